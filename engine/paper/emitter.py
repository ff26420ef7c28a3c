"""The article's two tour operators. Each offspring depends on the last, so they use one thread."""

from typing import ClassVar

import numpy as np

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.paper.kernels import Loop, Tally, iterate
from engine.paper.memo import new_memo
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace

_ROUND_WORK = 5e6
_OWN_TOURS_A_ROUND = 16  # few, since a user's function may be slow


class _ArticleEmitter(Emitter):
    crosses: ClassVar[bool]

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._memo = new_memo()
        given = np.zeros(self.problem.n + 1 if context.variation else 0, np.int32)
        self._loop = Loop(self.crosses, _ROUND_WORK, self._memo, Tally.new(), given)

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        context = self.context

        def advance(space: Workspace, count: int) -> None:
            done = context.iterations
            how = self._loop, context.packer, self.maker
            made, survived, inexact = iterate(self.problem, space, archive.cells, *how, done, count)
            context.count((self.task.operator, self.packing), made, survived)
            if self.packing == "dp":
                context.inexact_packings += inexact

        def run(_: Offspring, space: Workspace) -> None:
            if context.variation is None:
                advance(space, most)
                return
            for _turn in range(min(most, _OWN_TOURS_A_ROUND)):
                rows, parents = archive.draw_parents(context.rng, 2)
                self._loop.given[:] = np.append(context.variation(parents, context.rng), rows[0])
                space.route.totals.work = 0.0
                advance(space, 1)

        return [Job(run, offspring=0)]  # it files and counts its offspring itself

    def state(self) -> State:
        (used,) = self._memo.keys.nonzero()
        return {"slots": used, "keys": self._memo.keys[used], "scores": self._memo.scores[used]}

    def restore(self, state: State) -> None:
        used = state["slots"]
        self._memo.keys[used], self._memo.scores[used] = state["keys"], state["scores"]


class Crossover(_ArticleEmitter):
    crosses = True


class Mutation(_ArticleEmitter):
    crosses = False
