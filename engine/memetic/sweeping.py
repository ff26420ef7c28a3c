"""Fills the map a column at a time: one tour of that length, packed at a ladder of rents."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post, room_for
from engine.arrays import Floats, State
from engine.core.pool import load
from engine.memetic.emitter import MemeticEmitter
from engine.packing.repack import ROUND, Packer, repack
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost
from engine.runtime.workspace import Workspace
from engine.tours.detours import lengthen

Band = tuple[float, float]

_RUNGS = 100  # that the ladder keeps
_WIDEST = 12.0  # the logarithm of the most that the rent is scaled by


def _next_scale(rungs: Floats, profit: float) -> tuple[float, float]:
    """The logarithm of the scale that should give this profit, and a guess of its start price."""
    if len(rungs) == 0:
        return 0.0, 0.0
    scales, profits, prices = rungs[np.argsort(rungs[:, 1], kind="stable")].T
    if profit < profits[0]:
        return min(scales.max() + 0.3, _WIDEST), prices[0]
    if profit > profits[-1]:
        return max(1.5 * min(scales.min(), 0.0) - 0.3, -_WIDEST), prices[-1]
    return float(np.interp(profit, profits, scales)), float(np.interp(profit, profits, prices))


class Sweeper(MemeticEmitter):
    """A rent gives nearly the same profit on every tour, so one ladder serves all the columns."""

    rehearsal = 1, {}

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._cost = 20.0 * (self.problem.n + self.problem.m)
        self._ladder: Floats = np.zeros((0, 3))  # a scale's logarithm, its profit and start price
        self._climbed: dict[int, Floats] = {}  # by job of this round
        self._tried: Floats = np.zeros(0)  # by cell: the promise of the parent last used for it
        self._was_filled = np.zeros(0, bool)
        self._bounds = [0.0]  # of the grid that those cells are of

    def share(self, archive: Archive) -> float:
        tuned = self.parameters
        share, empty = tuned.sweeping_share, archive.grid.size - archive.cells.filled[-1]
        if empty > tuned.sparse_emptiness * archive.grid.size:
            needed = 2 * empty * self._cost * self.context.effort_per_work
            share = min(
                max(needed / (self.context.effort_left + 1), tuned.sparse_share),
                tuned.hurried_share,
            )
        return share * (tuned.sweeping and not archive.mu)

    def least_credit(self, earned: float, round_work: float) -> float:
        return min(self._cost * room_for(self.problem), self.parameters.saved_turn * round_work)

    def _columns(self, archive: Archive) -> Iterator[tuple[int, float, Band, list[int]]]:
        """A parent's row, its promise, a band of lengths and the cells to make: neediest first."""
        grid, tuned, best = archive.grid, self.parameters, archive.best
        bounds = [grid.alpha1, grid.alpha2, grid.delta1, grid.delta2, float(grid.sites.sum())]
        if bounds != self._bounds:
            self._bounds, self._tried = bounds, np.full(grid.size, -np.inf)
            self._was_filled = np.zeros(grid.size, bool)
        facts = np.asarray(archive.cells.pool.facts)
        scores, lengths = facts["z"], facts["f"]
        # A cell that a falling f* has emptied deserves another try.
        self._tried[(scores[: grid.size] == -np.inf) & self._was_filled] = -np.inf
        self._was_filled = scores[: grid.size] > -np.inf
        wanted = []
        for cells, (shortest, longest) in archive.columns():
            # A detour at the start is travelled at top speed.
            detour = np.maximum((shortest + longest) / 2 - lengths, 0) * (lengths < shortest)
            hopes = scores - detour * self.problem.rent / self.problem.max_speed
            hopes[lengths >= longest] = -np.inf
            parent, gain = int(hopes.argmax()), tuned.sweeping_gain * (best.g - best.z)
            is_empty = scores[cells] == -np.inf
            is_due = self._tried[cells] + np.where(is_empty, 0, gain) < hopes[parent]
            if is_due.any():
                lag = hopes[parent] - self._tried[cells][is_due].min()
                need = (is_empty & is_due).sum(), lag
                wanted.append((need, parent, (shortest, longest), cells[is_due], hopes[parent]))
        for _, parent, band, cells, hope in sorted(wanted, key=lambda w: w[0], reverse=True):
            yield (
                parent,
                hope,
                band,
                sorted(cells.tolist(), key=lambda cell: scores[cell] > -np.inf),
            )

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        room = room_for(self.problem)
        left = min(max(int(work / self._cost), room), most)
        jobs: list[Job] = []
        for parent, hope, lengths, cells in self._columns(archive):
            cells, left = cells[:left], left - len(cells)
            self._tried[cells] = hope
            for start in range(0, len(cells), room):
                profits = [archive.profits_of(cell) for cell in cells[start : start + room]]
                run = partial(self._run, archive.cells, len(jobs), parent, lengths, profits)
                jobs.append(Job(run, len(profits)))
            if left <= 0:
                break
        return jobs

    def _run(
        self,
        cells: Cells,
        job: int,
        parent: int,
        lengths: Band,
        profits: list[Band],
        offspring: Offspring,
        space: Workspace,
    ) -> None:
        problem, route, totals = self.problem, space.route, space.route.totals
        load(problem, route, cells.pool, parent)
        lengthen(problem, route, space.rng, *lengths)
        packer = Packer(ROUND, self.parameters.sweeping_looseness * problem.m)
        rungs, own = self._ladder, 0
        for low, high in profits:
            for attempt in range(self.parameters.sweeping_tries):
                # After a miss, this tour's own rungs say more than the others'.
                known = rungs[-own:] if attempt > 1 and own > 1 else rungs
                scale, totals.start_price = _next_scale(known, (low + high) / 2)
                rent = problem.rent * math.exp(scale)
                repack(problem, route, space.packing, space.rng, packer, rent, -np.inf)
                post(problem, route, cells, offspring, self.maker)
                rungs, own = np.vstack([rungs, (scale, totals.profit, totals.start_price)]), own + 1
                if low <= totals.profit <= high:
                    break
        self._climbed[job] = rungs[-own:]

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)
        climbed = [self._climbed.pop(job) for job in range(len(jobs))]
        self._ladder = np.vstack([self._ladder, *climbed])[-_RUNGS:]

    def state(self) -> State:
        return {
            "cost": self._cost,
            "ladder": self._ladder,
            "tried": self._tried,
            "was_filled": self._was_filled,
            "grid": self._bounds,
        }

    def restore(self, state: State) -> None:
        self._cost, self._ladder = state["cost"], state["ladder"]
        self._was_filled = state["was_filled"]
        self._tried, self._bounds = state["tried"], state["grid"]
