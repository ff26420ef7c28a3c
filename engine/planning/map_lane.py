"""The search for the map: the best solution's operators, with cells for targets.

Waves come first (see `needs`). With none to follow, a refiner works on a weak cell, each as often
as it has been gaining. Now and then a population is bred for a cell that needs another layout than
the best's: a short tour or a rich packing. Whatever a task finds is packed for its whole column.
"""

import math
from dataclasses import asdict, dataclass, field

import numpy as np

from engine.archive.archive import Archive
from engine.arrays import State
from engine.operators import AIM, BY_NAME, EAX_LOAD, KICK, MIX, SWEEP, Role, in_use
from engine.planning.lane import WIDTH, Lane, Rounds
from engine.planning.needs import Needs
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter
from engine.runtime.generations import mating_work
from engine.runtime.task import Target, Task
from engine.snapshot.elite import Elite
from engine.tuning import Tuning


class Mapping(Tuning):
    notable_gain: float = 4e-4  # of the rent: what is worth a wave
    wave_share: float = 0.8  # of the tasks, at the most
    cell_budget: float = 8e3  # for each city, at the least
    cell_budget_share: float = 2e-3  # of the map's work so far, if that is more
    breeding_share: float = 0.4
    first_cell_epoch: float = 700.0  # matings
    cell_epoch_growth: float = 1.3


@dataclass
class _Memory:
    spent: float = 0.0
    bred: float = 0.0  # the work for populations
    epochs: int = 0
    swept_z: float = -1e300  # of the best, when it was last packed for its column
    returns: dict[str, list[float]] = field(default_factory=dict)  # fading work and gain


