"""Puts maps with different bounds on one grid, so that they can be averaged and compared."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.arrays import Floats
from engine.snapshot.grid import Grid


def common_grid(grids: Sequence[Grid]) -> Grid:
    """The smallest grid that covers them all. It is no finer than the coarsest of them."""
    if len(set(grids)) == 1:
        return grids[0]
    f_low, f_high, g_low, g_high = np.array([grid.bounds for grid in grids]).T
    f_star, g_star = float(f_low.min()), float(g_high.max())
    alpha1 = 100 * (f_high.max() / f_star - 1) if f_star else grids[0].alpha1
    alpha2 = 100 * (1 - g_low.min() / g_star) if g_star else grids[0].alpha2
    return Grid(
        f_star, g_star, alpha1, alpha2, min(g.delta1 for g in grids), min(g.delta2 for g in grids)
    )


def on_grid(grid: Grid, solutions: Iterable[Sequence[float]]) -> Floats:
    """The best z by column and row from rows of f, g and z, with NaN in the empty cells."""
    scores = np.full((grid.delta1, grid.delta2), np.nan)
    for f, g, z in solutions:
        if cell := grid.cell_of(f, g):
            scores[cell] = np.fmax(scores[cell], z)
    return scores


def mean_and_frequency(maps: Sequence[Floats]) -> tuple[Floats, Floats]:
    """By cell: the mean z over the runs that filled it, and the share of the runs that did."""
    filled = (~np.isnan(maps)).sum(axis=0).astype(float)
    filled[filled == 0] = np.nan
    return np.nansum(maps, axis=0) / filled, filled / len(maps)
