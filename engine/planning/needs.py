"""Which cell needs work, and from which elite.

Each cell remembers how far it lay below each of its sources when it last tried them: its four
neighbours and, in the best solution's row, that solution. A source that has pulled ahead since is
tried again. So a gain anywhere runs over the map as a wave.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import BEST, SHORTEST
from engine.arrays import Flags, Floats
from engine.planning.lattice import Lattice
from engine.runtime.task import Target
from engine.snapshot.grid import Grid

# How much a lag counts, by source: left, right, down, up, and the best. A tour from the same column
# has been packed for this cell already, and the best's gains are the surest.
_SOURCE_WEIGHTS = (1.0, 1.0, 0.5, 0.5, 2.0)
_LARGEST_LAG = 0.02  # of the rent. An empty cell lags by this much
_WORTH_FILLING = 0.015  # the need of an empty cell, while its column is still trusted
_NEARER_FIRST = 1e-3  # the need lost for each column from the best's, to break ties
_HARDER_TO_FILL = 0.9  # on the need of an empty cell with a shorter tour than the best's
_DISTRUST = 0.3  # what is left of a column's trust when an empty cell could not be reached
_MOST_RIVALS = 4  # for the weakest cell
_SAME_GRID = 0.1  # of its width: a grid that has moved less keeps the memory
_NEVER_TRIED = -1e300


@dataclass
class NeedsMemory:
    grid: Grid
    gaps: Floats  # by cell and source
    was_empty: Flags
    trust: Floats  # by column
    is_swept: Flags  # whether a tour of the column has been packed for all its rows
    log_scales: Floats  # by row: the last that gave a packing in it
    start_prices: Floats

    def fits(self, grid: Grid) -> bool:
        own = self.grid
        is_near = all(a.is_near(b, _SAME_GRID) for a, b in zip(own.spans, grid.spans, strict=True))
        is_alike = (own.delta1, own.delta2) == (grid.delta1, grid.delta2)
        return is_near and is_alike and np.array_equal(own.sites, grid.sites)


class Wave(NamedTuple):
    cell: int
    source: int  # a row of the archive


class Needs:
    """A view of the map for one round. `notable` is the least gain that counts, by the rent."""

    def __init__(
        self,
        archive: Archive,
        lattice: Lattice,
        memory: NeedsMemory | None,
        f_star: float,
        notable: float,
    ) -> None:
        self.lattice, self._best, self._f_star = lattice, archive.best, f_star
        self._notable, self._rent = notable, self._best.rent_paid or self._best.g or 1.0
        self._z, self.is_empty = archive.column("z"), archive.scores == -np.inf
        self.best_column, self.best_row = lattice.spot_of(self._best)
        last_sources = np.arange(archive.grid.size)
        last_sources[lattice.cells[:, self.best_row]] = BEST
        self._sources = np.column_stack([lattice.neighbours, last_sources])
        self.memory = memory if memory and memory.fits(archive.grid) else self._new_memory()
        self._own_z = np.where(self.is_empty, 0.0, archive.scores)
        self._lag = self._update_gaps()

    def _new_memory(self) -> NeedsMemory:
        lattice = self.lattice
        gaps, by_row = np.zeros(self._sources.shape), np.zeros((2, lattice.rows))
        was_empty = np.logical_not(self.is_empty).astype(np.uint8)  # so that all count as changed
        by_column = np.ones(lattice.columns), np.zeros(lattice.columns, np.uint8)
        return NeedsMemory(lattice.grid, gaps, was_empty, *by_column, *by_row)

    def _update_gaps(self) -> Floats:
        """Returns how far each source has pulled ahead."""
        memory, gaps = self.memory, self._z[self._sources] - self._own_z[:, None]
        has_changed = self.is_empty != memory.was_empty
        memory.gaps[has_changed & self.is_empty] = _NEVER_TRIED
        memory.gaps[has_changed & ~self.is_empty] = np.inf
        memory.was_empty = self.is_empty.astype(np.uint8)
        np.minimum(memory.gaps, gaps, out=memory.gaps, where=gaps > -np.inf)
        lag: Floats = gaps - memory.gaps
        return lag

    @property
    def _lag_by_rent(self) -> Floats:
        return np.clip(self._lag, 0.0, _LARGEST_LAG * self._rent) / self._rent

    @property
    def has_cells_to_fill(self) -> bool:
        """Whether an empty cell of a trusted column has a source that it has not tried."""
        trust = self.memory.trust[self.lattice.column_of[self.is_empty], None]
        return bool((self._lag_by_rent[self.is_empty] * trust > _WORTH_FILLING).any())

    @property
    def nearest_column_beyond_reach(self) -> int | None:
        """Of the empty ones that need a shorter tour than any held."""
        is_filled = (~self.is_empty[self.lattice.cells]).any(axis=1)
        first = int(is_filled.argmax())
        return first - 1 if self.lattice.has_toll and first > 0 else None

    def take_columns_to_sweep(self) -> list[int]:
        """The best cell of each column that has an elite and empty rows. A column is taken once."""
        cells = self.lattice.cells
        is_empty = self.is_empty[cells]
        is_due = is_empty.any(axis=1) & ~is_empty.all(axis=1) & (self.memory.is_swept == 0)
        self.memory.is_swept[is_due] = 1
        return [int(column[self._z[column].argmax()]) for column in cells[is_due]]

    def _is_on_grid(self, cell: int) -> bool:
        """A task may have no cell, or one of an earlier grid."""
        return 0 <= cell < len(self.is_empty)

    def wave(self, busy_cells: list[int], only_empty: bool) -> Wave | None:
        """The cell that lags most behind a source, in another column than these cells."""
        column_of = self.lattice.column_of
        busy_cells = [cell for cell in busy_cells if self._is_on_grid(cell)]
        need = self._lag_by_rent * _SOURCE_WEIGHTS
        need[self.is_empty] *= self.memory.trust[column_of[self.is_empty], None]
        need[np.isin(column_of, column_of[busy_cells])] = 0.0
        need[self.is_empty & (column_of < self.best_column)] *= _HARDER_TO_FILL
        if only_empty:
            need[~self.is_empty] = 0.0
        need *= 1 - _NEARER_FIRST * np.abs(column_of - self.best_column)[:, None]
        cell, way = divmod(int(need.argmax()), len(_SOURCE_WEIGHTS))
        if need[cell, way] <= (_WORTH_FILLING if only_empty else self._notable):
            return None
        source = int(self._sources[cell, way])
        self.memory.gaps[cell, way], self._lag[cell, way] = self._z[source] - self._own_z[cell], 0.0
        return Wave(cell, source)

    def weak_cell(self, rng: np.random.Generator) -> int:
        """Of a few, the one where the map is steepest, which is where it is hardest."""
        cells = rng.integers(len(self.is_empty), size=1 + rng.integers(_MOST_RIVALS))
        highest_beside = self._z[self.lattice.neighbours[cells]].max(axis=1)
        slopes = np.where(self.is_empty[cells], 0.0, highest_beside - self._own_z[cells])
        return int(cells[slopes.argmax()])

    def source_near(self, cell: int, rng: np.random.Generator) -> int:
        rows = np.append(self.lattice.neighbours[cell], cell)
        rows = rows[self._z[rows] > -np.inf]
        if len(rows):
            return int(rng.choice(rows))
        return SHORTEST if self.lattice.has_toll and self.lattice.column_of[cell] == 0 else BEST

    def target(self, cell: int) -> Target:
        target = self.lattice.target(int(cell), self._best, self._f_star)
        row = self.lattice.row_of[cell]
        target.log_scale = float(self.memory.log_scales[row])
        target.start_price = float(self.memory.start_prices[row])
        is_empty = self._z[cell] == -np.inf
        target.tolerance = self._rent if is_empty else self._rent * self._notable / 2
        return target

    def learn(self, target: Target, tried_to_fill: bool) -> None:
        """When a task has ended."""
        if not self._is_on_grid(target.cell):
            return
        memory, is_empty = self.memory, self._z[target.cell] == -np.inf
        column, row = self.lattice.column_of[target.cell], self.lattice.row_of[target.cell]
        if not is_empty:
            memory.log_scales[row], memory.start_prices[row] = target.log_scale, target.start_price
        if tried_to_fill and is_empty:
            memory.trust[column] *= _DISTRUST
        elif tried_to_fill:
            memory.trust[column] = min(2 * memory.trust[column], 1.0)
