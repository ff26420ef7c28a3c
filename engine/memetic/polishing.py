"""Gives each new best tour the exact packing, which the operators cannot afford for every child."""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import BEST, Cells
from engine.archive.offspring import Offspring, post
from engine.arrays import State
from engine.core.pool import load, maker_code
from engine.packing.repack import DP, Packer, repack
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.runtime.workspace import Workspace


class Polisher(Emitter):
    rehearsal = 0, {}  # the opening has loaded its kernels

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._polished = -1e300

    @property
    def packing(self) -> str:
        return "dp"

    def share(self, archive: Archive) -> float:
        return self.parameters.polishing_share * (self.context.settings.packing == "hybrid")

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        if archive.best.z <= self._polished:
            return []
        self._polished = archive.best.z
        return [Job(partial(self._run, archive.cells), 1)]

    def _run(self, cells: Cells, offspring: Offspring, space: Workspace) -> None:
        problem, packer = self.problem, Packer(DP, self.parameters.dp_effort / 2)
        load(problem, space.route, cells.pool, BEST)
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        post(problem, space.route, cells, offspring, self.maker)

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        if maker_code(archive.best.made_by) == self.maker:
            self._polished = archive.best.z

    def state(self) -> State:
        return {"polished": self._polished}

    def restore(self, state: State) -> None:
        self._polished = state["polished"]
