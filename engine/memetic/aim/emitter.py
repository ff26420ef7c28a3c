"""`aim`: MAP-Elites' own step, which suits an instance on which single items and legs matter."""

from functools import partial

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.memetic.aim.kernels import aim
from engine.memetic.emitter import MemeticEmitter
from engine.runtime.emitter import Job, split
from engine.runtime.workspace import Workspace


class Aimer(MemeticEmitter):
    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        run = partial(self._run, archive.cells, work / self.task.width)
        return [Job(partial(run, share)) for share in split(most, self.task.width)]

    def _run(
        self, cells: Cells, work: float, most: int, offspring: Offspring, space: Workspace
    ) -> int:
        cell = self.task.target.cell
        return aim(self.problem, space, self.recipe, cells, offspring, cell, work, most)
