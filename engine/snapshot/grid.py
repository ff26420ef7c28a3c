"""The map's square geometry. Column 0 and row 0 hold the lowest values of the two axes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Counts, Floats
from engine.snapshot.span import NO_WIDTH, Span

Cell = tuple[int, int]  # column and row, from 0
Bounds = tuple[float, float, float, float]  # lowest and highest x, lowest and highest y


@dataclass(frozen=True)
class Grid:
    across: Span
    up: Span
    delta1: int  # columns
    delta2: int  # rows

    @property
    def size(self) -> int:
        return self.delta1 * self.delta2

    @property
    def spans(self) -> tuple[Span, Span]:
        return self.across, self.up

    @property
    def axes(self) -> tuple[str, str]:
        return self.across.axis, self.up.axis

    @property
    def bounds(self) -> Bounds:
        return self.across.low, self.across.high, self.up.low, self.up.high

    def alpha_of(self, axis: str) -> float | None:
        """None unless the map has this axis, and measures it from its optimum."""
        return next((span.alpha for span in self.spans if span.axis == axis), None)

    def index_of(self, cell: Cell) -> int:
        return cell[0] * self.delta2 + cell[1]

    def cell_of(self, x: float, y: float) -> Cell | None:
        column, row = self.across.slot_of(x, self.delta1), self.up.slot_of(y, self.delta2)
        return None if min(column, row) < 0 else (column, row)

    def cells_of(self, points: Floats) -> list[Cell | None]:
        """For rows of x and y."""
        return [self.cell_of(x, y) for x, y in points.tolist()]

    def middle_of(self, cell: Cell) -> tuple[float, float]:
        """In the unit box."""
        left, right, bottom, top = self.boxes[self.index_of(cell)].tolist()
        return (left + right) / 2, (bottom + top) / 2

    def cell_at(self, across: float, up: float) -> Cell | None:
        """For a point of the unit box."""
        return self.cell_of(self.across.value_at(across), self.up.value_at(up))

    def in_unit_box(self, points: Floats) -> Floats:
        sizes = [max(span.width, NO_WIDTH) for span in self.spans]
        return np.clip((points - (self.across.low, self.up.low)) / sizes, 0.0, 1.0)

    def from_unit_box(self, points: Floats) -> Floats:
        return points * (self.across.width, self.up.width) + (self.across.low, self.up.low)

    def ranges(self, column: int, row: int) -> Bounds:
        """Values that fall in a cell."""
        left, right, bottom, top = self.boxes[self.index_of((column, row))].tolist()
        across, up = self.across.value_at, self.up.value_at
        return across(left), across(right), up(bottom), up(top)

    # Operators and pictures know a geometry by what follows, in the unit box.

    @cached_property
    def sites(self) -> Floats:
        """The centroids, if cells are found by those."""
        return np.zeros((0, 2))

    @cached_property
    def boxes(self) -> Floats:
        """By cell: left, right, bottom and top of a rectangle in it."""
        columns, rows = np.divmod(np.arange(self.size), self.delta2)
        across, up = (np.column_stack([k, k + 1]) for k in (columns, rows))
        return np.hstack([across / self.delta1, up / self.delta2])

    @property
    def lattice(self) -> tuple[int, int]:
        """Columns and rows of a raster about as fine as the cells."""
        return self.delta1, self.delta2

    def raster(self, columns: int, rows: int) -> Counts:
        """The cell, by its index, at the middle of each pixel."""
        across, up = (
            (np.arange(n) + 0.5) * d // n for n, d in ((columns, self.delta1), (rows, self.delta2))
        )
        return (across[:, None] * self.delta2 + up).astype(np.int64)

    def outlines(self) -> list[Floats]:
        return [box[[[0, 2], [1, 2], [1, 3], [0, 3]]] for box in self.boxes]

    def step(self, cell: Cell, across: int, up: int) -> Cell:
        column, row = cell[0] + across, cell[1] + up
        return min(max(column, 0), self.delta1 - 1), min(max(row, 0), self.delta2 - 1)
