"""Chained Lin-Kernighan on one tour. It lowers f*, and feeds the map's first columns."""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post
from engine.arrays import State
from engine.core.geometry import from_first_city, reverse
from engine.core.route import set_route
from engine.memetic.emitter import MemeticEmitter
from engine.operators import MIX
from engine.packing.repack import repack
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost
from engine.runtime.workspace import Workspace
from engine.tours.lin_kernighan import DEPTH, new_lk_work, shorten


class Shortener(MemeticEmitter):
    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._work = new_lk_work(context.problem.n)
        self._tour = np.zeros(0, np.int32)
        self._cost = 1e5

    def _rushes(self, archive: Archive) -> bool:
        """With no time to breed, nothing improves a huge tour as fast."""
        context, tuned = self.context, self.parameters
        is_unbred = tuned.evolving and context.settings.tour == MIX and not context.winners.ranked
        pays = archive.best.f <= archive.shortest.f or tuned.always_rushing
        return is_unbred and context.is_too_late_to_evolve and pays

    def share(self, archive: Archive) -> float:
        if self._rushes(archive):
            return self.parameters.rushing_share
        may_be_shorter = archive.shortest.f > archive.grid.f_star or not self.context.known_f_star
        return self.parameters.shortening_share * may_be_shorter

    def least_credit(self, earned: float, round_work: float) -> float:
        return self.parameters.saved_turn * round_work  # a turn ends with two packings

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        if len(self._tour) == 0:
            self._tour = archive.shortest.tour.copy()
        tuned, rushes = self.parameters, self._rushes(archive)
        least = tuned.least_shortening_kicks * (tuned.rushing_turn if rushes else 1)
        kicks = min(max(int(work / self._cost), least), most)
        depth = tuned.rushing_depth if rushes else DEPTH
        return [Job(partial(self._run, archive.cells, kicks, depth), kicks)]

    def _run(
        self, cells: Cells, kicks: int, depth: int, offspring: Offspring, space: Workspace
    ) -> None:
        recipe = self.recipe
        problem, route, tour = self.problem, space.route, self._tour
        route.totals.work += shorten(problem, tour, self._work, space.rng, tour[:0], kicks, depth)
        forwards, nothing = from_first_city(tour), np.zeros(problem.m, np.uint8)
        for direction in (forwards, reverse(forwards)):
            set_route(problem, route, direction, nothing)
            repack(problem, route, space.packing, space.rng, recipe.rough, problem.rent, -np.inf)
            post(problem, route, cells, offspring, recipe.maker)

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)

    def state(self) -> State:
        return {"tour": self._tour, "cost": self._cost}

    def restore(self, state: State) -> None:
        self._tour, self._cost = state["tour"], state["cost"]
