"""Gives each new best tour the exact packing, which the operators cannot afford for every child."""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import BEST, Cells
from engine.archive.elite import operator_code
from engine.archive.outbox import Outbox, post
from engine.archive.pool import load
from engine.arrays import State
from engine.context import DP_EFFORT, Context
from engine.memetic.job import Job
from engine.packing.repack import DP, Packer, repack
from engine.workspace import Workspace

_OPERATOR = operator_code("polish", "dp")


class Polisher:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._polished = -1e300

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        if archive.best.z <= self._polished:
            return []
        self._polished = archive.best.z
        return [Job(partial(self._run, archive.cells), 1, _OPERATOR)]

    def _run(self, cells: Cells, outbox: Outbox, space: Workspace) -> None:
        problem, packer = self._context.problem, Packer(DP, DP_EFFORT / 2)
        load(problem, space.route, cells.pool, BEST)
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        post(problem, space.route, cells, outbox, _OPERATOR)

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        if archive.best.operator == _OPERATOR:
            self._polished = archive.best.z

    def state(self) -> State:
        return {"polished": self._polished}

    def restore(self, state: State) -> None:
        self._polished = state["polished"]
