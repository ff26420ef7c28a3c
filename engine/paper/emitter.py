"""The article's two tour operators. Each offspring depends on the last, so they use one thread."""

import dataclasses
from functools import partial
from typing import ClassVar

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import note_visit
from engine.archive.offspring import Offspring
from engine.core.pool import get_elite
from engine.operators import OWN_PACKING
from engine.paper.kernels import Loop, Tally, begin_iteration, end_iteration, iterate
from engine.paper.memo import Memo, new_memo
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.snapshot import Birth

_ROUND_WORK = 5e6
_CALLS_A_ROUND = 16  # of a user's function: few, since it may be slow


class _ArticleEmitter(Emitter):
    crosses: ClassVar[bool]
    memory: Memo

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self.memory = new_memo()

    @property
    def packing(self) -> str:
        return OWN_PACKING if self.context.own.packing else super().packing

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        return [Job(partial(self._run, archive, most), offspring=0)]  # it files and counts its own

    def _run(self, archive: Archive, most: int, _: Offspring, space: Workspace) -> None:
        (variation, packing), rng = self.context.own, self.context.rng
        given = np.zeros(self.problem.n + 1 if variation else 0, np.int32)
        loop = Loop(self.crosses, _ROUND_WORK, self.memory, Tally.new(), given)
        if variation is None and packing is None and not archive.measurer.gauge.asks_python:
            if self.context.is_stepping:
                self.context.birth = self._watched(archive, loop, space)
            else:
                self._iterate(archive, loop, most, space)
            return
        for _turn in range(min(most, _CALLS_A_ROUND)):
            if variation is not None:
                rows, parents = archive.draw_parents(rng, 2)
                given[:] = np.append(variation(parents, rng), rows[0])
            space.route.totals.work = 0.0
            self._iterate(archive, loop, 1, space)

    def _watched(self, archive: Archive, loop: Loop, space: Workspace) -> Birth:
        """The parents are read beforehand, since the child may take the place of one."""
        grid, tally, elites = archive.grid, loop.tally, archive.elites()
        by_row = dict(enumerate(archive.population()))
        by_row = by_row or {grid.index_of(cell): elite for cell, elite in elites.items()}
        self._iterate(archive, loop, 1, space)
        rows = (tally.first, tally.second) if self.crosses else (tally.first,)
        z, x, y = float(tally.z), float(tally.x), float(tally.y)
        rival = elites.get(grid.cell_of(x, y) or (-1, -1))
        parents, tour = tuple(by_row[row] for row in rows), space.route.tour[:-1].copy()
        return Birth(parents, tour, z, x, y, rival.z if rival else None, bool(tally.survived))

    def _iterate(self, archive: Archive, loop: Loop, most: int, space: Workspace) -> None:
        context, kept = self.context, archive.arrays
        if context.own.packing is None:
            how = loop, context.packer, self.maker, context.iterations
            made, survived, inexact = iterate(self.problem, space, kept, *how, most)
        else:
            begin_iteration(self.problem, space, kept, loop)
            context.pack_by_own(space)
            has_survived = end_iteration(
                self.problem, space, kept, self.maker, context.iterations + 1
            )
            made, survived, inexact = 1, int(has_survived), 0
        if kept.gauge.asks_python:
            child = get_elite(space.spare, 0, context.item_numbers)
            x, y = archive.measurer.completed(child, child.x, child.y)
            note_visit(kept, x, y)
            survived = 1 if archive.add(dataclasses.replace(child, x=x, y=y)) else 0
        context.count((self.task.operator, self.packing), made, survived)
        if self.packing == "dp":
            context.inexact_packings += inexact


class Crossover(_ArticleEmitter):
    crosses = True


class Mutation(_ArticleEmitter):
    crosses = False
