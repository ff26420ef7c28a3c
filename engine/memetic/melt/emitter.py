"""`melt`: one cooling of a few tours on the model. The worst of them drop out on the way."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.memetic.melt.heat import PASS_WORK, Melting
from engine.memetic.melt.kernels import Heat, MeltWork, melt, new_melt_work
from engine.memetic.melt.model import Model
from engine.memetic.population.modelled import ModelledEmitter
from engine.memetic.population.profile import item_influence, leg_spread
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite

_TEMPERATURES = 25  # of a cooling, where it has passes enough
_FITTING_WORK = 12.0  # for each city and item
_RENEWAL = 1000.0  # the least work between two packings of a tour, for each of those
_USUAL_WORK = 3e5  # of a cooling, for each city


@dataclass
class _Chain:
    tour: Ints
    packed: Elite  # the tour as it was at the last renewal
    profile: Floats
    unrenewed: float = 0.0  # the work since


@dataclass
class _Memory:
    chains: list[_Chain] = field(default_factory=list)
    influence: float = 0.0  # of the items on the tour
    unevenness: float = 0.0  # how much the cities differ in what a later place gains them


class Melter(ModelledEmitter):
    memory: _Memory

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned = Melting.of(context.tuning)
        self.memory = _Memory()
        self._models: dict[int, Model] = {}  # by chain, until its profile changes
        self._works: dict[int, MeltWork] = {}  # by workspace
        self._is_ending = False

    @property
    def is_done(self) -> bool:
        return self.outcome is not None

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        task, chains = self.task, self.memory.chains
        if not chains:
            return [Job(partial(self._begin, archive.arrays))]
        work_left = max(task.budget - task.spent, 1.0)
        work, self._is_ending = min(work, work_left), work >= work_left
        at_one_heat = max(task.budget / _TEMPERATURES, PASS_WORK * self.problem.n * len(chains))
        count = math.ceil(work / at_one_heat)
        lefts = (work_left - work * np.arange(1, count + 1) / count) / max(task.budget, work_left)
        heats = [self._heat(work / count / len(chains), max(left, 0.0)) for left in lefts.tolist()]
        return [Job(partial(self._run, archive.arrays, chain, heats)) for chain in chains[:most]]

    def _begin(self, kept: ArchiveArrays, offspring: Offspring, space: Workspace) -> None:
        """All chains have one start. Its cities differ by their legs and by their items."""
        start, profile = self.offer(self.task.starts[0].tour, kept, offspring, space)
        self.memory.influence = item_influence(self.problem, profile, start.f)
        unevenness = math.hypot(leg_spread(space.route), self.memory.influence)
        self.memory.unevenness = min(unevenness, self._tuned.most_unevenness)
        self.memory.chains = [_Chain(start.tour.copy(), start, profile) for _ in self.task.starts]

    def _heat(self, work: float, left: float) -> Heat:
        tuned, task, n = self._tuned, self.task, self.problem.n
        length = task.budget / len(task.starts) / n / _USUAL_WORK
        temperature = tuned.melting_temperature * self.memory.unevenness
        temperature *= length**tuned.melting_growth
        temperature *= left**tuned.melting_curve
        return tuned.heat(n, task.starts[0].f, self.memory.influence, temperature, work)

    def _run(
        self,
        kept: ArchiveArrays,
        chain: _Chain,
        heats: list[Heat],
        offspring: Offspring,
        space: Workspace,
    ) -> None:
        problem, totals = self.problem, space.route.totals
        if id(space) not in self._works:
            self._works[id(space)] = new_melt_work(problem.n)
        for heat in heats:
            if chain.unrenewed >= _RENEWAL * (problem.n + problem.m):
                self._renew(chain, kept, offspring, space)
            model = self._model(chain)
            work = melt(problem, model, self._works[id(space)], space.rng, heat, chain.tour)
            totals.work += work
            chain.unrenewed += work
        if self._is_ending:
            self._renew(chain, kept, offspring, space)

    def _renew(
        self, chain: _Chain, kept: ArchiveArrays, offspring: Offspring, space: Workspace
    ) -> None:
        """Pack the tour, and move the profile half way to its own."""
        chain.packed, profile = self.offer(chain.tour, kept, offspring, space)
        chain.profile = (chain.profile + profile) / 2
        chain.unrenewed = 0.0
        self._models.pop(id(chain), None)
        space.route.totals.work += _FITTING_WORK * (self.problem.n + self.problem.m)

    def _model(self, chain: _Chain) -> Model:
        if id(chain) not in self._models:
            self._models[id(chain)] = self._tuned.model(self.problem, chain.profile)
        return self._models[id(chain)]

    def tell(self) -> None:
        """Chains drop out in pairs, as an odd one would leave one of two threads idle."""
        pairs = math.ceil(len(self.task.starts) / 2 * max(1 - self.task.progress, 0.0) ** 2)
        ranked = sorted(self.memory.chains, key=lambda chain: -self.worth(chain.packed))
        self.memory.chains = ranked[: 2 * max(pairs, 1)]
        if self._is_ending:
            self.outcome = ranked[0].packed
