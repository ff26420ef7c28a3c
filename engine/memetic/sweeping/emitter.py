"""Chooses the columns that need it most, and for each the tour to pack at a ladder of rents."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post, room_for
from engine.arrays import Floats, State
from engine.core.pool import load
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.sweeping.kernels import sweep
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost
from engine.runtime.workspace import Workspace
from engine.tours.detours import lengthen

Band = tuple[float, float]

_RUNGS = 100  # that the ladder keeps


class Sweeper(MemeticEmitter):
    """A rent gives nearly the same profit on every tour, so one ladder serves all the columns."""

    rehearsal = 1, {}

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._cost = 20.0 * (self.problem.n + self.problem.m)
        self._ladder: Floats = np.zeros((0, 3))  # the latest rungs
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
        edges = np.linspace(*grid.bounds[:2], archive.cells.columns + 1)
        shortest, longest = edges[:-1, None], edges[1:, None]
        # By column and parent. A detour at the start is travelled at top speed.
        detour = np.where(lengths < shortest, (shortest + longest) / 2 - lengths, 0.0)
        hopes = scores - detour * self.problem.rent / self.problem.max_speed
        hopes[lengths >= longest] = -np.inf
        parents, promises = hopes.argmax(axis=1).tolist(), hopes.max(axis=1)
        column_of, is_empty = archive.cells.spot_of // archive.cells.rows, ~self._was_filled
        gain = np.where(is_empty, 0, tuned.sweeping_gain * (best.g - best.z))
        due: dict[int, list[int]] = defaultdict(list)
        for cell in np.flatnonzero(self._tried + gain < promises[column_of]).tolist():
            due[int(column_of[cell])].append(cell)

        def need(column: int) -> tuple[int, float]:
            cells = due[column]
            return is_empty[cells].sum(), promises[column] - self._tried[cells].min()

        for column in sorted(sorted(due), key=need, reverse=True):
            band = float(edges[column]), float(edges[column + 1])
            cells = sorted(due[column], key=lambda cell: not is_empty[cell])
            yield parents[column], promises[column], band, cells

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        room = room_for(self.problem)
        left = min(max(int(work / self._cost), room), most)
        jobs: list[Job] = []
        for parent, hope, lengths, cells in self._columns(archive):
            cells, left = cells[:left], left - len(cells)
            self._tried[cells] = hope
            if donors := self._donors(archive, cells, lengths):
                for rows in np.array_split(list(donors.values()), -(-len(donors) // room)):
                    run = partial(self._stretch, archive.cells, rows.tolist(), lengths)
                    jobs.append(Job(run, len(rows)))
                cells = [cell for cell in cells if cell not in donors]
            for start in range(0, len(cells), room):
                profits = [archive.profits_of(cell) for cell in cells[start : start + room]]
                run = partial(self._run, archive.cells, len(jobs), parent, lengths, profits)
                jobs.append(Job(run, len(profits)))
            if left <= 0:
                break
        return jobs

    def _donors(self, archive: Archive, cells: list[int], lengths: Band) -> dict[int, int]:
        """For empty cells, the best shorter elite of their row, where packing anew is too dear."""
        if not self.parameters.stretching:
            return {}
        facts = np.asarray(archive.cells.pool.facts)[: archive.grid.size]
        donors = {}
        for cell in cells:
            low, high = archive.profits_of(cell)
            fits = (facts["f"] < lengths[0]) & (low <= facts["g"]) & (facts["g"] <= high)
            scores = np.where(fits, facts["z"], -np.inf)
            if facts["z"][cell] == -np.inf and scores.max() > -np.inf:
                donors[cell] = int(scores.argmax())
        return donors

    def _stretch(
        self, cells: Cells, donors: list[int], lengths: Band, offspring: Offspring, space: Workspace
    ) -> None:
        for donor in donors:
            load(self.problem, space.route, cells.pool, donor)
            lengthen(self.problem, space.route, space.rng, *lengths)
            post(self.problem, space.route, cells, offspring, self.maker)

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
        problem, tries, known = self.problem, self.parameters.sweeping_tries, len(self._ladder)
        load(problem, space.route, cells.pool, parent)
        lengthen(problem, space.route, space.rng, *lengths)
        precision = max(self.parameters.sweeping_looseness * problem.m, 0.5)
        bands, rungs = (
            np.array(profits),
            np.vstack([self._ladder, np.zeros((tries * len(profits), 3))]),
        )
        made = sweep(problem, space, cells, offspring, self.maker, bands, rungs, tries, precision)
        self._climbed[job] = rungs[known : known + made]

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)
        climbed = [self._climbed.pop(job) for job in sorted(self._climbed)]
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
