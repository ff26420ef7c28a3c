"""Draws the map in characters, with its axes and colour bar."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from rich.segment import Segment

from engine.arrays import Counts, Floats
from engine.snapshot import Cell
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from ttpqd_tui.app.map_layout import GUTTER, Layout
from ttpqd_tui.app.numbers import fitted, short
from ttpqd_tui.app.palettes import LEVELS, SHADES, blend, contrasting, ramp, style
from ttpqd_tui.app.widgets.picture import Inks, Lines
from ttpqd_tui.colour_scale import ColourScale

Glyph = tuple[str, str | None, str | None]  # a character, its colour and its background


@dataclass(frozen=True)
class MapScene:
    grid: Grid
    values: Floats  # by column and row; NaN in an empty cell
    scale: ColourScale
    label: str
    palette: str | tuple[str, ...]
    best: Cell | None
    fresh: frozenset[Cell]
    negated: bool = False  # whether the values are the negatives of what the bar should say
    dimmed: Any = False  # by column and row
    focus: Cell | None = None  # that has all the work
    classes: tuple[tuple[str, float], ...] = ()  # names and their values, in place of the bar
    marks: tuple[tuple[Cell, str], ...] = ()  # further glyphs
    remark: str = ""  # beside the title of the upright axis
    stands_apart: bool = False  # whether the map beside it has other scales


def _pixel_levels(scene: MapScene, layout: Layout) -> Counts:
    """The palette level of each pixel, or -1."""
    filled = ~np.isnan(scene.values)
    levels = np.full(scene.values.shape, -1)
    levels[filled] = np.rint(scene.scale.position(scene.values[filled]) * (LEVELS - 1))
    return layout.paint(levels)


def _shade(level: int) -> str:
    return SHADES[level * len(SHADES) // LEVELS]


def field(scene: MapScene, layout: Layout, inks: Inks, cursor: Cell | None) -> list[list[Glyph]]:
    levels, colours = _pixel_levels(scene, layout), ramp(scene.palette)
    table: list[str | None] = [
        *colours,
        *(blend(c, "#ffffff", 0.45) for c in colours),
        *(blend(c, inks.paper, 0.65) for c in colours),
        inks.text,
        None,
    ]
    roomy, paint, dots = layout.has_room_for(scene.grid), levels.copy(), layout.dots()
    if np.any(scene.dimmed):
        is_dim = (layout.paint(1 - scene.dimmed) == 0) & (levels >= 0)
        paint[is_dim] = -1 if inks.colourless else levels[is_dim] + 2 * LEVELS
    for cell in () if roomy else scene.fresh:
        area = layout.area(cell)
        paint[area] = np.where(levels[area] < 0, -1, levels[area] + LEVELS)
    if cursor is not None and not roomy:  # a glyph cannot say which half of a line is meant
        paint[layout.area(cursor)] = 3 * LEVELS
    lines: list[list[Glyph]] = []
    for lowest in range((layout.lines - 1) * layout.halves, -1, -layout.halves):
        upper, dotted = lowest + layout.halves - 1, dots[:, lowest // layout.halves]
        tops = paint[:, upper].tolist() if upper < len(layout.rows) else [-1] * len(dotted)
        line: list[Glyph] = []
        for top, bottom, dot in zip(tops, paint[:, lowest].tolist(), dotted.tolist(), strict=True):
            if top < 0 and bottom < 0:
                line.append(("·" if dot else " ", inks.faint, None))
            elif inks.colourless:
                line.append((_shade(top % LEVELS), None, None))
            elif top == bottom:
                line.append((" ", None, table[top]))
            else:
                line.append(
                    ("▄", table[bottom], None) if top < 0 else ("▀", table[top], table[bottom])
                )
        lines.append(line)

    def stamp(cell: Cell, glyph: str, where: float) -> None:
        across, up = layout.box(cell)
        x, y = across[min(int(where * len(across)), len(across) - 1)], up[len(up) // 2]
        under = None if inks.colourless else table[paint[x, y]]
        lines[layout.line_of(y)][x] = glyph, contrasting(under) if under else inks.text, under

    for cell in scene.fresh if roomy or inks.colourless else ():
        stamp(cell, "+", 0.5)
    if cursor is not None and (roomy or inks.colourless):
        wide = len(layout.box(cursor)[0]) > 1
        stamp(cursor, "[" if wide else "X", 0)
        stamp(cursor, "]" if wide else "X", 1)
    elif cursor is not None:  # so small a patch is hard to find
        across, up = layout.box(cursor)
        for x, glyph in ((across[0] - 1, "▶"), (across[-1] + 1, "◀")):
            if 0 <= x < len(layout.columns):
                lines[layout.line_of(up[len(up) // 2])][x] = glyph, inks.text, inks.paper
    if scene.best is not None:
        stamp(scene.best, "★", 0.5)
    if scene.focus is not None:
        stamp(scene.focus, "◎", 0.5)
    for cell, glyph in scene.marks:
        stamp(cell, glyph, {"1": 0, "2": 1}.get(glyph, 0.5))
    return lines


def segments(glyphs: list[Glyph]) -> list[Segment]:
    runs = groupby(glyphs, key=lambda glyph: glyph[1:])
    return [Segment("".join(g[0] for g in run), style(*colours)) for colours, run in runs]


def _colour_bar(scene: MapScene, width: int, inks: Inks) -> list[Segment]:
    """The bar, with its values written on it: the scale is not linear."""
    levels = np.rint(np.linspace(0, LEVELS - 1, width)).astype(int).tolist()
    colours = [ramp(scene.palette)[level] for level in levels]
    glyphs: list[Glyph] = [
        (_shade(level), None, None) if inks.colourless else (" ", None, colour)
        for level, colour in zip(levels, colours, strict=True)
    ]
    count = 5 if width >= 64 else 3 if width >= 28 else 2
    for place in (
        np.linspace(0, 1, count) if width >= 16 and not np.isnan(scene.values).all() else ()
    ):
        text = short(float(scene.scale.value(place)) * (-1 if scene.negated else 1) + 0.0)
        start = round(place * (width - len(text)))
        ink = contrasting(colours[start + len(text) // 2])
        for x, character in enumerate(text, start):
            glyphs[x] = (character, None, None) if inks.colourless else (character, ink, colours[x])
    return segments(glyphs)


def _key_to_classes(scene: MapScene, inks: Inks) -> list[Segment]:
    parts = []
    for name, value in scene.classes:
        level = round(float(scene.scale.position(np.array([value]))[0]) * (LEVELS - 1))
        colour = ramp(scene.palette)[level]
        painted = Segment(f" {name} ", style(contrasting(colour), colour))
        parts.append(Segment(f"{_shade(level)}{name} ") if inks.colourless else painted)
    return parts


def _tick(span: Span, share: float, decimals: int, room: int) -> str:
    """`decimals` are for a share of an optimum."""
    value = span.shown_at(share)
    return fitted(value, room) if span.optimum is None else f"{value:.{decimals}f}"


def draw_map(scene: MapScene, layout: Layout, inks: Inks, cursor: Cell | None) -> Lines:
    grid, dim, width = scene.grid, style(inks.dim), len(layout.columns)
    margin = " " * (layout.left - GUTTER)
    words = style(inks.text)
    loud = style(inks.accent, bold=True)
    scales = loud if scene.stands_apart else dim
    labels = {
        round(place * (layout.lines - 1)): _tick(grid.up, 1 - place, 2, GUTTER - 1)
        for place in np.linspace(0, 1, 5 if layout.lines >= 17 else 2)
    }
    lines: Lines = [[] for _ in range(layout.top - 1)]
    title = f"    ↑ {grid.up.title}  "
    remark = "scales differ" if scene.stands_apart else scene.remark
    remark = remark.rjust(GUTTER + width - len(title))
    lines.append([Segment(margin + title, words), Segment(remark, loud)])
    for y, glyphs in enumerate(field(scene, layout, inks, cursor)):
        number, axis = (f"{labels[y]:>4}", "┤") if y in labels else ("    ", "│")
        lines.append([Segment(margin + number, scales), Segment(axis, dim), *segments(glyphs)])
    marks, numbers = ["─"] * width, [" "] * (width + 6)
    for place in np.linspace(0, 1, 5 if width >= 70 else 2):
        text = _tick(grid.across, place, 3, 7)
        marks[round(place * (width - 1))] = "┬"
        start = max(round(place * (width - len(text))), 0)
        numbers[start : start + len(text)] = text
    title = f" {grid.across.title} → "[:width]
    start = (width - len(title)) // 2
    left, right = "".join(marks[:start]), "".join(marks[start + len(title) :])
    lines.append([Segment(f"{margin}    └{left}", dim), Segment(title, words), Segment(right, dim)])
    lines.append([Segment(f"{margin}     {''.join(numbers)}", scales)])
    label = "score z" if scene.label == "z" else scene.label
    label, room = f"{label:>4} ", width - max(len(label) - 4, 0)
    key = _key_to_classes(scene, inks) if scene.classes else _colour_bar(scene, room, inks)
    lines.append([Segment(margin + label, words), *key])
    return lines