class MapLane(Lane):
    def __init__(self, context: Context, rounds: Rounds) -> None:
        super().__init__(context, rounds)
        self._tuned, self._needs, self._memory = Mapping.of(context.tuning), Needs(), _Memory()
        self._waiting: list[Task] = []  # that follow from finished ones
        self.focus: int | None = None  # a cell that gets every task
        self.work_left = math.inf  # until a time limit

    @property
    def _budget(self) -> float:
        tuned, problem = self._tuned, self.context.problem
        least = tuned.cell_budget * problem.n + 200 * problem.m
        return max(least, tuned.cell_budget_share * self._memory.spent)

    @property
    def _notable(self) -> float:
        """Small gains wait while the map has had too little work for many waves."""
        poverty = 200 * self._budget / (self._memory.spent + self._budget)
        return self._tuned.notable_gain * min(max(poverty, 1.0), 20.0)

    def plan(self, archive: Archive) -> list[Emitter]:
        problem, needs, memory, best = self.context.problem, self._needs, self._memory, archive.best
        needs.look_at(archive, self._notable)
        if best.z > memory.swept_z + self._notable * (best.g - best.z):
            memory.swept_z = best.z
            self._sweep(best, needs.best_spot[1])
        if not any(map(_is_breeding, self.running)) and self._is_epoch_due():
            self.begin(self._epoch(archive))
        breeding = [emitter for emitter in self.running if _is_breeding(emitter)]
        has_refiners = self.context.operators(Role.REFINER)
        if breeding and (
            memory.bred <= self._tuned.breeding_share * memory.spent
            or not (has_refiners or self._waiting)
        ):
            return breeding
        slots = min(max(int(self.rounds.work / (100 * (problem.n + problem.m))), 2), WIDTH)
        while len(self.running) - len(breeding) < slots and (self._waiting or has_refiners):
            self.begin(self._waiting.pop() if self._waiting else self._refining(archive))
        return [emitter for emitter in self.running if not _is_breeding(emitter)]

    def _epoch_budget(self) -> float:
        growth = self._tuned.cell_epoch_growth ** min(self._memory.epochs, 30)
        return self._tuned.first_cell_epoch * mating_work(self.context.problem.n) * growth

    def _is_epoch_due(self) -> bool:
        memory, tour, budget = self._memory, self.context.settings.tour, self._epoch_budget()
        is_paid = memory.bred + budget / 2 < self._tuned.breeding_share * memory.spent
        return tour in in_use(tour, Role.EXPLORER) or (
            EAX_LOAD in self.context.operators() and is_paid and 3 * budget < self.work_left
        )

    def _epoch(self, archive: Archive) -> Task:
        """By turns for the first column, and for cells left of the best in its row or on top."""
        needs, rng, number = self._needs, self.context.rng, self._memory.epochs
        tour = self.context.settings.tour
        column, row = needs.best_spot
        if number % 2 == 0:
            column = 0
        elif number % 4 == 1:
            column = int(column * rng.uniform(0.15, 0.5))
        else:
            column, row = int(column * rng.random()), archive.cells.rows - 1 - int(rng.integers(2))
        target = needs.target(
            needs.cell_at(column, max(row, 0)) if self.focus is None else self.focus
        )
        budget, self._memory.epochs = self._epoch_budget(), number + 1
        if number % 2 == 0 and self.focus is None:
            seeks_f_star = number % 4 == 0 and not self.context.known_f_star
            is_reached = not seeks_f_star and archive.shortest.f < target.longest
            target.toll = 100.0 if seeks_f_star else max(target.toll, 4.0 if is_reached else 15.0)
            budget *= 1 if is_reached else 4 if seeks_f_star and number else 2
        nearby = [archive.elite(needs.source_near(target.cell, rng)) for _ in range(3)]
        starts = list({e.f: e for e in [*nearby, archive.shortest, archive.best]}.values())
        return Task(EAX_LOAD if tour == MIX else tour, budget, target, starts)

    def _refining(self, archive: Archive) -> Task:
        needs, tuned, rng = self._needs, self._tuned, self.context.rng
        refiners = self.context.operators(Role.REFINER)
        budget = self._budget
        is_waves_turn = rng.random() < tuned.wave_share
        # Where tasks are long, empty cells cannot wait for their turn.
        if self.focus is None and KICK in refiners and (is_waves_turn or budget > self.rounds.work):
            cells = (e.task.target.cell for e in self.running if not _is_breeding(e))
            busy = [needs.column_of[cell] for cell in cells if 0 <= cell < archive.grid.size]
            if found := needs.wave(busy, only_empty=not is_waves_turn):
                target, is_empty = needs.target(found[0]), needs.is_empty[found[0]]
                if is_empty and target.toll < 0:  # a first tenant may come by any detour
                    target.toll, budget = -1.5, budget / 8
                return Task(KICK, budget, target, [archive.elite(found[1])])
        works, gains = np.array([self._memory.returns.get(name, (1, 1)) for name in refiners]).T
        rates = gains / works + 1e-300
        chances = 0.15 / len(refiners) + 0.85 * rates / rates.sum()
        operator, cell = refiners[rng.choice(len(refiners), p=chances)], needs.weak(rng)
        cell = cell if self.focus is None else self.focus
        target = Target() if operator == AIM and self.focus is None else needs.target(cell)
        return Task(operator, budget, target, [archive.elite(needs.source_near(cell, rng))])

    def _sweep(self, elite: Elite, row: int) -> None:
        for cells in self._needs.rest_of_column(elite.f, row):
            self._waiting.append(Task(SWEEP, 0.0, starts=[elite], onward=cells))

    def note(
        self, archive: Archive, emitter: Emitter, work: float, gain: float, is_done: bool
    ) -> None:
        memory, needs, task, outcome = self._memory, self._needs, emitter.task, emitter.outcome
        memory.spent, memory.bred = memory.spent + work, memory.bred + work * _is_breeding(emitter)
        old_work, old_gain = memory.returns.get(task.operator, (1.0, 0.0))
        fading = math.exp(-2.5 * work / (old_work + work + 0.2 * memory.spent))
        memory.returns[task.operator] = [fading * old_work + work, fading * old_gain + gain]
        for target in [task.target] * is_done + task.passed:
            needs.learn(target, task.operator == KICK)
        task.passed.clear()
        if outcome is None or not 0 <= task.target.cell < archive.grid.size:
            return
        place, scores = archive.grid.cell_of(outcome.f, outcome.g), archive.cells.pool.facts.z
        held = scores[place[0] * archive.grid.delta2 + place[1]] if place else -math.inf
        if outcome.z > held - self._tuned.notable_gain * (outcome.g - outcome.z):
            self._sweep(outcome, needs.row_of[task.target.cell])
        if _is_breeding(emitter) and KICK in self.context.operators():
            self._waiting.append(
                Task(KICK, task.budget / 5, needs.target(task.target.cell), [outcome])
            )

    def state(self) -> State:
        own = {"waiting": [task.state() for task in self._waiting], "needs": self._needs.state()}
        return {**super().state(), **own, "memory": asdict(self._memory)}

    def restore(self, state: State) -> list[str]:
        self._waiting = [Task.restore(task, self.context.item_numbers) for task in state["waiting"]]
        self._needs.restore(state["needs"])
        self._memory = _Memory(**state["memory"])
        return super().restore(state)


def _is_breeding(emitter: Emitter) -> bool:
    return BY_NAME[emitter.task.operator].role is Role.EXPLORER
