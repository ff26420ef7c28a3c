"""The baselines as operators. An iteration is one start, and they are made one after another."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring, post
from engine.baselines.restart import climb, tour_and_packing
from engine.core.route import new_route
from engine.operators import BASELINE_PACKING
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace

_STEPS_A_ROUND = 4


@dataclass
class Starts:
    finished: int = 0  # one that is under way has its own seed, and is made again after a resume


class Restarter(Emitter):
    """S5. The opening has made start 0, which is all of S1."""

    first_number: ClassVar[int] = 1
    climbs: ClassVar[bool] = False
    memory: Starts

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self.memory, self._route = Starts(), new_route(self.problem.n, self.problem.m)
        self._steps: Iterator[bool] | None = None

    @property
    def packing(self) -> str:
        return BASELINE_PACKING

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        return [Job(partial(self._run, archive))]

    def _start(self) -> Iterator[bool]:
        """Yields whether the route is a solution yet."""
        context, number = self.context, self.first_number + self.memory.finished
        steps = tour_and_packing(
            self.problem, context.edges, self._route, context.settings.seed, number
        )
        yield from (False for _ in steps)
        if self.climbs:
            yield from (True for _ in climb(self.problem, self._route))

    def _run(self, archive: Archive, offspring: Offspring, space: Workspace) -> int:
        self._steps = self._steps or self._start()
        for _ in range(_STEPS_A_ROUND):
            has_solution = next(self._steps, None)
            if has_solution is None:
                break
        # A climb can outlast the run on many cities, so it counts as far as it has come.
        if has_solution is not False:
            post(self.problem, self._route, archive.arrays, offspring, self.maker)
        if has_solution is not None:
            return 0
        self._steps = None
        self.memory.finished += 1
        return 1


class Climber(Restarter):
    """C5."""

    first_number, climbs = 0, True
