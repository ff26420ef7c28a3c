"""Runs the jobs of a round on threads, each with its own workspace and random stream."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from engine.core.problem import Problem
from engine.limits import available_cores
from engine.runtime.latch import Latch
from engine.runtime.workspace import Workspace, new_workspace

Chore = Callable[[Workspace], object]


class Workers:
    def __init__(self, problem: Problem, threads: int) -> None:
        self._new_space = partial(new_workspace, problem)
        self.threads = threads or available_cores()
        self._spaces = [self._new_space()]
        self._pool = ThreadPoolExecutor(max(self.threads - 1, 1), "search")
        self._has_cores = self.threads <= available_cores()
        self._next_round = self.new_latch()

    def new_latch(self) -> Latch:
        """Staying awake would only take time from the others where threads share a core."""
        return Latch(stays_awake=self._has_cores)

    @property
    def own_space(self) -> Workspace:
        """The calling thread's workspace."""
        return self._spaces[0]

    def run(self, chores: Sequence[Chore], rng: np.random.Generator) -> None:
        """Begin them in order. Each counts its work from 0."""
        seeds = rng.bit_generator.random_raw(len(chores))
        waiting = iter(range(len(chores)))

        def serve(space: Workspace, indices: Iterator[int]) -> None:
            for index in indices:
                space.rng[0], space.route.totals.work = seeds[index], 0.0
                chores[index](space)

        count = min(self.threads, len(chores))
        while len(self._spaces) < count:
            self._spaces.append(self._new_space())
        helpers, latches = [], [self.new_latch() for _ in range(count - 1)]
        for space, latch in zip(self._spaces[1:], latches, strict=False):
            helpers.append(self._pool.submit(serve, space, waiting))
            helpers[-1].add_done_callback(lambda _, latch=latch: latch.open())  # type: ignore[misc]
        if helpers:
            self._next_round.open()
            self._next_round = self.new_latch()
            for _ in helpers:
                self._pool.submit(self._next_round.linger)
        try:
            serve(self.own_space, waiting)
        finally:
            for helper, latch in zip(helpers, latches, strict=True):
                latch.wait()
                helper.result()

    def close(self) -> None:
        self._next_round.open()
        self._pool.shutdown()
