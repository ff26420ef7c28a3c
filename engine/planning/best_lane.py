"""The search for the best solution, in steps that each take three times as long as the last.

A step breeds a population, if it can afford one, from earlier winners and fresh tours. It then
refines the result: by `lk` and a descent for as long as they gain faster than annealing did, and by
one long cooling. On a small instance several chains explore in place of that.
"""

import math
from dataclasses import asdict, dataclass

from engine.archive.archive import Archive
from engine.archive.cells import BEST
from engine.arrays import State
from engine.core.pool import load
from engine.memetic.population.profile import item_sway, profile_of
from engine.operators import EAX_LOAD, EAX_Z, KICK, LK, MIX, POLISH, Role, in_use
from engine.planning.lane import WIDTH, Lane, Rounds
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter
from engine.runtime.generations import mating_work
from engine.runtime.task import Task
from engine.snapshot.elite import Elite, restore_elites, save_elites
from engine.tuning import Tuning

_BREED, _SHORTEN, _DESCEND, _ANNEAL = range(4)
_CHAINS, _WINNERS = 4, 30


class Steps(Tuning):
    """Budgets are work for each city."""

    first_step: float = 5e4
    growth: float = 3.0
    least_epoch: float = 600.0  # matings
    shortening: float = 1.5e4
    refining_for_sway: float = 1.1  # annealing sees the items truly, and breeding only roughly
    least_refining: float = 0.1
    most_refining: float = 0.85
    chains_share: float = 0.9  # of a step on a small instance
    first_chains: float = 1.5e5
    chain_growth: float = 0.55  # the power of a chain's number that its budget grows by
    polishing_share: float = 0.02


@dataclass
class _Step:
    number: int = 0
    longest: float = 0.0  # the most work that it may take; 0 until it has begun
    spent: float = 0.0
    stage: int = _BREED
    refining: float = 0.0  # its share
    bred_z: float | None = None
    marked: float = 0.0  # `spent` when the solution in hand was last looked at


@dataclass
class _Memory:
    annealing_rate: float = 0.0  # of gain for work
    refining_gain: float = 0.0
    chains: int = 0
    chained_z: float = -1e300  # of the best, when a chain last began from it
    polished_z: float = -1e300
    polishing_credit: float = 0.0


