"""The best solution that a proof knows. Threads may share it."""

import threading
from collections.abc import Callable

import numpy as np

from engine.arrays import Flags, Ints, Words
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import Route, new_route, objective, set_route, z_of
from engine.exact.rounding import tolerance_at
from engine.packing.repack import DP, Packer, PackingWork, new_packing_work, repack

_DP_STATES, _DP_EFFORT = 1 << 19, 5e8  # about half a second
_SLICE_EFFORT = 5e7


@kernel
def _pack_tours(
    problem: Problem,
    route: Route,
    work: PackingWork,
    rng: Words,
    tours: Ints,
    empty: Flags,
    z: float,
) -> tuple[int, float]:
    """Until one beats z, which is then the route's, or for a short while.

    Returns how many it has packed, and a bound on their z.
    """
    bound, until = -np.inf, route.totals.work + _SLICE_EFFORT
    for row in range(len(tours)):
        set_route(problem, route, tours[row], empty)
        bound = max(
            bound, repack(problem, route, work, rng, Packer(DP, _DP_EFFORT), problem.rent, z)
        )
        if objective(problem, route) > z + problem.tolerance or route.totals.work > until:
            return row + 1, bound
    return len(tours), bound


class _Workspace(threading.local):
    def __init__(self, problem: Problem) -> None:
        self.route, self.empty = new_route(problem.n, problem.m), np.zeros(problem.m, np.uint8)
        self.packing, self.rng = new_packing_work(problem.m, _DP_STATES), new_stream(0)


class Incumbent:
    def __init__(
        self,
        problem: Problem,
        tour: Ints,
        picked: Flags,
        fits: Callable[[Flags], bool] = lambda picked: True,
    ) -> None:
        """`fits` has the last word on a packing, where the problem lets in a little more."""
        self._fits = fits
        self.problem, self._lock, self._own = problem, threading.Lock(), _Workspace(problem)
        self.best = -np.inf, tour, picked
        self.offer(tour, picked)

    @property
    def z(self) -> float:
        return self.best[0]

    @property
    def tour(self) -> Ints:
        return self.best[1]

    @property
    def cutoff(self) -> float:
        """Whatever has no bound above this can be dropped."""
        return self.cutoff_at(self.z)

    def cutoff_at(self, z: float) -> float:
        """The other half of the tolerance is left for whoever scores the solution again."""
        return z + tolerance_at(self.problem, z) / 2

    def offer(self, tour: Ints, picked: Flags) -> None:
        """A feasible solution."""
        set_route(self.problem, self._own.route, tour, picked)
        self._take_route()

    def try_tours(self, tours: Ints, check: Callable[[], None]) -> float:
        """Pack each row as well as can be. Returns a bound on their z with any packing."""
        own, highest = self._own, -np.inf
        while len(tours):
            check()
            workspace = own.route, own.packing, own.rng
            done, bound = _pack_tours(self.problem, *workspace, tours, own.empty, self.z)
            self._take_route()
            tours, highest = tours[done:], max(highest, bound)
        return highest + self.problem.tolerance

    def _take_route(self) -> None:
        route, z = self._own.route, z_of(self.problem, self._own.route)
        with self._lock:
            if z > self.z and self._fits(route.picked):
                self.best = z, route.tour[:-1].copy(), route.picked.copy()
