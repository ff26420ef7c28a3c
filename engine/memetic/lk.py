"""`lk`: chained Lin-Kernighan that sees the load.

Copies of the tour are kicked and shortened, most where a leg costs most. Meanwhile the tour takes
every bridge that lowers its position cost, and at the end those changes that do, from the
copies and from the task's other starts.
"""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.modelled import ModelledEmitter
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.tours.lin_kernighan import BRISK, new_lk_work, shorten
from engine.tuning import Tuning

_BRIDGING_PASSES = 4  # at least. Each lists the tour's chords anew


class Shortening(Tuning):
    lk_bridges: float = 200.0  # looked at, for each city
    kick_work: float = 6e4  # a guess, to size the rounds by


@dataclass
class _Memory:
    tour: Ints
    copies: Ints  # of the tour, one for each job
    profile: Floats | None = None


class Shortener(ModelledEmitter):
    memory: _Memory
    version = 2

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned = Shortening.of(context.tuning)
        self.memory = _Memory(task.starts[0].tour, np.tile(task.starts[0].tour, (task.width, 1)))

    @cached_property
    def _crossing(self) -> Crossing:
        assert self.memory.profile is not None
        return Crossing(self.context, self.memory.profile, self.task.starts[0].f)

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
        kicks = 1 + int(work / self._tuned.kick_work / parts)
        shares = (np.arange(parts)[:, None] + self.context.rng.random((parts, kicks))) / parts
        sites = self.task.starts[0].tour[np.searchsorted(rent, shares * rent[-1])]
        pairs = zip(self.memory.copies, sites[:most], strict=False)
        bridging = Job(partial(self._bridge, work / self.task.budget), offspring=0)
        return [bridging, *(Job(partial(self._kick, *pair)) for pair in pairs)]

    def _begin(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        self.memory.profile = self.offer(self.task.starts[0].tour, kept, offspring, space)[1]

    def _kick(self, tour: Ints, sites: Ints, offspring: Offspring, space: Workspace) -> None:
        work = new_lk_work(self.problem.n)
        space.route.totals.work += shorten(self.problem, tour, work, space.rng, sites, -1, BRISK)

    def _bridge(self, share: float, offspring: Offspring, space: Workspace) -> None:
        bridges, passes = share * self._tuned.lk_bridges, math.ceil(share * _BRIDGING_PASSES)
        self.memory.tour = self._crossing.bridged(space, self.memory.tour, bridges, passes)

    def _merge(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        donors = [*(start.tour for start in self.task.starts[1:]), *self.memory.copies]
        tour = self._crossing.improved(space, self.memory.tour, donors)
        self.outcome = self.offer(tour, kept, offspring, space)[0]
