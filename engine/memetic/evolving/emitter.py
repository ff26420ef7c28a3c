"""Epochs of a genetic algorithm on the load profile, each followed by a rest for refining its best.

Each epoch has several times the budget of the one before, so there is a good answer early. Under a
time limit, the last is fitted to the time that is left.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import BEST, Cells
from engine.archive.offspring import Offspring, post
from engine.arrays import Floats, Ints, State
from engine.core.pool import load
from engine.core.route import set_route
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.evolving.epoch import Epoch, population_for
from engine.memetic.evolving.profile import profile_of
from engine.packing.repack import PRICE, Packer, repack
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost
from engine.runtime.workspace import Workspace


@dataclass
class _Plan:
    """Budgets and marks are in the context's effort."""

    mating_effort: float  # as measured in the last epoch
    seed_work: float
    mating_work: float
    refining_share: float  # of an epoch and its rest together
    budget: float = 0.0
    began: float = 0.0  # to mate, after the seeding
    ends: float = 0.0
    matings: int = 0
    renewed: float = 0.0  # the progress at the last renewal of the profile
    z_before: float = 0.0  # the best when the epoch or the rest began
    epoch_gain: float = 0.0


class Evolver(MemeticEmitter):
    rehearsal = 12, {"fewest_members": 3, "most_members": 3}

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        tuned, n = self.parameters, self.problem.n
        mating = tuned.mating_work
        self._plan = _Plan(
            mating * context.effort_per_work, 2000.0 * n, mating, tuned.refining_share
        )
        self._epoch: Epoch | None = None
        self._fresh_profile: Floats | None = None  # between a job and `tell`

    def share(self, archive: Archive) -> float:
        tuned = self.parameters
        rests = self._epoch is None and self.context.effort < self.context.refining_until
        return tuned.evolving_share * (tuned.evolving and not (rests and tuned.annealing))

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        epoch, plan = self._epoch or self._begin(archive), self._plan
        jobs = []
        progress = self._progress()
        is_due = progress >= min(plan.renewed + self.parameters.renewal_step, 1.0)
        if epoch.is_between_generations and (is_due or epoch.has_converged):
            plan.renewed = 1.0 if epoch.has_converged else min(progress, 1.0)
            jobs.append(Job(partial(self._offer, archive.cells, epoch.ranked(1)[0]), 1))
        if plan.renewed < 1:
            count = max(int(work / (plan.mating_work if epoch.is_seeded else plan.seed_work)), 2)
            for task, made in epoch.tasks(min(count, most - len(jobs))) if most > len(jobs) else ():
                jobs.append(Job(partial(_without_posting, task), made))
        return jobs

    def _progress(self) -> float:
        plan = self._plan
        plan.ends = min(plan.ends, self.context.effort + self.context.effort_left)
        return (self.context.effort - plan.began) / max(plan.ends - plan.began, 1.0)

    def _begin(self, archive: Archive) -> Epoch:
        context, tuned, plan = self.context, self.parameters, self._plan
        first = tuned.least_members * tuned.epoch_generations * plan.mating_effort
        if plan.budget:
            self._reweigh(archive.best.z - plan.z_before, archive)
        plan.budget = max(tuned.epoch_growth * plan.budget, first) if plan.budget else first
        if plan.budget > tuned.last_epoch_from * context.effort_left:
            plan.budget = (1 - plan.refining_share) * context.effort_left
        plan.began, plan.ends = context.effort, context.effort + plan.budget
        plan.matings, plan.renewed, plan.z_before = 0, 0.0, archive.best.z
        space = context.workers.own_space
        load(self.problem, space.route, archive.cells.pool, BEST)
        size = population_for(context, plan.budget / plan.mating_effort)
        self._epoch = Epoch(context, size, self._pack(space), tuned.item_components + 1)
        return self._epoch

    def _reweigh(self, refining_gain: float, archive: Archive) -> None:
        """Refining gets more of the time where it adds much to an epoch's result."""
        tuned, best = self.parameters, archive.best
        gain = refining_gain / max(best.g - best.z, 1e-9)
        share = tuned.refining_share + tuned.refining_response * gain
        self.dbg = round(gain, 4)
        self._plan.refining_share = min(share, tuned.most_refining_share)

    def _pack(self, space: Workspace) -> Floats:
        problem, route = self.problem, space.route
        repack(problem, route, space.packing, space.rng, Packer(PRICE, 0.0), problem.rent, -np.inf)
        return profile_of(problem, route)

    def _offer(self, cells: Cells, tour: Ints, offspring: Offspring, space: Workspace) -> None:
        problem, route, final = self.problem, space.route, self.recipe.final
        set_route(problem, route, tour, np.zeros(problem.m, np.uint8))
        self._fresh_profile = self._pack(space)
        if final.method != PRICE:
            repack(problem, route, space.packing, space.rng, final, problem.rent, -np.inf)
        post(problem, route, cells, offspring, self.maker)
        if self._plan.renewed == 1:
            self.context.winners.add(self.context.capture(space, f"{self.name} + {self.packing}"))

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        epoch, plan = self._epoch, self._plan
        assert epoch is not None
        if self._fresh_profile is not None:
            jobs, profile, self._fresh_profile = jobs[1:], self._fresh_profile, None
            if plan.renewed == 1:
                self._rest(archive)
                return
            epoch.set_profile((epoch.profile + profile) / 2)
        if not (made := sum(job.offspring for job in jobs)):
            return
        if epoch.is_seeded:
            plan.mating_work, plan.matings = blend_cost(plan.mating_work, jobs), plan.matings + made
        else:
            plan.seed_work, plan.began = blend_cost(plan.seed_work, jobs), self.context.effort
        epoch.conclude(made, self._progress())

    def _rest(self, archive: Archive) -> None:
        context, plan = self.context, self._plan
        plan.mating_effort = max((context.effort - plan.began) / max(plan.matings, 1), 1.0)
        rest = plan.budget * plan.refining_share / (1 - plan.refining_share)
        is_last = context.effort_left < 2 * rest
        context.refining_until = context.effort + (context.effort_left if is_last else rest)
        self._epoch, plan.z_before = None, archive.best.z

    def state(self) -> State:
        return {"plan": asdict(self._plan), "epoch": self._epoch and self._epoch.state()}

    def restore(self, state: State) -> None:
        self._plan = _Plan(**state["plan"])
        self._epoch = state["epoch"] and Epoch.restore(self.context, state["epoch"])


def _without_posting(task: Callable[[Workspace], None], _: Offspring, space: Workspace) -> None:
    task(space)
