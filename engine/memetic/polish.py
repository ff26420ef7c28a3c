"""`polish`: the exact packing, which the other operators cannot afford for every child."""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import BEST, ArchiveArrays
from engine.archive.offspring import Offspring, post
from engine.core.pool import load
from engine.packing.repack import DP, Packer, repack
from engine.runtime.context import DP_EFFORT
from engine.runtime.emitter import Emitter, Job
from engine.runtime.workspace import Workspace


class Polisher(Emitter):
    packing, is_done = "dp", True

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        return [Job(partial(self._run, archive.arrays))]

    def _run(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        problem, packer = self.problem, Packer(DP, DP_EFFORT / 2)
        load(problem, space.route, kept.cells.pool, BEST)
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        post(problem, space.route, kept, offspring, self.maker)
