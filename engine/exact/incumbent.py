"""The best solution that a proof knows. Threads may share it."""

import threading

import numpy as np

from engine.arrays import Flags, Ints
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import new_route, set_route
from engine.exact.rounding import tolerance_at
from engine.packing.repack import DP, Packer, new_packing_work, repack

_DP_STATES, _DP_EFFORT = 1 << 19, 5e8  # about half a second


class Incumbent:
    def __init__(self, problem: Problem, tour: Ints, picked: Flags) -> None:
        self.problem, self._lock, self._thread = problem, threading.Lock(), threading.local()
        self.best = -np.inf, tour, picked
        self.offer(tour, picked)

    @property
    def z(self) -> float:
        return self.best[0]

    @property
    def cutoff(self) -> float:
        """Whatever has no bound above this can be dropped."""
        return self.cutoff_at(self.z)

    @property
    def tour(self) -> Ints:
        return self.best[1]

    def cutoff_at(self, z: float) -> float:
        """The other half of the tolerance is left for whoever scores the solution again."""
        return z + tolerance_at(self.problem, z) / 2

    def offer(self, tour: Ints, picked: Flags) -> None:
        """A feasible solution."""
        self._set_route(tour, picked)
        self._take_route()

    def try_tour(self, tour: Ints) -> float:
        """Pack it as well as can be. Returns a bound on its z with any packing."""
        problem, own = self.problem, self._thread
        self._set_route(tour, np.zeros(problem.m, np.uint8))
        if not hasattr(own, "work"):
            own.work, own.rng = new_packing_work(problem.m, _DP_STATES), new_stream(0)
        packer, z = Packer(DP, _DP_EFFORT), self.z
        bound = repack(problem, own.route, own.work, own.rng, packer, problem.rent, z)
        self._take_route()
        return bound + problem.tolerance

    def _set_route(self, tour: Ints, picked: Flags) -> None:
        if not hasattr(self._thread, "route"):
            self._thread.route = new_route(self.problem.n, self.problem.m)
        set_route(self.problem, self._thread.route, tour, picked)

    def _take_route(self) -> None:
        problem, route = self.problem, self._thread.route
        time = (route.leg / (problem.max_speed - problem.slowdown * route.load)).sum()
        z = float(route.totals.profit - problem.rent * time)
        with self._lock:
            if z > self.z + problem.tolerance:
                self.best = z, route.tour[:-1].copy(), route.picked.copy()
