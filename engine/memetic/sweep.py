"""`sweep`: packs one tour for one row after another, for as long as that improves them."""

from functools import partial

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.core.pool import load, put_elite
from engine.memetic.emitter import MemeticEmitter
from engine.runtime.emitter import Job
from engine.runtime.workspace import Workspace

_PATIENCE = 3  # rows without a gain


class Sweeper(MemeticEmitter):
    @property
    def is_done(self) -> bool:
        return not self.task.onward

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        return [Job(partial(self._run, archive.arrays, work, most))]

    def _run(
        self, kept: ArchiveArrays, work: float, most: int, offspring: Offspring, space: Workspace
    ) -> int:
        task, made, missed = self.task, 0, 0
        put_elite(space.spare, 0, task.starts[0])
        load(self.problem, space.route, space.spare, 0)
        while task.onward and made < most and not (made and space.route.totals.work > work):
            target, improved = task.onward.pop(0), int(offspring.counters.used)
            if not target.start_price:  # its row has never been reached, so go by the last
                target.log_scale = task.target.log_scale
            task.target = target
            task.passed.append(target)
            self.pack_for(target, kept, offspring, space)
            made += 1
            missed = 0 if offspring.counters.used > improved else missed + 1
            if missed == _PATIENCE:
                task.onward = []
        return made
