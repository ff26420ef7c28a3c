"""The `aim` operator: the share of the budget that goes to empty and weak cells."""

from functools import partial

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.outbox import Outbox
from engine.arrays import State
from engine.context import Context
from engine.memetic.aim import aim
from engine.memetic.job import Job, blend_cost, split
from engine.memetic.parts import Parts
from engine.memetic.plan import Plan, make_plan
from engine.workspace import Workspace


class Aimer:
    def __init__(self, context: Context, parts: Parts) -> None:
        self._context, self._parts = context, parts
        self._cost = 2e4 + 200.0 * (context.problem.n + context.problem.m)

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        plan = make_plan(self._context, self._parts, "aim")
        total = min(max(int(work / self._cost), 1), most)
        return [
            Job(partial(self._run, plan, archive.cells, count), count, plan.operator)
            for count in split(total, min(1 + int(work / 1.5e6), 8))
        ]

    def _run(self, plan: Plan, cells: Cells, count: int, outbox: Outbox, space: Workspace) -> None:
        aim(self._context.problem, space, plan, cells, outbox, count)

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)

    def state(self) -> State:
        return {"cost": self._cost}

    def restore(self, state: State) -> None:
        self._cost = state["cost"]
