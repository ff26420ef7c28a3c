"""Runs the jobs of a round on threads, each with its own workspace and random stream."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from engine.limits import available_cores
from engine.problem import Problem
from engine.route import WORK
from engine.workspace import Workspace, new_workspace

Task = Callable[[Workspace], object]


class Workers:
    def __init__(self, problem: Problem, threads: int) -> None:
        self._problem = problem
        self.threads = threads or available_cores()
        self._spaces = [new_workspace(problem)]
        self._pool = ThreadPoolExecutor(max(self.threads - 1, 1), "search")

    @property
    def own_space(self) -> Workspace:
        """The calling thread's workspace."""
        return self._spaces[0]

    def run(self, tasks: Sequence[Task], rng: np.random.Generator) -> list[float]:
        """Run every task, and return the work that each did."""
        seeds = rng.bit_generator.random_raw(len(tasks))
        work = [0.0] * len(tasks)
        waiting = iter(range(len(tasks)))

        def serve(space: Workspace, indices: Iterator[int]) -> None:
            for index in indices:
                space.rng[0], space.route.totals[WORK] = seeds[index], 0.0
                tasks[index](space)
                work[index] = float(space.route.totals[WORK])

        count = min(self.threads, len(tasks))
        while len(self._spaces) < count:
            self._spaces.append(new_workspace(self._problem))
        helpers = [self._pool.submit(serve, space, waiting) for space in self._spaces[1:count]]
        try:
            serve(self.own_space, waiting)
        finally:
            for helper in helpers:
                helper.result()
        return work

    def close(self) -> None:
        self._pool.shutdown()
