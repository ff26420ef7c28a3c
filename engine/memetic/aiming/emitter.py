"""The `aim` operator: the share of the budget that goes to empty and weak cells."""

from functools import partial

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.memetic.aiming.kernels import AimRules, aim
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.recipe import Recipe
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost, split
from engine.runtime.workspace import Workspace


class Aimer(MemeticEmitter):
    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._rules = self.parameters.view(AimRules)
        self._cost = 2e4 + 200.0 * (context.problem.n + context.problem.m)

    def share(self, archive: Archive) -> float:
        return self.parameters.aiming_share * (self.parameters.aiming and not archive.mu)

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        recipe = self.recipe
        total = min(max(int(work / self._cost), 1), most)
        return [
            Job(partial(self._run, recipe, archive.cells, count), count)
            for count in split(total, min(1 + int(work / 1.5e6), 8))
        ]

    def _run(
        self, recipe: Recipe, cells: Cells, count: int, offspring: Offspring, space: Workspace
    ) -> None:
        aim(self.problem, space, recipe, self._rules, cells, offspring, count)

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        self._cost = blend_cost(self._cost, jobs)

    def state(self) -> State:
        return {"cost": self._cost}

    def restore(self, state: State) -> None:
        self._cost = state["cost"]
