"""The benchmark as a map: kinds of instance across, and maps from the smallest down."""

from collections import Counter
from dataclasses import replace

import numpy as np
from rich.segment import Segment
from textual import events
from textual.binding import Binding
from textual.message import Message

from engine.arrays import Floats
from engine.snapshot import Cell
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from instances.catalogue import benchmark
from ttpqd_tui.app.map_image import MapScene, field, segments
from ttpqd_tui.app.map_layout import Layout
from ttpqd_tui.app.palettes import SHADES, contrasting, style
from ttpqd_tui.app.widgets.map_view import MapView
from ttpqd_tui.app.widgets.picture import Inks, Lines
from ttpqd_tui.colour_scale import ColourScale
from ttpqd_tui.records.grid import BANDS, GROUPS, KINDS

MAPS = list(benchmark.maps())[::-1]  # by row, from the bottom
_SPANS = Span("kind", 0, 1), Span("map", 0, 1)
_GRID, _GUTTER = Grid(*_SPANS, KINDS, len(MAPS)), 9
# The poorest band is highest, so a pixel over several cells hides none that is below. Without
# colour, "below" and "equal" each have a shade of their own.
_STOPS = (7, 6, 5, 4, 3, 2, 1, 1, 1, 0, 0, 0)
_SCALE = ColourScale(-np.arange(7.0, -1, -1), np.array([0, 1, 2, 3, 4, 5, 7, 10]) / 11)
# The usual blues fall on the same few of a terminal's 16 colours. These are eight of those 16.
_PLAIN_BANDS = (
    "#aa0000",
    "#555555",
    "#ffffff",
    "#55ffff",
    "#00aaaa",
    "#5555ff",
    "#0000aa",
    "#aa00aa",
)


class _MarkedLayout(Layout):
    def has_room_for(self, grid: Grid) -> bool:
        """Marks are always glyphs here: a lighter cell would pass for another band."""
        return True


