"""P0 for `--init eax` where the article's genetic algorithm would not converge in the time given.

It is `eax-load`'s population, on length alone.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Ints
from engine.core.geometry import tour_length
from engine.limits import available_cores
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Epoch, EpochMemory, new_population, population_for
from engine.runtime.context import Context

_WORK_A_SECOND = 0.6e9  # a cautious guess
_ROUND_WORK = 6e7
_FRESH_LENGTH = 0.9  # of the Hilbert tour's
_SELECTION = 0.9  # the share of an epoch's selection that is made, so that P0 is still diverse
_SHOWN_EVERY = 10  # generations


@dataclass
class HurriedMemory:
    population: EpochMemory
    p0: Ints  # shortest first
    began: float  # to mate
    deadline: float
    progress: float = 0.0


def new_hurried_memory(context: Context, deadline: float) -> HurriedMemory:
    n, now = context.problem.n, context.clock.seconds
    work = _WORK_A_SECOND * min(context.workers.threads, available_cores()) * (deadline - now)
    size = min(population_for(context, work), context.settings.population_for(n))
    return HurriedMemory(new_population(context, size), np.zeros((0, n), np.int32), now, deadline)


class HurriedStage:
    """Stands in for `TspStage`, and ends when the search's clock reaches the deadline."""

    def __init__(self, context: Context, memory: HurriedMemory) -> None:
        self._context, self.memory, problem = context, memory, context.problem
        profile = np.array([np.ones(problem.n), np.zeros(problem.n)])
        length = _FRESH_LENGTH * tour_length(problem, problem.curve)
        crossing = Crossing(context, profile, length, len(memory.population.rows))
        self._epoch = Epoch(context, crossing, memory.population)

    @property
    def done(self) -> bool:
        return self.memory.progress >= 1 or self._epoch.has_converged

    def advance(self) -> None:
        context, epoch, memory = self._context, self._epoch, self.memory
        batches = epoch.batches(_ROUND_WORK, epoch.size)
        context.workers.run([batch for batch, _ in batches], context.rng)
        now = context.clock.seconds
        if not epoch.is_seeded:
            memory.began = now
        is_late = now >= memory.deadline
        memory.progress = (
            1.0 if is_late else (now - memory.began) / (memory.deadline - memory.began)
        )
        epoch.conclude(sum(made for _, made in batches), _SELECTION * memory.progress)
        if self.done or (epoch.memory.is_ranked and epoch.memory.generation % _SHOWN_EVERY == 0):
            memory.p0 = epoch.ranked(epoch.size)
