"""Maps drawn by Matplotlib, for reports and for the app's picture export."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import FuncNorm, Normalize
from matplotlib.figure import Figure

from engine.arrays import Floats
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from ttpqd_tui.colour_scale import ColourScale

_MOST_COLUMNS = 4


def literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _label(span: Span) -> str:
    return literal(span.label.replace("/", " / "))


def _score_norm(maps: list[Floats]) -> tuple[Any, list[float]]:
    scale = ColourScale.of(np.concatenate([scores[~np.isnan(scores)] for scores in maps]))
    if scale.low == scale.high:
        return Normalize(scale.low - 1, scale.high), [scale.high]
    norm = FuncNorm((scale.position, scale.value), scale.low, scale.high)
    return norm, scale.value(np.linspace(0, 1, 5)).tolist()


def _draw_cells(plot: Axes, grid: Grid, scores: Floats, norm: Any, palette: str, star: bool) -> Any:
    left, bottom = (span.shown_at(0) for span in grid.spans)
    size = np.array([span.shown_at(1) - span.shown_at(0) for span in grid.spans])
    outlines = [corners * size + (left, bottom) for corners in grid.outlines()]
    edge = 0.3 if len(grid.sites) else 0.0
    colours = matplotlib.colormaps[palette].with_extremes(bad="#ececec")
    cells = PolyCollection(
        outlines,
        cmap=colours,
        norm=norm,
        edgecolors="white",
        linewidths=edge,
        antialiaseds=edge > 0,
    )
    cells.set_array(np.ma.masked_invalid(scores.ravel()))
    plot.add_collection(cells)
    if star and not np.isnan(scores).all():
        x, y = grid.boxes[np.nanargmax(scores)].reshape(2, 2).mean(axis=1) * size + (left, bottom)
        plot.plot(x, y, "*", color="white", markeredgecolor="black", markersize=10, clip_on=False)
    plot.set(
        xlim=(left, left + size[0]), ylim=(bottom, bottom + size[1]), xlabel=_label(grid.across)
    )
    plot.tick_params(labelbottom=True, labelsize=9)
    plot.locator_params(nbins=5)
    return cells


def _tick_format(ticks: list[float]) -> str:
    return "{x:,.0f}" if ticks[-1] - ticks[0] > 50 else "{x:,.2f}"


def draw_map(title: str, grid: Grid, scores: Floats, axes: Axes) -> Axes:
    norm, ticks = _score_norm([scores])
    cells = _draw_cells(axes, grid, scores, norm, "viridis", star=True)
    axes.set(title=literal(title), ylabel=_label(grid.up))
    axes.figure.colorbar(cells, ax=axes, label="z", ticks=ticks, format=_tick_format(ticks))
    return axes


def draw_maps(
    title: str,
    panels: Mapping[str, tuple[Grid, Floats]],
    label: str,
    *,
    shares: bool = False,
    palette: str = "viridis",
) -> Figure:
    """Maps side by side on one colour scale: of z, with the best cell starred, or of shares."""
    columns = min(len(panels), _MOST_COLUMNS if len(panels) > 6 or len(panels) == 4 else 3)
    rows = -(-len(panels) // columns)
    figure = Figure(
        (max(3.0 * columns + 1.4, 6.0), 3.0 * rows + (1.6 if columns == 1 else 0.5)),
        layout="constrained",
    )
    alike = len({(grid.up.shown_at(0), grid.up.shown_at(1)) for grid, _ in panels.values()}) == 1
    axes = figure.subplots(rows, columns, squeeze=False, sharey=alike).ravel()
    norm, ticks = Normalize(0, 1), [0, 0.25, 0.5, 0.75, 1]
    if not shares:
        norm, ticks = _score_norm([scores for _, scores in panels.values()])
    for index, (name, (grid, scores)) in enumerate(panels.items()):
        cells = _draw_cells(axes[index], grid, scores, norm, palette, star=not shares)
        axes[index].set_title(literal(name), fontsize=10)
        axes[index].set_ylabel(_label(grid.up) if index % columns == 0 else "")
    for unused in axes[len(panels) :]:
        unused.set_visible(False)
    spec = "{x:.0%}" if shares else _tick_format(ticks)
    figure.colorbar(cells, ax=list(axes), label=label, ticks=ticks, format=spec, aspect=20 * rows)
    figure.suptitle(literal(title), fontsize=11)
    return figure
