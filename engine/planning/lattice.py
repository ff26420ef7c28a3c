"""The map as the planner sees it: columns that a toll picks, and rows that the rent picks.

Whichever axis the rent can steer runs up the columns. Voronoi cells lie on a raster.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Counts, Floats
from engine.axes import Steering
from engine.runtime.task import Band, Target
from engine.snapshot.elite import Elite, places_of
from engine.snapshot.grid import Grid
from engine.snapshot.span import AT_HIGH, AT_LOW

_MOST_TOLL = 30.0
_HEADROOM = 0.1  # of the span: how far above it a value is guessed to rise without rent


class Lattice:
    def __init__(self, grid: Grid, steering: Sequence[Steering | None]) -> None:
        self.grid = grid
        (across, up), by_rent = steering, (Steering.RENT, Steering.RENT_REVERSED)
        is_turned = up is Steering.TOLL or (across in by_rent and up not in by_rent)
        self._column_axis, self._row_axis = (1, 0) if is_turned else (0, 1)
        self.has_toll = steering[self._column_axis] is Steering.TOLL
        self.has_rent = steering[self._row_axis] in by_rent
        self._is_reversed = steering[self._row_axis] is Steering.RENT_REVERSED

        raster = grid.raster(*grid.lattice)
        self.cells: Counts = raster.T if is_turned else raster  # by column and row
        self.columns, self.rows = self.cells.shape
        middles = (grid.boxes[:, ::2] + grid.boxes[:, 1::2]) / 2
        self.column_of, self.row_of = self._spots_of(middles)
        around = np.pad(self.cells, 1, mode="edge")
        ways = ((0, 1), (2, 1), (1, 0), (1, 2))  # left, right, down and up, in the padded table
        self.neighbours: Counts = np.column_stack(
            [around[self.column_of + i, self.row_of + j] for i, j in ways]
        )

    def _spots_of(self, points: Floats) -> tuple[Counts, Counts]:
        """For points of the unit box."""
        column = points[:, self._column_axis] * self.columns
        row = points[:, self._row_axis] * self.rows
        return (
            np.minimum(column, self.columns - 1).astype(np.int64),
            np.minimum(row, self.rows - 1).astype(np.int64),
        )

    def spot_of(self, elite: Elite) -> tuple[int, int]:
        """The nearest column and row."""
        column, row = self._spots_of(np.nan_to_num(self.grid.in_unit_box(places_of([elite]))))
        return int(column[0]), int(row[0])

    def column_through(self, elite: Elite) -> list[int | None]:
        """By row, the cell that its tour would reach with another packing."""
        points = np.repeat(places_of([elite]), self.rows, axis=0)
        span = self.grid.spans[self._row_axis]
        points[:, self._row_axis] = span.low + span.width * (np.arange(self.rows) + 0.5) / self.rows
        return [cell and self.grid.index_of(cell) for cell in self.grid.cells_of(points)]

    def target(self, cell: int, best: Elite, f_star: float) -> Target:
        ranges = self.grid.ranges(*divmod(cell, self.grid.delta2))
        by_axis, target = (ranges[:2], ranges[2:]), Target(cell)
        if self.has_toll:
            self._add_toll(target, *by_axis[self._column_axis], best.f, f_star)
        if self.has_rent:
            target.band = self._band(*by_axis[self._row_axis])
        return target

    def _add_toll(
        self, target: Target, shortest: float, longest: float, best_f: float, f_star: float
    ) -> None:
        """A guess that is 0 at the best solution's length, and -1 far beyond it."""
        excess = min(max(best_f, shortest), longest) - f_star
        if excess > 0:
            target.toll = min((best_f - f_star) / excess - 1, _MOST_TOLL)
        span = self.grid.spans[self._column_axis]
        if span.anchor == AT_LOW and shortest <= span.low:  # a still shorter tour is welcome
            shortest -= longest - shortest
        target.shortest, target.longest = shortest, longest

    def _band(self, low: float, high: float) -> Band:
        span = self.grid.spans[self._row_axis]
        if self._is_reversed:
            return Band(self._row_axis, -high, -low, _HEADROOM * span.width - span.low, sign=-1.0)
        if span.anchor == AT_HIGH:
            return Band(self._row_axis, low, math.inf if high >= span.high else high, span.high)
        return Band(self._row_axis, low, high, span.high + _HEADROOM * span.width)
