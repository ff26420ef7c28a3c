"""The map's square geometry. Column 0 holds the shortest tours, and row 0 the lowest profits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Counts, Floats

_EDGE = 1e-9  # of a cell: a value that rounding leaves this far below an edge is on it
NO_WIDTH = 1e-100  # what a range of no width is divided by

Cell = tuple[int, int]  # column and row, from 0
Bounds = tuple[float, float, float, float]  # lowest and highest f, lowest and highest g


def cell_index(bounds: Bounds, columns: int, rows: int, f: float, g: float) -> int:
    """column * rows + row, or -1 off the map. Cells are half-open but for the outer edges.

    A solution beyond f* or g* counts as on that edge. The kernels compile this very function.
    """
    f_low, f_high, g_low, g_high = bounds
    across = (f - f_low) * columns / max(f_high - f_low, NO_WIDTH)
    down = (g_high - g) * rows / max(g_high - g_low, NO_WIDTH)
    if across > columns + _EDGE or down > rows + _EDGE:
        return -1
    column = int(min(max(across + _EDGE, 0.0), columns - 1.0))
    return column * rows + int(min(max(rows - down + _EDGE, 0.0), rows - 1.0))


@dataclass(frozen=True)
class Grid:
    """delta1 columns over [f*, (1 + alpha1 %) f*], and delta2 rows over [(1 - alpha2 %) g*, g*]."""

    f_star: float
    g_star: float
    alpha1: float
    alpha2: float
    delta1: int
    delta2: int

    @property
    def size(self) -> int:
        return self.delta1 * self.delta2

    @property
    def bounds(self) -> Bounds:
        f, g = float(self.f_star), float(self.g_star)
        return f, f + f * self.alpha1 / 100, g - g * self.alpha2 / 100, g

    def cell_of(self, f: float, g: float) -> Cell | None:
        index = cell_index(self.bounds, self.delta1, self.delta2, f, g)
        return None if index < 0 else divmod(index, self.delta2)

    def cells_of(self, points: Floats) -> list[Cell | None]:
        """For rows of f and g."""
        return [self.cell_of(f, g) for f, g in points.tolist()]

    def middle_of(self, cell: Cell) -> tuple[float, float]:
        """In the unit box."""
        left, right, bottom, top = self.boxes[cell[0] * self.delta2 + cell[1]].tolist()
        return (left + right) / 2, (bottom + top) / 2

    def cell_at(self, across: float, up: float) -> Cell | None:
        """For a point of the unit box."""
        f_low, f_high, g_low, g_high = self.bounds
        return self.cell_of(f_low + across * (f_high - f_low), g_low + up * (g_high - g_low))

    def in_unit_box(self, points: Floats) -> Floats:
        f_low, f_high, g_low, g_high = self.bounds
        sizes = max(f_high - f_low, NO_WIDTH), max(g_high - g_low, NO_WIDTH)
        return np.clip((points - (f_low, g_low)) / sizes, 0.0, 1.0)

    def ranges(self, column: int, row: int) -> Bounds:
        """Lengths and profits that fall in a cell."""
        f_low, f_high, g_low, g_high = self.bounds
        left, right, bottom, top = self.boxes[column * self.delta2 + row].tolist()
        width, height = f_high - f_low, g_high - g_low
        return (
            f_low + left * width,
            f_low + right * width,
            g_low + bottom * height,
            g_low + top * height,
        )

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
