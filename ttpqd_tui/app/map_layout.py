"""Which cells each pixel of the map shows, for either geometry."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.arrays import Counts, Floats
from engine.snapshot import Cell
from engine.snapshot.grid import Grid

GUTTER = 5  # the labels of the g axis, and the axis
_ABOVE = 1  # the title of the g axis
_LEAST_USED = 0.8  # of the room. Below that, cells of unequal size look better than equal ones
_BELOW = 3  # the f axis, its labels and the colour bar


@dataclass(frozen=True, eq=False)
class Layout:
    """Which cells each pixel shows. A pixel is a character wide, and half or all of one high."""

    left: int
    top: int
    columns: Counts  # by pixel: its first cell. One shows several when the cells outnumber them
    rows: Counts  # from the bottom
    halves: int  # pixels to a line

    @classmethod
    def fit(cls, grid: Grid, width: int, height: int, colourless: bool) -> "Layout":
        def spread(cells: int, room: int) -> Counts:
            pixels = room // cells * cells
            pixels = pixels if pixels >= _LEAST_USED * room else room
            return np.arange(pixels) * cells // pixels

        room, halves = max(height - _ABOVE - _BELOW, 1), 1 if colourless else 2
        if len(grid.sites):
            across, up = max(width - GUTTER - 1, 1), room * halves
            owners, middles = _voronoi_pixels(grid, across, up)
            return VoronoiLayout(
                GUTTER, _ABOVE, np.arange(across), np.arange(up), halves, owners, middles
            )
        rows = spread(grid.delta2, room * halves)
        columns = spread(grid.delta1, max(width - GUTTER - 1, 1))
        left = GUTTER + max(width - GUTTER - 1 - len(columns), 0) // 2
        return cls(left, _ABOVE + (room - -(-len(rows) // halves)) // 2, columns, rows, halves)

    @property
    def lines(self) -> int:
        return -(-len(self.rows) // self.halves)

    def _pixels_at(self, x: int, y: int) -> list[tuple[int, int]]:
        column, lowest = x - self.left, (self.lines - 1 - (y - self.top)) * self.halves
        if not (0 <= column < len(self.columns) and 0 <= lowest < len(self.rows)):
            return []
        rows = range(lowest, min(lowest + self.halves, len(self.rows)))
        return [(column, row) for row in reversed(rows)]

    def cells_at(self, x: int, y: int, values: Floats) -> list[Cell]:
        """A character's cells, the upper one first. A pixel shows the one of highest value."""

        def span(firsts: Counts, pixel: int) -> slice:
            end = max(firsts[pixel + 1], firsts[pixel] + 1) if pixel + 1 < len(firsts) else None
            return slice(int(firsts[pixel]), end)

        cells = []
        for column, row in self._pixels_at(x, y):
            across, up = span(self.columns, column), span(self.rows, row)
            block = np.nan_to_num(values[across, up], nan=-np.inf)
            i, j = divmod(int(block.argmax()), block.shape[1])
            cells.append((across.start + i, up.start + j))
        return list(dict.fromkeys(cells))

    def box(self, cell: Cell) -> tuple[range, range]:
        """A cell's pixels."""

        def pixels(firsts: Counts, index: int) -> range:
            last = int(np.searchsorted(firsts, index, side="right")) - 1
            return range(int(np.searchsorted(firsts, firsts[last])), last + 1)

        return pixels(self.columns, cell[0]), pixels(self.rows, cell[1])

    def line_of(self, pixel_row: int) -> int:
        return self.lines - 1 - pixel_row // self.halves

    def area(self, cell: Cell) -> Any:
        """An index of the cell's pixels."""
        across, up = self.box(cell)
        return np.s_[across.start : across.stop, up.start : up.stop]

    def has_room_for(self, grid: Grid) -> bool:
        """Whether every cell has a character of its own."""
        return len(self.rows) >= self.halves * grid.delta2 and len(self.columns) >= grid.delta1

    def paint(self, levels: Counts) -> Counts:
        """By pixel: the highest level of its cells."""
        return np.maximum.reduceat(np.maximum.reduceat(levels, self.columns, 0), self.rows, 1)

    def dots(self) -> Any:
        """By column and line from the bottom: where a dot stands for an empty cell."""
        dotted = np.diff(self.columns, append=-1) != 0
        dotted &= np.arange(len(dotted)) % 2 == 1 if dotted.all() else True
        return np.repeat(dotted[:, None], self.lines, axis=1)


@functools.lru_cache(maxsize=4)
def _voronoi_pixels(grid: Grid, across: int, up: int) -> tuple[Counts, Counts]:
    middles = np.minimum(grid.sites * (across, up), (across - 1, up - 1)).astype(np.int64)
    return grid.raster(across, up), middles


@dataclass(frozen=True, eq=False)
class VoronoiLayout(Layout):
    owners: Counts  # by pixel: the cell at its middle
    middles: Counts  # by cell: the pixel of its centroid, which it has however small it is

    def cells_at(self, x: int, y: int, values: Floats) -> list[Cell]:
        return list(dict.fromkeys((int(self.owners[at]), 0) for at in self._pixels_at(x, y)))

    def box(self, cell: Cell) -> tuple[range, range]:
        x, y = self.middles[cell[0]].tolist()
        return range(x, x + 1), range(y, y + 1)

    def area(self, cell: Cell) -> Any:
        own = self.owners == cell[0]
        own[tuple(self.middles[cell[0]])] = True
        return own

    def has_room_for(self, grid: Grid) -> bool:
        return False

    def paint(self, levels: Counts) -> Counts:
        painted = levels[self.owners, 0]
        np.maximum.at(painted, tuple(self.middles.T), levels[:, 0])
        return painted

    def dots(self) -> Any:
        dotted = np.zeros((len(self.columns), self.lines), bool)
        dotted[self.middles[:, 0], self.middles[:, 1] // self.halves] = True
        return dotted
