"""Which cell needs work, and from which elite.

Each cell remembers how far it lay below each of its sources when it last tried them: its four
neighbours and, in the best solution's row, that solution. A source that has pulled ahead since is
tried again. So a gain anywhere runs over the map as a wave.
"""

import math

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import BEST, SHORTEST
from engine.arrays import Counts, Floats, State
from engine.runtime.task import Target

_MOST_TOLL = 30.0


class Needs:
    def __init__(self) -> None:
        self._grid: list[float] = []  # that the memory is of
        self._gaps = np.zeros((0, 5))
        self._was_empty = np.zeros(0, bool)
        self._trust = np.zeros(0)  # by column. It falls where empty cells cannot be reached
        self._scales = np.zeros((0, 2))  # by row: the last `log_scale` and start price that gave it

    def look_at(self, archive: Archive, notable: float) -> None:
        """Before any of the others, in each round. `notable` is a share of the rent."""
        self.notable = notable
        grid, cells, best = archive.grid, archive.cells, archive.best
        self._archive, own = archive, np.arange(grid.size)
        self.column_of, self.row_of = np.divmod(cells.spot_of, cells.rows)
        self._lattice = cells.cell_at.reshape(cells.columns, cells.rows)
        x, y = grid.in_unit_box(np.array([[best.f, best.g]]))[0] * (cells.columns, cells.rows)
        self.best_spot = min(int(x), cells.columns - 1), min(int(y), cells.rows - 1)
        around = np.pad(self._lattice, 1, mode="edge")
        steps = ((0, 1), (2, 1), (1, 0), (1, 2))
        sources = [around[self.column_of + i, self.row_of + j] for i, j in steps]
        from_best = np.where(np.isin(own, self._lattice[:, self.best_spot[1]]), BEST, own)
        self._sources = np.column_stack([*sources, from_best])
        self._z: Floats = np.asarray(cells.pool.facts)["z"]
        self.is_empty = self._z[own] == -np.inf
        shape = [grid.alpha1 // 0.5, grid.alpha2, grid.delta1, grid.delta2, float(grid.sites.sum())]
        if shape != self._grid:
            self._grid, self._was_empty = shape, ~self.is_empty
            self._gaps, self._trust = np.zeros((grid.size, 5)), np.ones(cells.columns)
            self._scales = np.zeros((cells.rows, 2))
        gaps = self._z[self._sources] - np.where(self.is_empty, 0.0, self._z[own])[:, None]
        self._gaps[self.is_empty != self._was_empty] = np.inf
        self._gaps[self.is_empty & ~self._was_empty] = -1e300
        self._gaps = np.where(gaps > -np.inf, np.minimum(self._gaps, gaps), self._gaps)
        self._was_empty, self._lag = self.is_empty, gaps - self._gaps
        self._rent = max(best.g - best.z, 1e-9)

    def wave(self, busy: list[int], only_empty: bool) -> tuple[int, int] | None:
        """The cell outside these columns that lags most behind a source, and that source's row."""
        need = np.clip(self._lag, 0.0, 0.02 * self._rent) / self._rent * (1, 1, 0.5, 0.5, 2)
        need[self.is_empty] *= self._trust[self.column_of[self.is_empty], None]
        need[np.isin(self.column_of, busy) | (~self.is_empty & only_empty)] = 0.0
        need *= 1 - 1e-3 * np.abs(self.column_of - self.best_spot[0])[:, None]
        cell, way = divmod(int(need.argmax()), 5)
        if not need[cell, way] > (0.015 if only_empty else self.notable):
            return None
        self._gaps[cell, way] = self._z[self._sources[cell, way]] - (
            0.0 if self.is_empty[cell] else self._z[cell]
        )
        self._lag[cell, way] = 0.0
        return cell, int(self._sources[cell, way])

    def weak(self, rng: np.random.Generator) -> int:
        """Of a few cells, the one where the map is steepest, which is where it is hardest."""
        cells = rng.integers(len(self.is_empty), size=1 + rng.integers(4))
        above = np.where(
            self.is_empty[cells],
            0.0,
            self._z[self._sources[cells, :4]].max(axis=1) - np.maximum(self._z[cells], -1e300),
        )
        return int(cells[above.argmax()])

    def source_near(self, cell: int, rng: np.random.Generator) -> int:
        rows: Counts = np.append(self._sources[cell, :4], cell)
        rows = rows[self._z[rows] > -np.inf]
        return (
            int(rng.choice(rows)) if len(rows) else SHORTEST if self.column_of[cell] == 0 else BEST
        )

    def cell_at(self, column: int, row: int) -> int:
        return int(self._lattice[column, row])

    def target(self, cell: int) -> Target:
        """The toll is a guess that is 0 at the best solution's length, and -1 far beyond it."""
        grid, best = self._archive.grid, self._archive.best
        shortest, longest, poorest, richest = grid.ranges(*divmod(cell, grid.delta2))
        excess = min(max(best.f, shortest), longest) - grid.f_star
        toll = min((best.f - grid.f_star) / max(excess, 1e-9) - 1, _MOST_TOLL) if excess else 0.0
        shortest -= (longest - shortest) * (shortest <= grid.f_star)  # a shorter tour is welcome
        richest = math.inf if richest >= grid.g_star else richest
        scale, price = self._scales[self.row_of[cell]].tolist()
        tolerance = self._rent * (self.notable / 2 if self._z[cell] > -np.inf else 1.0)
        bounds = shortest, longest, poorest, richest, grid.g_star
        return Target(cell, *bounds, toll, scale, price, tolerance)

    def rest_of_column(self, f: float, row: int) -> list[list[Target]]:
        """The cells that a tour of this length can reach, from this row up and from it down."""
        grid, rows = self._archive.grid, self._lattice.shape[1]
        profits = np.interp((np.arange(rows) + 0.5) / rows, (0, 1), grid.bounds[2:])
        found = grid.cells_of(np.column_stack([np.full(rows, f), profits]))
        ways = (dict.fromkeys(filter(None, way)) for way in (found[row:], found[:row][::-1]))
        return [[self.target(i * grid.delta2 + j) for i, j in way] for way in ways if way]

    def learn(self, target: Target, tried_to_fill: bool) -> None:
        """When a task has ended."""
        if 0 <= target.cell < len(self.is_empty):
            is_empty, column = self._z[target.cell] == -np.inf, self.column_of[target.cell]
            if not is_empty:
                self._scales[self.row_of[target.cell]] = target.log_scale, target.start_price
            if tried_to_fill:
                self._trust[column] = (
                    self._trust[column] * 0.3 if is_empty else min(2 * self._trust[column], 1.0)
                )

    def state(self) -> State:
        return {
            key: getattr(self, key) for key in ("_grid", "_gaps", "_was_empty", "_trust", "_scales")
        }

    def restore(self, state: State) -> None:
        vars(self).update(state)
