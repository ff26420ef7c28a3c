"""`lk`: chained Lin-Kernighan that sees the load.

Copies of the tour are kicked and shortened, most where a leg costs most. Meanwhile the tour is
melted, just warm enough for stretches to move. At the end it takes those changes that lower its
position cost, from the copies.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.memetic.melt.heat import Melting
from engine.memetic.melt.kernels import Heat, melt, new_melt_work
from engine.memetic.melt.model import Model
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.modelled import ModelledEmitter
from engine.memetic.population.profile import item_influence
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.tours.lin_kernighan import BRISK, new_lk_work, shorten
from engine.tuning import Tuning


class Shortening(Tuning):
    lk_melting: float = 0.55  # the share of the work
    lk_temperature: float = 0.4
    kick_work: float = 6e4  # a guess, to size the rounds by


@dataclass
class _Memory:
    tour: Ints
    copies: Ints  # of the tour, one for each job
    profile: Floats | None = None
    influence: float = 0.0  # of the items on the tour


class Shortener(ModelledEmitter):
    memory: _Memory
    version = 3

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned, self._melting = Shortening.of(context.tuning), Melting.of(context.tuning)
        tour = task.starts[0].tour
        self.memory = _Memory(tour.copy(), np.tile(tour, (task.width, 1)))

    @cached_property
    def _model(self) -> Model:
        assert self.memory.profile is not None
        return self._melting.model(self.problem, self.memory.profile)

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
        heat = self._heat(work)
        kicks = 1 + int((work - heat.work) / self._tuned.kick_work / parts)
        shares = (np.arange(parts)[:, None] + self.context.rng.random((parts, kicks))) / parts
        sites = self.task.starts[0].tour[np.searchsorted(rent, shares * rent[-1])]
        pairs = zip(self.memory.copies, sites[:most], strict=False)
        melting = Job(partial(self._melt, heat), offspring=0)
        return [melting, *(Job(partial(self._kick, *pair)) for pair in pairs)]

    def _heat(self, work: float) -> Heat:
        """For a round of this much work. A toll asks for a short tour, which warmth would spoil."""
        task, tuned = self.task, self._tuned
        left = max(1 - (task.spent + work) / task.budget, 0.0)
        share = tuned.lk_melting / (1 + max(task.target.toll, 0.0))
        temperature = 0.0 if self.toll else tuned.lk_temperature * left
        n, length = self.problem.n, task.starts[0].f
        return self._melting.heat(n, length, self.memory.influence, temperature, share * work)

    def _begin(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        start, profile = self.offer(self.task.starts[0].tour, kept, offspring, space)
        self.memory.profile = profile
        self.memory.influence = item_influence(self.problem, profile, start.f)

    def _kick(self, tour: Ints, sites: Ints, offspring: Offspring, space: Workspace) -> None:
        work = new_lk_work(self.problem.n)
        space.route.totals.work += shorten(self.problem, tour, work, space.rng, sites, -1, BRISK)

    def _melt(self, heat: Heat, offspring: Offspring, space: Workspace) -> None:
        problem, work, tour = self.problem, new_melt_work(self.problem.n), self.memory.tour
        space.route.totals.work += melt(problem, self._model, work, space.rng, heat, tour)

    def _merge(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        assert self.memory.profile is not None
        crossing = Crossing(self.context, self.memory.profile, self.task.starts[0].f)
        tour = crossing.improved(space, self.memory.tour, list(self.memory.copies))
        self.outcome = self.offer(tour, kept, offspring, space)[0]
