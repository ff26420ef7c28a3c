"""`lk`: chained Lin-Kernighan that sees the load.

Copies of the tour are kicked and shortened, most where a leg costs most. At the end the tour takes
those of their changes that lower its cost under the load.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.memetic.modelled import ModelledEmitter
from engine.memetic.population.crossing import Crossing
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.tours.lin_kernighan import BRISK, new_lk_work, shorten

_KICK_WORK = 6e4  # a guess, to size the rounds by


@dataclass
class _Memory:
    copies: Ints  # of the tour, one for each job
    profile: Floats | None = None


class Shortener(ModelledEmitter):
    memory: _Memory
    version = 4

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        tour = task.starts[0].tour
        self.memory = _Memory(np.tile(tour, (task.width, 1)))

    @property
    def is_done(self) -> bool:
        return self.outcome is not None

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        if self.memory.profile is None:
            return [Job(partial(self._begin, archive.arrays))]
        if self.task.progress >= 1:
            return [Job(partial(self._merge, archive.arrays))]
        # Each copy has a part of the tour, with an equal share of the rent.
        rent, parts = np.cumsum(self.memory.profile[0]), len(self.memory.copies)
        work = min(work, self.task.budget - self.task.spent)
        kicks = 1 + int(work / _KICK_WORK / parts)
        shares = (np.arange(parts)[:, None] + self.context.rng.random((parts, kicks))) / parts
        sites = self.task.starts[0].tour[np.searchsorted(rent, shares * rent[-1])]
        pairs = zip(self.memory.copies, sites[:most], strict=False)
        return [Job(partial(self._kick, *pair)) for pair in pairs]

    def _begin(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        _, profile = self.offer(self.task.starts[0].tour, kept, offspring, space, steers=True)
        self.memory.profile = self.with_toll(profile)

    def _kick(self, tour: Ints, sites: Ints, offspring: Offspring, space: Workspace) -> None:
        work = new_lk_work(self.problem.n)
        space.route.totals.work += shorten(self.problem, tour, work, space.rng, sites, -1, BRISK)

    def _merge(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        assert self.memory.profile is not None
        crossing = Crossing(self.context, self.memory.profile, self.task.starts[0].f)
        tour = crossing.improved(space, self.task.starts[0].tour, list(self.memory.copies))
        self.outcome = self.offer(tour, kept, offspring, space)[0]
