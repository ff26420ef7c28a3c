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
from engine.tuning import Tuning

_INSIDE = 1e-6


class Walking(Tuning):
    """Temperatures are in the mean rent of a leg."""

    fewest_moves: float = 20.0
    most_moves: float = 1280.0
    coolest_walk: float = 0.0001
    hottest_walk: float = 0.03
    coolest_blind_walk: float = 0.1  # one that sees no cells must be led out of its own by heat
    hottest_blind_walk: float = 30.0
    pull: float = 2.0  # towards the map, from a whole width outside it
    most_rivals: int = 12  # for the place of a walk's parent
    tour_share: float = 0.5  # of the moves
    most_draws: int = 16  # of which an item is the best
    lending: float = 0.25  # the share of the walks that first take another elite's tour
    crossing: float = 0.25  # and of those that take one AB-cycle of it
    most_accepted: int = 16  # moves, where only a user's function can tell a solution's cell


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
        tuned, best = Walking.of(self.context.tuning), archive.best
        leg_rent = (best.rent_paid or best.g or 1.0) / self.problem.n
        is_for_map = self.task.target.cell != THE_BEST
        is_blind = is_for_map and archive.measurer.gauge.has_own
        return Gait(
            fewest_moves=tuned.fewest_moves,
            most_moves=tuned.most_moves,
            coolest=(tuned.coolest_blind_walk if is_blind else tuned.coolest_walk) * leg_rent,
            hottest=(tuned.hottest_blind_walk if is_blind else tuned.hottest_walk) * leg_rent,
            range=self._range(archive.grid),
            pull=tuned.pull * leg_rent,
            tour_share=tuned.tour_share,
            most_draws=tuned.most_draws,
            lending=0.0 if self.task.target.is_cell else tuned.lending,  # it would leave the cell
            crossing=tuned.crossing,
            most_rivals=tuned.most_rivals,
            sees_cells=is_for_map and not is_blind,
            most_accepted=tuned.most_accepted if is_blind else 0,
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
