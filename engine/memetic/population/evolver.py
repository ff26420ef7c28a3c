"""An epoch of the genetic algorithm, whose population converges as its task's budget ends."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import partial

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints, State
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Breeding, Epoch, population_for
from engine.memetic.population.modelled import ModelledEmitter
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite, restore_elites, save_elites

_RENEWALS = 20  # of the profile, in an epoch
_TUTORS = 4


class Evolver(ModelledEmitter):
    """At each renewal the task's start, outside the population, takes what suits it from members.

    So an epoch that is cut short has still improved on it.
    """

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._epoch: Epoch | None = None
        self._pupil = task.starts[0]
        self._seeding, self._renewed = 0.0, 0.0  # the work until it mated, and the progress
        self._offered: tuple[Elite, Floats] | None = None  # between a job and `tell`
        self._made = 0

    @abstractmethod
    def descending(self, item_weight: float) -> int:
        """In one of how many rankings the members descend on z. 0 is never."""

    @property
    def is_done(self) -> bool:
        return self.outcome is not None

    @property
    def _progress(self) -> float:
        return (self.task.spent - self._seeding) / max(self.task.budget - self._seeding, 1.0)

    def _found(self, profile: Floats, size: int, founders: Sequence[Ints]) -> Epoch:
        crossing = Crossing(self.context, profile, self.task.starts[0].f, size)
        descending = self.descending(crossing.item_weight)
        return Epoch(self.context, crossing, founders, self.aimed, self.toll, descending)

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        epoch, jobs, self._made = self._epoch, [], 0
        if epoch is None:
            return [Job(partial(self._offer, archive.cells, self._pupil.tour))]
        is_due = self._progress >= min(self._renewed + 1 / _RENEWALS, 1.0)
        if epoch.is_ranked and (is_due or epoch.has_converged):
            self._renewed = 1.0 if epoch.has_converged else min(self._progress, 1.0)
            ranked = epoch.ranked(epoch.size)
            jobs.append(Job(partial(self._offer, archive.cells, ranked[0])))
            tutors = list(ranked[[0, *self.context.rng.integers(epoch.size, size=_TUTORS - 1)]])
            jobs.insert(0, Job(partial(self._teach, epoch, archive.cells, tutors), 0))
        if self._renewed < 1 and (most := most - bool(jobs)):
            batches = epoch.batches(work, most)
            self._made = sum(made for _, made in batches)
            jobs += (Job(partial(_without_posting, batch), made) for batch, made in batches)
        return jobs

    def _offer(self, cells: Cells, tour: Ints, offspring: Offspring, space: Workspace) -> None:
        self._offered = self.offer(tour, cells, offspring, space)

    def _teach(
        self, epoch: Epoch, cells: Cells, tutors: list[Ints], offspring: Offspring, space: Workspace
    ) -> None:
        tour = epoch.crossing.improved(space, self._pupil.tour, tutors, 0)
        self._pupil = max(self._pupil, self.offer(tour, cells, offspring, space)[0], key=self.worth)

    def tell(self) -> None:
        epoch, offered, self._offered = self._epoch, self._offered, None
        if offered and epoch is None:
            size = population_for(self.context, self.task.budget)
            most = int(size * Breeding.of(self.context.tuning).founder_share)
            founders = [start.tour for start in self.task.starts] * 2
            self._epoch = self._found(offered[1], size, founders[:most])
        elif offered and epoch:
            epoch.crossing.set_profile((epoch.crossing.profile + offered[1]) / 2)
            self.outcome = offered[0] if self._renewed == 1 else None
        if epoch and self._made:
            self._seeding = self._seeding if epoch.is_seeded else self.task.spent
            epoch.conclude(self._made, self._progress)

    def state(self) -> State:
        epoch = self._epoch
        return {
            "epoch": epoch and epoch.state(),
            "profiles": epoch and [epoch.crossing.first_profile, epoch.crossing.profile],
            "pupil": save_elites([self._pupil]),
            "marks": [self._seeding, self._renewed],
        }

    def restore(self, state: State) -> None:
        (self._pupil,) = restore_elites(state["pupil"], self.context.item_numbers)
        self._seeding, self._renewed = state["marks"]
        if stored := state["epoch"]:
            self._epoch = self._found(state["profiles"][0], len(stored["costs"]), stored["tours"])
            self._epoch.restore(stored)
            self._epoch.crossing.set_profile(state["profiles"][1])


def _without_posting(batch: Callable[[Workspace], None], _: Offspring, space: Workspace) -> None:
    batch(space)
