"""`walk`: cheap random moves. They find what no price would choose, and work on any axes."""

from functools import partial

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring
from engine.core.pool import Pool, new_pool, put_elite
from engine.memetic.walk.item_moves import new_item_lists
from engine.memetic.walk.kernels import Gait, WalkWork, walk
from engine.runtime.emitter import Emitter, Job, split
from engine.runtime.task import THE_BEST
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Bounds, Grid

_INSIDE = 1e-6
_FEWEST_MOVES, _MOST_MOVES = 20.0, 1280.0
# In the mean rent of a leg. A walk that sees no cells must be led out of its own by heat.
_TEMPERATURES, _BLIND_TEMPERATURES = (0.0001, 0.03), (0.1, 30.0)
_PULL = 2.0  # towards the map, from a whole width outside it
_MOST_RIVALS = 12  # for the place of a walk's parent
_TOUR_SHARE = 0.5  # of the moves
_MOST_DRAWS = 16  # of which an item is the best
_LENDING = 0.25  # the share of the walks that first take another elite's tour
_CROSSING = 0.25  # and of those that take one AB-cycle of it
_MOST_ACCEPTED = 16  # moves, where only a user's function can tell a solution's cell


class Walker(Emitter):
    packing = "moves"

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        shares, starts = split(most, self.task.width), self._starts(archive)
        pool = new_pool(self.problem, len(starts))
        for row, start in enumerate(starts):
            put_elite(pool, row, start)
        run = partial(self._run, archive, self._gait(archive), work / len(shares), pool)
        return [Job(partial(run, share)) for share in shares]

    def _starts(self, archive: Archive) -> list[Elite]:
        """None stands for every parent."""
        if self.task.target.cell == THE_BEST:
            return [] if archive.mu else [archive.best]
        return self.task.starts or ([] if archive.has_parents else [archive.best])

    def _range(self, grid: Grid) -> Bounds:
        """A cell's upper edges belong to its neighbours, so they are moved in a little."""
        if not 0 <= (cell := self.task.target.cell) < grid.size:
            left, right, bottom, top = map(float, grid.bounds)
            return left, right, bottom, top
        left, right, bottom, top = grid.ranges(*divmod(cell, grid.delta2))
        return left, right - _INSIDE * (right - left), bottom, top - _INSIDE * (top - bottom)

    def _gait(self, archive: Archive) -> Gait:
        best = archive.best
        leg_rent = (best.rent_paid or best.g or 1.0) / self.problem.n
        is_for_map = self.task.target.cell != THE_BEST
        is_blind = is_for_map and archive.measurer.gauge.asks_python
        coolest, hottest = _BLIND_TEMPERATURES if is_blind else _TEMPERATURES
        return Gait(
            fewest_moves=_FEWEST_MOVES,
            most_moves=_MOST_MOVES,
            coolest=coolest * leg_rent,
            hottest=hottest * leg_rent,
            range=self._range(archive.grid),
            pull=_PULL * leg_rent,
            tour_share=_TOUR_SHARE,
            most_draws=_MOST_DRAWS,
            lending=0.0 if self.task.target.is_cell else _LENDING,  # it would leave the cell
            crossing=_CROSSING,
            most_rivals=_MOST_RIVALS,
            sees_cells=is_for_map and not is_blind,
            most_accepted=_MOST_ACCEPTED if is_blind else 0,
            maker=self.maker,
        )

    def _run(
        self,
        archive: Archive,
        gait: Gait,
        budget: float,
        starts: Pool,
        most: int,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        work = WalkWork(starts, archive.scores.copy(), new_item_lists(self.problem.m))
        return walk(self.problem, space, archive.arrays, offspring, work, gait, budget, most)
