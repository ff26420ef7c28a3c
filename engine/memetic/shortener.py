"""Chained Lin-Kernighan on one tour. It lowers f*, and feeds the map's first columns."""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.outbox import Outbox, post
from engine.arrays import State
from engine.context import Context
from engine.geometry import from_first_city
from engine.memetic.job import Job, blend_cost
from engine.memetic.parts import Parts
from engine.memetic.plan import Plan, make_plan
from engine.opening import reverse
from engine.packing.repack import repack
from engine.route import WORK, set_route
from engine.tours.lin_kernighan import DEPTH, new_lk_work, shorten
from engine.workspace import Workspace


class Shortener:
    def __init__(self, context: Context, parts: Parts) -> None:
        self._context, self._parts = context, parts
        self._work = new_lk_work(context.problem.n)
        self._tour = np.zeros(0, np.int32)
        self._cost = 1e5

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        if len(self._tour) == 0:
            self._tour = archive.shortest.tour.copy()
        plan = make_plan(self._context, self._parts, "lk")
        kicks = min(max(int(work / self._cost), 20, self._context.problem.n // 100), most)
        return [Job(partial(self._run, plan, archive.cells, kicks), kicks, plan.operator)]

    def _run(self, plan: Plan, cells: Cells, kicks: int, outbox: Outbox, space: Workspace) -> None:
        problem, route, tour = self._context.problem, space.route, self._tour
        route.totals[WORK] += shorten(problem, tour, self._work, space.rng, tour[:0], kicks, DEPTH)
        forwards, nothing = from_first_city(tour), np.zeros(problem.m, np.uint8)
        for direction in (forwards, reverse(forwards)):
            set_route(problem, route, direction, nothing)
            repack(problem, route, space.packing, space.rng, plan.rough, problem.rent, -np.inf)
            post(problem, route, cells, outbox, plan.operator)

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)

    def state(self) -> State:
        return {"tour": self._tour, "cost": self._cost}

    def restore(self, state: State) -> None:
        self._tour, self._cost = state["tour"], state["cost"]
