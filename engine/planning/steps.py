"""One step of the search for the best solution: melt, breed, shorten, descend, anneal, race.

Each stage has a method that gives its task, and one that takes the outcome and names the next
stage. A stage that has no task, for lack of work or of an operator, is passed over.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from engine.archive.archive import Archive
from engine.operators import Skill
from engine.planning.portions import Portions, affords_population, portions_of
from engine.planning.rounds import WIDTH
from engine.runtime.context import Context
from engine.runtime.task import Manner, Task
from engine.snapshot.elite import Elite, by_falling_z, one_for_each_length
from engine.tuning import Tuning

_MOST_LAYOUTS = 30
_FOUNDERS = 15  # the layouts that a population is offered
_RACED_LAYOUTS = 3
_FEWEST_MELTED = 4  # chains
_NOTHING = 1.0  # work. A budget is never less


class Steps(Tuning):
    first_step: float = 5e4  # work for each city
    growth: float = 3.0  # of each step over the last, so that a run is good whenever it stops
    # The next three are work for each city.
    melting_chain: float = 2e5  # from here on, more chains gain as much as longer ones
    shortening: float = 2e4
    racing_chain: float = 7e5  # a shorter chain cannot find a layout
    free_shortening: float = 1e-3  # of the rent. One that gains this is not charged to its step
    racing_share: float = 0.8  # of what the shortening leaves
    last_step: float = 2.0  # the fewest times its usual work that a following step must have


class Stage(Enum):
    MELT = auto()
    BREED = auto()
    SHORTEN = auto()
    DESCEND = auto()
    ANNEAL = auto()
    RACE = auto()
    DONE = auto()


@dataclass
class Experience:
    """What one step leaves to the next."""

    steps: int = 0
    layouts: list[Elite] = field(default_factory=list)  # the outcomes of tasks, best first
    annealing_rate: float = 0.0  # the gain for a unit of work that the next annealing may have
    refining_gain: float = 0.0  # what the last step added to its population's result
    chains: int = 0
    chained_z: float = -math.inf  # of the best, when a chain last began from it

    def add_layout(self, layout: Elite) -> None:
        self.layouts = one_for_each_length(by_falling_z([layout, *self.layouts]))[:_MOST_LAYOUTS]


@dataclass
class StepMemory:
    limit: float  # the most work that it may take
    portions: Portions
    in_hand: Elite  # what is being refined
    stage: Stage = Stage.MELT
    spent: float = 0.0
    melted: list[Elite] = field(default_factory=list)  # the melt's outcome, if there is one
    melted_at: float = 0.0  # `spent` then
    bred_worth: float | None = None
    unshortened: Elite | None = None  # what was in hand before the last shortening
    unshortened_at: float = 0.0  # and `spent` then
    for_race: float = 0.0  # the work that the annealing leaves


class Step:
    """It holds nothing itself, and lasts for a round. `work_left` is until a time limit."""

    def __init__(
        self,
        context: Context,
        archive: Archive,
        experience: Experience,
        memory: StepMemory | None,
        work_left: float,
    ) -> None:
        self._context, self._archive, self._experience = context, archive, experience
        self._tuned, self._work_left = Steps.of(context.tuning), work_left
        if memory is None:
            limit = self._limit()
            memory = StepMemory(limit, self._portions(min(limit, work_left)), archive.best)
        self.memory = memory

    def new_tasks(self, running: int) -> list[Task]:
        """To go beside so many that are running."""
        return [] if running else [self._next_task()]

    def _next_task(self) -> Task:
        memory = self.memory
        if memory.stage is Stage.MELT:
            if task := self._melt():
                return task
            memory.stage = Stage.BREED
        if memory.stage is Stage.BREED:
            if task := self._breed():
                return task
            memory.stage = Stage.SHORTEN
        if memory.stage is Stage.SHORTEN:
            if task := self._shorten():
                return task
            memory.stage = Stage.ANNEAL
        if memory.stage is Stage.DESCEND:
            if task := self._descend():
                return task
            memory.stage = Stage.ANNEAL
        return self._race() if memory.stage is Stage.RACE else self._anneal()

    def take(self, task: Task, outcome: Elite, is_last: bool) -> None:
        """A task has ended. `is_last` if no other is running."""
        memory = self.memory
        if memory.stage is Stage.MELT:
            memory.stage = self._after_melting(outcome)
        elif memory.stage is Stage.BREED:
            memory.stage = self._after_breeding(outcome)
        elif memory.stage is Stage.SHORTEN:
            memory.stage = self._after_shortening(outcome)
        elif memory.stage is Stage.DESCEND:
            memory.stage = self._after_descent(outcome)
        elif memory.stage is Stage.ANNEAL:
            memory.stage = self._after_annealing(task, outcome, is_last)
        else:
            self._experience.add_layout(outcome)
            memory.stage = Stage.DONE
        if memory.stage is Stage.DONE:
            self._conclude()

    def _melt(self) -> Task | None:
        """Chains race in pairs."""
        operator, budget = self._context.operator(Skill.MELT), self._melting_budget
        if operator is None or budget == 0:
            return None
        pairs = int(budget / (2 * self._tuned.melting_chain * self._context.problem.n))
        chains = min(max(2 * pairs, _FEWEST_MELTED), WIDTH)
        return Task(operator, budget, starts=[self.memory.in_hand] * chains)

    def _after_melting(self, outcome: Elite) -> Stage:
        memory = self.memory
        memory.in_hand, memory.melted, memory.melted_at = outcome, [outcome], memory.spent
        return Stage.BREED

    def _breed(self) -> Task | None:
        """From the melted tour, earlier layouts and fresh tours."""
        operator, budget = self._context.operator(Skill.BREED), self._breeding_budget
        if operator is None or (self._refiner and not affords_population(self._context, budget)):
            return None
        founders = one_for_each_length([self._archive.best, *self._experience.layouts])
        return Task(
            operator, budget, starts=[*self.memory.melted, *by_falling_z(founders[:_FOUNDERS])]
        )

    def _after_breeding(self, outcome: Elite) -> Stage:
        """A new layout gets its chance, unless refining could not bring it level."""
        memory, best = self.memory, self._archive.best
        self._experience.add_layout(outcome)
        outcome = max([outcome, *self.memory.melted], key=self._worth)
        hope = self._worth(outcome) + self._experience.refining_gain
        memory.in_hand = outcome if hope >= self._worth(best) else best
        memory.bred_worth = self._worth(memory.in_hand)
        return Stage.SHORTEN if self._refiner else Stage.DONE

    def _shorten(self) -> Task | None:
        memory, operator = self.memory, self._context.operator(Skill.SHORTEN)
        budget = self._tuned.shortening * self._context.problem.n
        if operator is None or self.left <= 2 * budget:
            return None
        memory.unshortened, memory.unshortened_at = memory.in_hand, memory.spent
        return Task(operator, budget, starts=[memory.in_hand], width=WIDTH)

    def _after_shortening(self, outcome: Elite) -> Stage:
        self.memory.in_hand = outcome
        return Stage.DESCEND

    def _descend(self) -> Task | None:
        if (operator := self._context.operator(Skill.ANNEAL)) is None:
            return None
        starts = [self.memory.in_hand]
        return Task(operator, _NOTHING, starts=starts, width=WIDTH, manner=Manner.DESCEND)

    def _after_descent(self, outcome: Elite) -> Stage:
        """Shorten again, for as long as that gains much, or faster than annealing would."""
        memory = self.memory
        assert memory.unshortened is not None
        gain = self._worth(outcome) - self._worth(memory.unshortened)
        memory.in_hand = outcome if gain > 0 else memory.unshortened
        work = memory.spent - memory.unshortened_at
        if gain > self._tuned.free_shortening * outcome.rent_paid:
            memory.limit += work
            return Stage.SHORTEN
        return Stage.SHORTEN if gain / work > self._experience.annealing_rate else Stage.ANNEAL

    def _anneal(self) -> Task:
        """One cooling, over all that a race will not take."""
        assert self._refiner is not None
        memory, for_race = self.memory, self._tuned.racing_share * self.left
        memory.for_race = for_race if self._entrants(for_race) else 0.0
        return Task(self._refiner, self.left, starts=[memory.in_hand], width=WIDTH)

    def _after_annealing(self, task: Task, outcome: Elite, is_last: bool) -> Stage:
        self._experience.add_layout(outcome)
        gain = max(self._worth(outcome) - self._worth(self.memory.in_hand), 0.0)
        self._experience.annealing_rate = gain / task.spent / self._tuned.growth
        if (bred_worth := self.memory.bred_worth) is not None:
            self._experience.refining_gain = max(self._worth(outcome) - bred_worth, 0.0)
        return Stage.RACE if self.memory.for_race else Stage.DONE

    def _entrants(self, work: float) -> int:
        if self._context.operator(Skill.ANNEAL) is None:
            return 0
        pairs = int(work / (2 * self._tuned.racing_chain * self._context.problem.n))
        return min(2 * pairs, WIDTH)

    def _race(self) -> Task:
        """Among the best layouts so far, each of which may turn into another."""
        assert self._refiner is not None
        layouts, count = self._experience.layouts[:_RACED_LAYOUTS], self._entrants(self.left)
        starts = [layouts[entrant % len(layouts)] for entrant in range(max(count, 2))]
        return Task(self._refiner, self.left, starts=starts, width=WIDTH, manner=Manner.RACE)

    def _conclude(self) -> None:
        memory, experience = self.memory, self._experience
        if memory.spent > self._usual_work / 2:  # one that was cut short is not grown from
            experience.steps += 1

    def fit_budget(self, task: Task) -> None:
        """The long stages end with their part of the step, which a time limit may move."""
        if self.memory.stage is Stage.MELT:
            task.budget = self._melting_budget
        elif self.memory.stage is Stage.BREED:
            task.budget = self._breeding_budget
        elif self.memory.stage is Stage.ANNEAL and task.manner is Manner.REFINE:
            task.budget = task.spent + max(self.left - self.memory.for_race, _NOTHING)
        elif self.memory.stage is Stage.RACE:
            task.budget = task.spent + self.left

    @property
    def left(self) -> float:
        return max(min(self.memory.limit - self.memory.spent, self._work_left), _NOTHING)

    @property
    def is_used_up(self) -> bool:
        return self.left <= _NOTHING

    @property
    def _refiner(self) -> str | None:
        return self._context.operator(Skill.ANNEAL, Skill.REFINE, Skill.ROAM)

    @property
    def _usual_work(self) -> float:
        tuned = self._tuned
        return tuned.first_step * self._context.problem.n * tuned.growth**self._experience.steps

    @property
    def _breeding_budget(self) -> float:
        memory = self.memory
        since_melt = memory.spent - memory.melted_at
        return (1 - memory.portions.refining) * (since_melt + self.left)

    @property
    def _melting_budget(self) -> float:
        return self.memory.portions.melting * (self.memory.spent + self.left)

    def _limit(self) -> float:
        """With too little time for the next step, this one may take it all."""
        following = self._tuned.last_step * self._tuned.growth * self._usual_work
        return 2 * following if self._work_left < following else self._usual_work

    def _portions(self, work: float) -> Portions:
        portions = portions_of(self._context, self._archive, work)
        return portions if self._refiner else Portions(melting=0.0, refining=0.0)

    def _worth(self, elite: Elite) -> float:
        return elite.lagrangian(self._context.problem.capacity)
