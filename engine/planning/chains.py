"""A step on a small instance, where one annealing chain can find a good layout from any start.

After the breeding, several chains run side by side, and each that ends makes room for a new one.
"""

from engine.operators import Skill
from engine.planning.portions import Portions
from engine.planning.rounds import WIDTH
from engine.planning.steps import Stage, Step
from engine.runtime.task import Manner, Task
from engine.snapshot.elite import Elite, by_falling_z
from engine.tuning import Tuning

_FIRST_CHAINS, _CHAINS_FOR_TWO_MORE = 4, 16
# The chances of where a chain starts. The others take a fresh tour.
_FROM_BEST, _FROM_MAP, _FROM_LAYOUTS = 0.1, 0.15, 0.3


class Chains(Tuning):
    chains_share: float = 0.9  # of a step
    first_chains: float = 1.5e5  # work for each city
    chain_growth: float = 0.55  # the power of a chain's number that its budget grows by


class ChainStep(Step):
    def new_tasks(self, running: int) -> list[Task]:
        """Few chains at first, so that those soon end and later ones can learn from them."""
        tasks = super().new_tasks(running)
        if self.memory.stage is Stage.ANNEAL and not self.is_used_up:
            wanted = _FIRST_CHAINS + 2 * (self._experience.chains // _CHAINS_FOR_TWO_MORE)
            tasks += (self._anneal() for _ in range(running + len(tasks), min(wanted, WIDTH)))
        return tasks

    def _shorten(self) -> None:
        return None

    def _anneal(self) -> Task:
        tuned, experience = Chains.of(self._context.tuning), self._experience
        operator, starts = self._context.operator(Skill.ANNEAL), self._starts()
        assert operator is not None
        experience.chains += 1
        growth = (1 + experience.chains / _FIRST_CHAINS) ** tuned.chain_growth
        budget = tuned.first_chains * growth * self._context.problem.n
        return Task(operator, budget, starts=starts, manner=Manner.EXPLORE)

    def _starts(self) -> list[Elite]:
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

    def _after_annealing(self, task: Task, outcome: Elite, is_last: bool) -> Stage:
        self._experience.add_layout(outcome)
        return Stage.DONE if is_last and self.is_used_up else Stage.ANNEAL

    def _portions(self, work: float) -> Portions:
        return Portions(melting=0.0, refining=Chains.of(self._context.tuning).chains_share)
