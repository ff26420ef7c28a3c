"""One step of the search for the best solution: the stages of the schedule, one after another.

Each step is some times as long as the last, so a run is good whenever it stops. A time limit only
fits the last step to the time that is left.
"""

import math
from dataclasses import dataclass, field

from engine.archive.archive import Archive
from engine.operators import BY_NAME, Skill
from engine.planning.rounds import WIDTH
from engine.planning.schedule import Stage, stages_for
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter
from engine.runtime.task import Manner, Task
from engine.snapshot.elite import Elite, by_falling_z, one_for_each_length

_MOST_LAYOUTS, _FOUNDERS = 30, 15
_NOTHING = 1.0  # work. A budget is never less
_LAST_STEP = 2.0  # the fewest times its usual work that a following step must have
_FIRST_CHAINS, _CHAINS_FOR_TWO_MORE = 4, 16
_FIRST_CHAIN, _CHAIN_GROWTH = 1.5e5, 0.55  # work for each city, and the power that it grows by
# The chances of where an exploring chain starts. The others take a fresh tour.
_FROM_BEST, _FROM_MAP, _FROM_LAYOUTS = 0.1, 0.15, 0.3


@dataclass
class Experience:
    """What one step leaves to the next."""

    steps: int = 0
    layouts: list[Elite] = field(default_factory=list)  # the outcomes of tasks, best first
    chains: int = 0
    chained_z: float = -math.inf  # of the best, when a chain last began from it

    def add_layout(self, layout: Elite) -> None:
        self.layouts = one_for_each_length(by_falling_z([layout, *self.layouts]))[:_MOST_LAYOUTS]


@dataclass
class StepMemory:
    limit: float  # the most work that it may take
    stages: list[Stage]  # that are still to end
    found: list[Elite] = field(default_factory=list)  # by its stages so far
    spent: float = 0.0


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
        self._work_left, tuned = work_left, context.tuned
        self._usual = tuned.first_step * context.problem.n * tuned.step_growth**experience.steps
        if memory is None:
            following = _LAST_STEP * tuned.step_growth * self._usual
            limit = 2 * following if work_left < following else self._usual
            memory = StepMemory(limit, stages_for(context, min(limit, work_left)))
        self.memory = memory

    @property
    def _left(self) -> float:
        return max(min(self.memory.limit - self.memory.spent, self._work_left), _NOTHING)

    @property
    def _has_chains(self) -> bool:
        """Whether the stage is many short annealings, of which each that ends makes room."""
        stage = self.memory.stages[0]
        return stage.manner is Manner.EXPLORE and Skill.ANNEAL in BY_NAME[stage.operator].skills

    def new_tasks(self, running: int) -> list[Task]:
        """To go beside so many that are running."""
        stage = self.memory.stages[0]
        if self._has_chains:
            # Few at first, so that those soon end and later ones can learn from them.
            wanted = _FIRST_CHAINS + 2 * (self._experience.chains // _CHAINS_FOR_TWO_MORE)
            wanted = min(wanted, WIDTH) if self._left > _NOTHING else 1
            return [self._chain(stage.operator) for _ in range(running, wanted)]
        if running:
            return []
        task = Task(
            stage.operator, 0.0, starts=self._starts(stage), width=WIDTH, manner=stage.manner
        )
        return [task]

    def _starts(self, stage: Stage) -> list[Elite]:
        found, best = self._by_worth(self.memory.found), self._archive.best
        if Skill.BREED in BY_NAME[stage.operator].skills:
            return one_for_each_length([*found, best, *self._experience.layouts])[:_FOUNDERS]
        if stage.manner is Manner.EXPLORE:
            return one_for_each_length([best, *self._experience.layouts])[:2]
        return self._by_worth([*found, best])[:1]

    def _by_worth(self, elites: list[Elite]) -> list[Elite]:
        capacity = self._context.problem.capacity
        return sorted(elites, key=lambda elite: -elite.lagrangian(capacity))

    def _chain(self, operator: str) -> Task:
        starts = self._chains_start()
        self._experience.chains += 1
        growth = (1 + self._experience.chains / _FIRST_CHAINS) ** _CHAIN_GROWTH
        budget = _FIRST_CHAIN * growth * self._context.problem.n
        return Task(operator, budget, starts=starts, manner=Manner.EXPLORE)

    def _chains_start(self) -> list[Elite]:
        """Each new best gets a chain."""
        rng, experience, best = self._context.rng, self._experience, self._archive.best
        choice = rng.random()
        if choice < _FROM_BEST or best.z > experience.chained_z:
            experience.chained_z = best.z
            return [best]
        if choice < _FROM_BEST + _FROM_MAP:
            ranked = by_falling_z(self._archive.parents())
        elif choice < _FROM_BEST + _FROM_MAP + _FROM_LAYOUTS:
            ranked = experience.layouts
        else:
            return []
        rank = int(len(ranked) * rng.random() ** 2)  # mostly one of the better
        return ranked[rank : rank + 1]

    def fit_budget(self, task: Task) -> None:
        """A stage ends with its share of the step, which a time limit may move."""
        if not self._has_chains:
            shares = [stage.share for stage in self.memory.stages]
            task.budget = (task.spent + self._left) * shares[0] / sum(shares)

    def take(self, emitter: Emitter, is_last: bool) -> None:
        """A task has ended. `is_last` if no other is running."""
        memory, outcomes = self.memory, [emitter.outcome or self._archive.best, *emitter.runners_up]
        for outcome in outcomes:
            self._experience.add_layout(outcome)
        if not self._has_chains:
            memory.found += outcomes
        elif not is_last or self._left > _NOTHING:
            return
        del memory.stages[0]
        if not memory.stages and memory.spent > self._usual / 2:  # one cut short is not grown from
            self._experience.steps += 1
