"""Epochs of a genetic algorithm on the load profile, each followed by a rest for refining its best.

Small *scout* epochs give a good answer early, and each settles on a layout of its own. Now and then
a large epoch starts from their winners and fresh tours. Budgets grow without end, and under a time
limit the last epoch is fitted to the time that is left.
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
from engine.memetic.evolving.profile import item_sway, profile_of
from engine.operators import MIX
from engine.packing.repack import PRICE, Packer, repack
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite


@dataclass
class _Plan:
    """Budgets and marks are in the context's effort."""

    seed_work: float  # running means
    mating_work: float
    budget: float = 0.0  # of an epoch and its rest together
    refining_share: float = 0.0
    scout_budget: float = 0.0
    scouted: float = 0.0  # the scouts' budgets since the last large epoch
    began: float = 0.0  # to mate, after the seeding
    ends: float = 0.0
    renewed: float = 0.0  # the progress at the last renewal of the profile


class Evolver(MemeticEmitter):
    rehearsal = 12, {"fewest_members": 3, "most_members": 3}

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        self._plan = _Plan(self.parameters.seeding_work, self.parameters.mating_work)
        self._epoch: Epoch | None = None
        self._offered: tuple[Floats, Elite] | None = None  # between a job and `tell`

    @property
    def _takes_turns(self) -> bool:
        return self.parameters.annealing and self.context.settings.tour == MIX

    def share(self, archive: Archive) -> float:
        context, tuned = self.context, self.parameters
        if self._epoch is None and self._takes_turns:
            if context.is_too_late_to_evolve or context.effort < context.refining_until:
                return 0.0
        return tuned.evolving_share * tuned.evolving

    def round_work(self, share: float) -> float | None:
        """A round holds one generation at the most, and the others' shares must be of that."""
        if self._epoch is None or not self._epoch.is_seeded:
            return None
        generation = self._epoch.size * self._plan.mating_work
        return min(1.3 * generation / share, self.parameters.round_work)  # with room to finish it

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        epoch, plan = self._epoch or self._begin(archive), self._plan
        jobs = []
        progress = self._progress()
        is_due = progress >= min(plan.renewed + self.parameters.renewal_step, 1.0)
        if epoch.is_ranked and (is_due or epoch.has_converged):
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
        space = context.workers.own_space
        load(self.problem, space.route, archive.cells.pool, BEST)
        profile = self._pack(space)
        sway = item_sway(self.problem, profile, archive.best.f)
        plan.refining_share = self._refining_share(archive, sway)
        is_large = self._set_budget()
        plan.began, plan.renewed = context.effort, 0.0
        plan.ends = plan.began + (1 - plan.refining_share) * plan.budget
        size = population_for(context, (plan.ends - plan.began) / context.mating_effort)
        winners = [winner.tour for winner in context.winners.ranked[: tuned.founders]] * is_large
        founders = (winners * tuned.founder_copies)[: int(size * tuned.founder_share)]
        item_weight = min(tuned.item_weight_for_sway * sway, tuned.most_item_weight)
        self._epoch = Epoch(context, size, profile, item_weight, founders)
        return self._epoch

    def _set_budget(self) -> bool:
        """Returns whether the epoch is a large one, and not a scout."""
        tuned, plan, left = self.parameters, self._plan, self.context.effort_left
        is_rugged = plan.refining_share > tuned.rugged_refining
        least = self.context.least_epoch_effort / (1 - plan.refining_share)
        least *= tuned.rugged_scout if is_rugged else 1.0
        growth = tuned.rugged_growth if is_rugged else tuned.scout_growth
        plan.scout_budget = max(growth * plan.scout_budget, least)
        large = tuned.large_epoch * plan.scouted
        scouting = tuned.rugged_scouting if is_rugged else tuned.scouting
        is_due = plan.scouted > scouting * plan.scout_budget
        has_scouted = plan.budget > 0
        is_short = (
            plan.scout_budget
            > (tuned.last_epoch_from if has_scouted else 3 * tuned.last_epoch_from) * left
        )
        if is_short or large > left or (is_due and 3 * large > left):
            plan.budget = left
        elif is_due:
            plan.budget, plan.scouted = large, 0.0
        else:
            plan.budget, plan.scouted = plan.scout_budget, plan.scouted + plan.scout_budget
            return False
        return True

    def _refining_share(self, archive: Archive, sway: float) -> float:
        """More where items sway the tour much, and where refining added much last time."""
        tuned, best = self.parameters, archive.best
        if not self._takes_turns:
            return 0.0
        share = tuned.refining_for_sway * sway
        if self._plan.budget:
            gain = self.context.refining_gain / max(best.g - best.z, 1e-9)
            share = (2 * share + min(tuned.refining_for_gain * gain, 1.0)) / 3
        return min(max(share, tuned.least_refining), tuned.most_refining)

    def _pack(self, space: Workspace) -> Floats:
        problem, route = self.problem, space.route
        repack(problem, route, space.packing, space.rng, Packer(PRICE, 0.0), problem.rent, -np.inf)
        return profile_of(problem, route)

    def _offer(self, cells: Cells, tour: Ints, offspring: Offspring, space: Workspace) -> None:
        problem, route, final = self.problem, space.route, self.recipe.final
        set_route(problem, route, tour, np.zeros(problem.m, np.uint8))
        profile = self._pack(space)
        if final.method != PRICE:
            repack(problem, route, space.packing, space.rng, final, problem.rent, -np.inf)
        post(problem, route, cells, offspring, self.maker)
        self._offered = profile, self.context.capture(space, f"{self.name} + {self.packing}")

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        context, epoch, plan = self.context, self._epoch, self._plan
        assert epoch is not None
        if self._offered is not None:
            jobs, (profile, leader), self._offered = jobs[1:], self._offered, None
            if plan.renewed == 1:
                rest = plan.budget * plan.refining_share
                is_last = context.effort_left < 1.5 * rest
                context.hand_over(leader, context.effort_left if is_last else rest)
                self._epoch = None
                return
            epoch.set_profile((epoch.profile + profile) / 2)
        if not (made := sum(job.offspring for job in jobs)):
            return
        if epoch.is_seeded:
            plan.mating_work = blend_cost(plan.mating_work, jobs)
        else:
            plan.seed_work, plan.began = blend_cost(plan.seed_work, jobs), context.effort
        epoch.conclude(made, self._progress())

    def state(self) -> State:
        return {"plan": asdict(self._plan), "epoch": self._epoch and self._epoch.state()}

    def restore(self, state: State) -> None:
        self._plan = _Plan(**state["plan"])
        self._epoch = state["epoch"] and Epoch.restore(self.context, state["epoch"])


def _without_posting(task: Callable[[Workspace], None], _: Offspring, space: Workspace) -> None:
    task(space)