class BestLane(Lane):
    def __init__(self, context: Context, rounds: Rounds) -> None:
        super().__init__(context, rounds)
        self._tuned = Steps.of(context.tuning)
        self.step, self._memory = _Step(), _Memory()
        self.winners: list[Elite] = []  # of finished tasks, best first
        self._in_hand: list[Elite] = []  # what is being refined, and what that was before `lk`
        self.work_left = math.inf  # until a time limit

    def add_winner(self, winner: Elite) -> None:
        by_length = {e.f: e for e in sorted([*self.winners, winner], key=lambda e: e.z)}
        self.winners = sorted(by_length.values(), key=lambda e: -e.z)[:_WINNERS]

    @property
    def _left(self) -> float:
        return max(min(self.step.longest - self.step.spent, self.work_left), 1.0)

    @property
    def _breeding_budget(self) -> float:
        return (1 - self.step.refining) * (self.step.spent + self._left)

    def plan(self, archive: Archive) -> list[Emitter]:
        step, memory, tuned = self.step, self._memory, self._tuned
        if not step.longest:
            usual = tuned.first_step * self.context.problem.n * tuned.growth**step.number
            # With too little time for the next step, this one takes it all.
            step.longest = usual * (
                2 * tuned.growth if self.work_left < tuned.growth * usual else 1
            )
            self._in_hand = [archive.best]
        while not any(e.task.operator != POLISH for e in self.running) or self._has_room_for_chain:
            self.begin(self._next_task(archive))
        for emitter in self.running:  # these two end with their part of the step
            if step.stage == _BREED:
                emitter.task.budget = self._breeding_budget
            elif step.stage == _ANNEAL and not (emitter.task.explores or self.context.awaited):
                emitter.task.budget = emitter.task.spent + self._left
        if self._is_polish_due(archive):
            memory.polished_z = archive.best.z
            self.begin(Task(POLISH, 0.0))
        return self.running[::-1]

    def _is_polish_due(self, archive: Archive) -> bool:
        memory, is_new = self._memory, archive.best.z > self._memory.polished_z
        is_new &= not archive.best.made_by.startswith(POLISH)
        return is_new and memory.polishing_credit >= 0 and self.context.settings.packing == "hybrid"

    @property
    def _has_room_for_chain(self) -> bool:
        is_exploring = any(e.task.explores for e in self.running)
        return is_exploring and len(self.running) < _CHAINS and self._left > 1

    def _next_task(self, archive: Archive) -> Task:
        context, step, tuned, n = self.context, self.step, self._tuned, self.context.problem.n
        tour, ready = context.settings.tour, context.operators()
        if step.stage == _BREED:
            is_alone = tour in in_use(tour, Role.EXPLORER)
            step.refining = 0.0 if is_alone else self._refining_share(archive)
            explorer = tour if is_alone else EAX_Z if context.is_small else EAX_LOAD
            if is_alone or (
                explorer in ready and self._breeding_budget >= tuned.least_epoch * mating_work(n)
            ):
                starts = list({e.f: e for e in [archive.best, *self.winners[:14]][::-1]}.values())
                return Task(
                    explorer, self._breeding_budget, starts=sorted(starts, key=lambda e: -e.z)
                )
            step.stage = _SHORTEN
        if KICK not in ready:  # while it is awaited, another stands in for a round at a time
            step.stage, budget = _ANNEAL, self.rounds.work if tour == MIX else self._left
            return Task(
                context.operators(Role.REFINER)[0] if tour == MIX else tour,
                budget,
                starts=[archive.best],
                width=WIDTH,
            )
        if context.is_small:
            step.stage = _ANNEAL
            return self._chain(archive)
        if step.stage == _SHORTEN and LK in ready and self._left > 2 * tuned.shortening * n:
            step.marked = step.spent
            return Task(LK, tuned.shortening * n, starts=self._in_hand[:1], width=WIDTH)
        if step.stage != _DESCEND:
            step.stage = _ANNEAL
        budget = self._left if step.stage == _ANNEAL else 1.0
        return Task(KICK, budget, starts=self._in_hand[:1], width=WIDTH)

    def _refining_share(self, archive: Archive) -> float:
        tuned, context = self._tuned, self.context
        problem, route = context.problem, context.workers.own_space.route
        if context.is_small:
            return tuned.chains_share
        load(problem, route, archive.cells.pool, BEST)
        sway = item_sway(problem, profile_of(problem, route), archive.best.f)
        return min(max(tuned.refining_for_sway * sway, tuned.least_refining), tuned.most_refining)

    def _chain(self, archive: Archive) -> Task:
        """From each new best, and else from the best, the map, a winner or a fresh tour."""
        rng, memory, tuned = self.context.rng, self._memory, self._tuned
        choice, starts = rng.random(), []
        if choice < 0.1 or archive.best.z > memory.chained_z:
            memory.chained_z, starts = archive.best.z, [archive.best]
        elif choice < 0.55:
            kept = archive.population() or archive.elites().values()
            ranked = self.winners if choice > 0.25 else sorted(kept, key=lambda elite: -elite.z)
            starts = ranked[int(len(ranked) * rng.random() ** 2) :][:1]
        memory.chains += 1
        budget = tuned.first_chains * (1 + memory.chains / _CHAINS) ** tuned.chain_growth
        return Task(KICK, budget * self.context.problem.n, starts=starts, explores=True)

    def note(
        self, archive: Archive, emitter: Emitter, work: float, gain: float, is_done: bool
    ) -> None:
        step, memory, task = self.step, self._memory, emitter.task
        step.spent += work
        memory.polishing_credit += work * (self._tuned.polishing_share - (task.operator == POLISH))
        memory.polishing_credit = min(memory.polishing_credit, self.rounds.work)
        if not is_done or task.operator == POLISH:
            return
        best, outcome, worth = archive.best, emitter.outcome or archive.best, self._worth
        if step.stage == _BREED:
            self.add_winner(outcome)
            # A new layout gets its chance, unless refining could not bring it level.
            self._in_hand = [
                outcome if worth(outcome) + memory.refining_gain >= worth(best) else best
            ]
            step.stage, step.bred_z = _SHORTEN, worth(self._in_hand[0])
            if not step.refining:
                self._end_step(best)
        elif step.stage == _SHORTEN:
            self._in_hand, step.stage = [outcome, self._in_hand[0]], _DESCEND
        elif step.stage == _DESCEND:
            rate = (worth(outcome) - worth(self._in_hand[-1])) / (step.spent - step.marked)
            step.stage = _SHORTEN if rate > memory.annealing_rate else _ANNEAL
            self._in_hand = [outcome if rate > 0 else self._in_hand[-1]]
        else:
            self.add_winner(outcome)
            if not task.explores:
                gained = max(worth(outcome) - worth(self._in_hand[0]), 0.0)
                memory.annealing_rate = gained / task.spent / self._tuned.growth
            if not (self.running and task.explores) and (self._left <= 1 or not task.explores):
                self._end_step(outcome)

    def _worth(self, elite: Elite) -> float:
        """Its Lagrangian, which does not depend on how carefully it was packed."""
        return elite.z + elite.capacity_price * (self.context.problem.capacity - elite.weight)

    def _end_step(self, outcome: Elite) -> None:
        step, memory, tuned = self.step, self._memory, self._tuned
        if step.bred_z is not None:
            memory.refining_gain = max(self._worth(outcome) - step.bred_z, 0.0)
        memory.polishing_credit = max(memory.polishing_credit, 0.0)
        is_whole = (
            step.spent > 0.5 * tuned.first_step * self.context.problem.n * tuned.growth**step.number
        )
        self.step = _Step(step.number + is_whole)

    def state(self) -> State:
        elites = {"winners": save_elites(self.winners), "in_hand": save_elites(self._in_hand)}
        numbers = {"step": asdict(self.step), "memory": asdict(self._memory)}
        return {**super().state(), **elites, **numbers}

    def restore(self, state: State) -> list[str]:
        numbers = self.context.item_numbers
        self.winners, self._in_hand = (
            restore_elites(state[k], numbers) for k in ("winners", "in_hand")
        )
        self.step, self._memory = _Step(**state["step"]), _Memory(**state["memory"])
        return super().restore(state)