class LeadsView(MapView):
    BINDINGS = [
        Binding("space", "mark", "Mark", tooltip="Select from here to wherever the cursor goes"),
        Binding("m", "widen(0)", "Map", show=False),
        Binding("k", "widen(1)", "Kind", show=False),
        Binding("z", "zoom", "Zoom", tooltip="A character for each instance, or all at once"),
        Binding("escape", "unmark", show=False),
    ]

    class Opened(Message):
        pass

    def __init__(self) -> None:
        super().__init__(id="leads")
        self._chosen = 0, len(MAPS) - 1
        self._mark: Cell | None = None
        self._is_whole = [False, False]  # across, and down
        self._picked: np.ndarray | None = None  # a selection that is no block
        self._is_zoomed, self._corner = False, (0, len(MAPS))  # of the cells in view

    def show_bands(self, bands: Floats, improved: frozenset[Cell], last: Cell | None) -> None:
        palette = tuple(self._band_colours[band] for band in _STOPS)
        self.show(MapScene(_GRID, -bands, _SCALE, "", palette, last, improved), "")

    @property
    def _band_colours(self) -> tuple[str, ...]:
        has_few = self.app.console.color_system in ("standard", "windows")
        return _PLAIN_BANDS if has_few else tuple(BANDS.values())

    @property
    def selection(self) -> np.ndarray:
        """A mask of the cells."""
        if self._picked is not None:
            return self._picked
        here, mask = self._chosen or (0, 0), np.zeros((KINDS, len(MAPS)), bool)
        sides = zip(here, self._mark or here, self._is_whole, strict=True)
        mask[
            tuple(
                slice(None) if whole else slice(min(a, b), max(a, b) + 1) for a, b, whole in sides
            )
        ] = True
        return mask

    @property
    def _is_selecting(self) -> bool:
        return self._mark is not None or any(self._is_whole) or self._picked is not None

    def go_to(self, cell: Cell) -> None:
        self._choose(cell)

    def select(self, mask: np.ndarray) -> None:
        self._mark, self._is_whole, self._picked = None, [False, False], mask
        self._choose(self._chosen)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return self._is_selecting if action == "unmark" else action != "follow_best"

    def action_mark(self) -> None:
        self._mark, self._picked = None if self._mark else self._chosen, None
        self._choose(self._chosen)

    def action_unmark(self) -> None:
        self._mark, self._is_whole, self._picked = None, [False, False], None
        self._choose(self._chosen)

    def action_widen(self, axis: int) -> None:
        self._is_whole[axis], self._picked = not self._is_whole[axis], None
        self._choose(self._chosen)

    def action_zoom(self) -> None:
        self._is_zoomed ^= True
        self.redraw()

    def cells_under(self, event: events.MouseEvent) -> list[Cell]:
        return [(x + self._corner[0], y + self._corner[1]) for x, y in super().cells_under(event)]

    def on_mouse_down(self, event: events.MouseDown) -> None:
        if cells := self.cells_under(event):
            self._mark = self._picked = None
            self._choose(cells[-1] if self.cursor == cells[0] else cells[0])

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button == 1 and (cells := self.cells_under(event)) and self.cursor not in cells:
            self._mark = self._mark or self._chosen
            self._choose(cells[0])

    def on_click(self, event: events.Click) -> None:
        event.prevent_default()
        if event.chain == 2 and self.cells_under(event):
            self.post_message(self.Opened())

    def on_mouse_scroll_down(self) -> None:
        self.action_move(0, -1)

    def on_mouse_scroll_up(self) -> None:
        self.action_move(0, 1)

    def _layout(self, width: int, height: int, colourless: bool) -> tuple[Layout, Grid]:
        """Zoomed, it scrolls as little as keeps the cursor in view."""
        across, halves = max(width - _GUTTER, 1), 1 if colourless or self._is_zoomed else 2
        up, sizes = max(height - 2, 1) * halves, (KINDS, len(MAPS))
        shown = (min(across, KINDS), min(up, len(MAPS))) if self._is_zoomed else sizes
        x, y = (
            min(max(corner, here - count + 1), here, size - count)
            for corner, here, count, size in zip(
                self._corner, self._chosen or (0, 0), shown, sizes, strict=True
            )
        )
        self._corner = x, y
        # Every group of ten kinds gets as many characters.
        columns = (
            across // 12 * 12
            if across < KINDS and not self._is_zoomed
            else across // shown[0] * shown[0]
        )
        pixels = max(columns, 1), up // shown[1] * shown[1] or up
        firsts = [np.arange(n) * cells // n for n, cells in zip(pixels, shown, strict=True)]
        return _MarkedLayout(_GUTTER, 1, firsts[0], firsts[1], halves), Grid(*_SPANS, *shown)

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self.scene is None or self._chosen is None:
            return super().draw(width, height, inks)
        (layout, grid), (x, y) = self._layout(width, height, inks.colourless), self._corner
        self._fitted, window = layout, np.s_[x : x + grid.delta1, y : y + grid.delta2]

        def in_view(*cells: Cell | None) -> list[Cell]:
            moved = ((cell[0] - x, cell[1] - y) for cell in cells if cell)
            return [(i, j) for i, j in moved if 0 <= i < grid.delta1 and 0 <= j < grid.delta2]

        dimmed = np.full(self.scene.values.shape, self._is_selecting)
        dimmed[self.selection] = False
        scene = replace(
            self.scene,
            grid=grid,
            values=self.scene.values[window],
            best=next(iter(in_view(self.scene.best)), None),
            fresh=frozenset(in_view(*self.scene.fresh)),
            dimmed=dimmed[window],
        )
        self._values = scene.values
        cursor, dim = in_view(self._chosen)[0], style(inks.dim)
        names = {layout.line_of(k): (MAPS[y + row], dim) for k, row in enumerate(layout.rows)}
        names[layout.line_of(layout.box(cursor)[1][0])] = (
            MAPS[self._chosen[1]],
            style(inks.text, bold=True),
        )
        rows = [
            [Segment(f"{names[k][0]:>8} ", names[k][1]), *segments(glyphs)]
            for k, glyphs in enumerate(field(scene, layout, inks, cursor))
        ]
        return [[Segment(_heading(layout, x), dim)], *rows, _legend(inks, self._band_colours)]


def _heading(layout: Layout, first_kind: int) -> str:
    widths = Counter(GROUPS[(first_kind + column) // 10] for column in layout.columns.tolist())
    titles = (
        title.replace(" ", " " if w > 6 else "")[: w - 1].ljust(w) for title, w in widths.items()
    )
    return " " * _GUTTER + "".join(titles)


def _legend(inks: Inks, colours: tuple[str, ...]) -> list[Segment]:
    labels = [f" {name.replace(' to ', '–').replace('above ', '>')} " for name in BANDS]
    if inks.colourless:
        marks = zip(SHADES[::-1], ("below", "equal", "up to 2.5", "more"), strict=True)
        return [Segment(f"{'lead %':>8} " + "  ".join(map(" ".join, marks)))]
    inked = zip(labels, colours, strict=True)
    return [
        Segment(f"{'lead %':>8} ", style(inks.dim)),
        *(Segment(label, style(contrasting(colour), colour)) for label, colour in inked),
    ]
