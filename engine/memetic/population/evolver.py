"""`eax-load`: a population that is bred on the load, and converges as its task's budget ends."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.memetic.modelled import ModelledEmitter
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Epoch, EpochMemory, new_population, population_for
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite

_RENEWALS = 20  # of the profile, in an epoch
_DONORS = 4


@dataclass
class _Founded:
    population: EpochMemory
    profile: Floats


@dataclass
class _Memory:
    incumbent: Elite
    founded: _Founded | None = None  # once the start has been packed
    seeding: float = 0.0  # the work until the first mating
    renewed: float = 0.0  # the progress at the last renewal


class Evolver(ModelledEmitter):
    """At each renewal the task's start, outside the population, takes what suits it from members.

    So an epoch that is cut short has still improved on it.
    """

    memory: _Memory
    version = 3

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self.memory = _Memory(task.starts[0])
        self._offered: tuple[Elite, Floats] | None = None  # these last from `ask` to `tell`
        self._made = 0

    @property
    def is_done(self) -> bool:
        return self.outcome is not None

    @property
    def _progress(self) -> float:
        task, seeding = self.task, self.memory.seeding
        return (task.spent - seeding) / max(task.budget - seeding, 1.0)

    @cached_property
    def _epoch(self) -> Epoch:
        founded = self.memory.founded
        assert founded is not None
        size = len(founded.population.rows)
        crossing = Crossing(self.context, founded.profile, self.task.starts[0].f, size)
        return Epoch(self.context, crossing, founded.population, self.aimed, self.toll)

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        self._made = 0
        if self.memory.founded is None:
            return [Job(partial(self._offer, archive.arrays, self.memory.incumbent.tour))]
        jobs = self._renewal(archive.arrays)
        most -= sum(job.offspring for job in jobs)
        if self.memory.renewed < 1 and most > 0:
            for batch, made in self._epoch.batches(work, most):
                jobs.append(Job(partial(_without_posting, batch), made))
                self._made += made
        return jobs

    def _renewal(self, kept: ArchiveArrays) -> list[Job]:
        """Now and then: improve the incumbent, and pack the leader for a new profile."""
        epoch, memory = self._epoch, self.memory
        is_due = self._progress >= min(memory.renewed + 1 / _RENEWALS, 1.0)
        if not (epoch.memory.is_ranked and (is_due or epoch.has_converged)):
            return []
        memory.renewed = 1.0 if epoch.has_converged else min(self._progress, 1.0)
        ranked = epoch.ranked(epoch.size)
        donors = list(ranked[[0, *self.context.rng.integers(epoch.size, size=_DONORS - 1)]])
        return [
            Job(partial(self._improve_incumbent, epoch.crossing, kept, donors), offspring=0),
            Job(partial(self._offer, kept, ranked[0])),
        ]

    def _offer(
        self, kept: ArchiveArrays, tour: Ints, offspring: Offspring, space: Workspace
    ) -> None:
        is_first = self.memory.founded is None
        self._offered = self.offer(tour, kept, offspring, space, steers=is_first)

    def _improve_incumbent(
        self,
        crossing: Crossing,
        kept: ArchiveArrays,
        donors: list[Ints],
        offspring: Offspring,
        space: Workspace,
    ) -> None:
        incumbent = self.memory.incumbent
        tour = crossing.improved(space, incumbent.tour, donors)
        challenger, _ = self.offer(tour, kept, offspring, space)
        self.memory.incumbent = max(incumbent, challenger, key=self.worth)

    def tell(self) -> None:
        memory, offered, self._offered = self.memory, self._offered, None
        if offered is not None:
            leader, profile = offered[0], self.with_toll(offered[1])
            if memory.founded is None:
                memory.founded = _Founded(self._first_population(), profile)
            else:
                memory.founded.profile = (memory.founded.profile + profile) / 2
                self._epoch.crossing.set_profile(memory.founded.profile)
                self.outcome = leader if memory.renewed == 1 else None
        if self._made:
            if not self._epoch.is_seeded:
                memory.seeding = self.task.spent
            self._epoch.conclude(self._made, self._progress)

    def _first_population(self) -> EpochMemory:
        """Each start may found two members. Fresh tours make up the rest."""
        size = population_for(self.context, self.task.budget)
        most = int(size * self.context.tuned.founder_share)
        founders = [start.tour for start in self.task.starts] * 2
        return new_population(self.context, size, founders[:most])


def _without_posting(batch: Callable[[Workspace], None], _: Offspring, space: Workspace) -> None:
    batch(space)
