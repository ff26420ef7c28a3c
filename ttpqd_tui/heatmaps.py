"""Maps drawn by Matplotlib, for reports and for the app's picture export."""

from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import FuncNorm, Normalize
from matplotlib.figure import Figure

from engine.arrays import Floats
from engine.snapshot.grid import Grid
from ttpqd_tui.colour_scale import ColourScale

_MOST_COLUMNS = 4


def literal(text: str) -> str:
    """Matplotlib would read text between dollar signs as a formula."""
    return text.replace("$", r"\$")


def _score_norm(maps: list[Floats]) -> tuple[Any, list[float]]:
    scale = ColourScale.of(np.concatenate([scores[~np.isnan(scores)] for scores in maps]))
    if scale.low == scale.high:
        return Normalize(scale.low - 1, scale.high), [scale.high]
    norm = FuncNorm((scale.position, scale.value), scale.low, scale.high)
    return norm, scale.value(np.linspace(0, 1, 5)).tolist()


def draw_maps(
    title: str,
    grid: Grid,
    panels: Mapping[str, Floats],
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
    axes = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
    norm, ticks = (
        (Normalize(0, 1), [0, 0.25, 0.5, 0.75, 1]) if shares else _score_norm(list(panels.values()))
    )
    colours = matplotlib.colormaps[palette].with_extremes(bad="#ececec")
    extent = (1, 1 + grid.alpha1 / 100, 1 - grid.alpha2 / 100, 1)
    for index, (name, scores) in enumerate(panels.items()):
        plot = axes[index]
        image = plot.imshow(
            scores.T,
            colours,
            norm,
            origin="lower",
            extent=extent,
            aspect="auto",
            interpolation="nearest",
        )
        if not shares and not np.isnan(scores).all():
            column, row = np.unravel_index(np.nanargmax(scores), scores.shape)
            x = 1 + (column + 0.5) / grid.delta1 * grid.alpha1 / 100
            y = 1 - (1 - (row + 0.5) / grid.delta2) * grid.alpha2 / 100
            plot.plot(
                x, y, "*", color="white", markeredgecolor="black", markersize=10, clip_on=False
            )
        plot.set_title(literal(name), fontsize=10)
        plot.set_xlabel("f / f*")
        plot.set_ylabel("g / g*" if index % columns == 0 else "")
        plot.tick_params(labelbottom=True, labelsize=9)
        plot.locator_params(nbins=5)
    for unused in axes[len(panels) :]:
        unused.set_visible(False)
    spec = "{x:.0%}" if shares else "{x:,.0f}" if ticks[-1] - ticks[0] > 50 else "{x:,.2f}"
    figure.colorbar(image, ax=list(axes), label=label, ticks=ticks, format=spec, aspect=20 * rows)
    figure.suptitle(literal(title), fontsize=11)
    return figure
