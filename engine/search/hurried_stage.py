"""P0 for `--init eax` where the article's genetic algorithm would not converge in the time given.

It is `eax-load`'s population, on length alone.
"""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints, State
from engine.core.geometry import tour_length
from engine.limits import available_cores
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Epoch, population_for
from engine.runtime.context import Context


class HurriedStage:
    """Stands in for `TspStage`, and ends when the search's clock reaches `deadline`."""

    def __init__(self, context: Context, deadline: float) -> None:
        self._context, self._deadline, self._began = context, deadline, context.clock.seconds
        n = context.problem.n
        threads = min(context.workers.threads, available_cores())
        work = 0.6e9 * threads * (deadline - self._began)
        self._found(min(population_for(context, work), context.settings.population_for(n)))
        self.p0 = np.zeros((0, n), np.int32)  # shortest first
        self.progress = 0.0

    def _found(self, size: int, founders: Sequence[Ints] = ()) -> None:
        problem = self._context.problem
        profile = np.array([np.ones(problem.n), np.zeros(problem.n)])
        length = 0.9 * tour_length(problem, problem.curve)  # about that of a fresh tour
        self._epoch = Epoch(self._context, Crossing(self._context, profile, length, size), founders)

    @property
    def done(self) -> bool:
        return self.progress >= 1 or self._epoch.has_converged

    def step(self) -> None:
        context, epoch = self._context, self._epoch
        batches = epoch.batches(6e7, epoch.size)
        context.workers.run([batch for batch, _ in batches], context.rng)
        seconds = context.clock.seconds
        self._began = self._began if epoch.is_seeded else seconds
        self.progress = min((seconds - self._began) / max(self._deadline - self._began, 1e-9), 1.0)
        self.progress = 1.0 if seconds >= self._deadline else self.progress
        # Without the last of the selection, so that P0 is still diverse.
        epoch.conclude(sum(made for _, made in batches), 0.9 * self.progress)
        if self.done or (epoch.is_ranked and epoch.generation % 10 == 0):
            self.p0 = epoch.ranked(epoch.size)

    def state(self) -> State:
        return {"epoch": self._epoch.state(), "marks": [self._began, self._deadline, self.progress]}

    def restore(self, state: State) -> None:
        self._found(len(state["epoch"]["costs"]), state["epoch"]["tours"])
        self._epoch.restore(state["epoch"])
        self._began, self._deadline, self.progress = state["marks"]
        self.p0 = self._epoch.ranked(self._epoch.size)
