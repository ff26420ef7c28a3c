"""The article's two tour operators. Each offspring depends on the last, so they use one thread."""

from typing import ClassVar

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.paper.kernels import Loop, Tally, iterate
from engine.paper.memo import new_memo
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.runtime.workspace import Workspace


class _ArticleEmitter(Emitter):
    crosses: ClassVar[bool]

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._memo = new_memo()
        self._loop = Loop(self.crosses, self.parameters.article_round_work, self._memo, Tally.new())

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        context = self.context

        def run(_: Offspring, space: Workspace) -> None:
            how = self._loop, context.packer, self.maker
            job.offspring, job.survivors, inexact = iterate(
                self.problem, space, archive.cells, *how, context.iterations, most
            )
            context.inexact_packings += inexact * (self.packing == "dp")

        job = Job(run, 0)
        return [job]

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
