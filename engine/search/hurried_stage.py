"""P0 for `--init eax` where the article's genetic algorithm would not converge in the time given.

It is the evolving operator's population, on length alone.
"""

import numpy as np

from engine.arrays import State
from engine.memetic.evolving.epoch import Epoch, population_for
from engine.runtime.context import Context


class HurriedStage:
    """Stands in for `TspStage`, and ends when the search's clock reaches `deadline`."""

    def __init__(self, context: Context, deadline: float) -> None:
        self._context, self._deadline, self._began = context, deadline, context.clock.seconds
        n = context.problem.n
        matings = 1e9 * (deadline - self._began) / context.mating_effort
        size = min(population_for(context, matings), context.settings.population_for(n))
        self._epoch = Epoch(context, size, np.array([np.ones(n), np.zeros(n)]), 0.0, judges=False)
        self.p0 = np.zeros((0, n), np.int32)  # shortest first
        self.progress = 0.0

    @property
    def done(self) -> bool:
        return self.progress >= 1 or self._epoch.has_converged

    def step(self) -> None:
        context, epoch, tuned = self._context, self._epoch, self._context.parameters
        work = tuned.mating_work if epoch.is_seeded else tuned.seeding_work
        tasks = epoch.tasks(max(int(tuned.round_work / work), 2))
        context.workers.run([task for task, _ in tasks], context.rng)
        seconds = context.clock.seconds
        self._began = self._began if epoch.is_seeded else seconds
        self.progress = min((seconds - self._began) / max(self._deadline - self._began, 1e-9), 1.0)
        self.progress = 1.0 if seconds >= self._deadline else self.progress
        # Without the last of the selection, so that P0 is still diverse.
        epoch.conclude(sum(made for _, made in tasks), 0.9 * self.progress)
        if self.done or (epoch.is_ranked and epoch.generation % 10 == 0):
            self.p0 = epoch.ranked(epoch.size)

    def state(self) -> State:
        return {"epoch": self._epoch.state(), "marks": [self._began, self._deadline, self.progress]}

    def restore(self, state: State) -> None:
        self._epoch = Epoch.restore(self._context, state["epoch"])
        self._began, self._deadline, self.progress = state["marks"]
        self.p0 = self._epoch.ranked(self._epoch.size)
