"""Puts maps with different bounds on one grid, so that they can be averaged and compared."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.snapshot.grid import Grid
from engine.snapshot.span import AT_LOW, Span


def _covering(spans: Sequence[Span]) -> Span:
    first, low, high = spans[0], min(s.low for s in spans), max(s.high for s in spans)
    if any(span.alpha is None for span in spans):
        return Span(first.axis, low, high)
    optimum = low if first.anchor == AT_LOW else high
    return (
        Span.from_optimum(first.axis, optimum, 100 * (high - low) / optimum) if optimum else first
    )


def common_grid(grids: Sequence[Grid]) -> Grid:
    """The smallest that covers these, which have the same axes. It is as coarse as the coarsest."""
    if len(set(grids)) == 1:
        return grids[0]
    across, up = _covering([g.across for g in grids]), _covering([g.up for g in grids])
    return Grid(across, up, min(g.delta1 for g in grids), min(g.delta2 for g in grids))


def on_grid(grid: Grid, solutions: Iterable[Sequence[float]]) -> Floats:
    """The best z by column and row from rows of x, y and z, with NaN in the empty cells."""
    scores = np.full((grid.delta1, grid.delta2), np.nan)
    for x, y, z in solutions:
        if cell := grid.cell_of(x, y):
            scores[cell] = np.fmax(scores[cell], z)
    return scores


def mean_and_frequency(maps: Sequence[Floats]) -> tuple[Floats, Floats]:
    """By cell: the mean z over the runs that filled it, and the share of the runs that did."""
    filled = (~np.isnan(maps)).sum(axis=0).astype(float)
    filled[filled == 0] = np.nan
    return np.nansum(maps, axis=0) / filled, filled / len(maps)
