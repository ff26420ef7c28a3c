"""A descent on z from a given solution, with its repacking."""

import math
import threading
from collections import deque
from collections.abc import Iterator

import numpy as np

from engine.arrays import Counts
from engine.compiling.jit import kernel
from engine.compiling.stopwatch import working_time
from engine.core.geometry import fill_neighbours
from engine.core.problem import Problem, build_problem
from engine.core.rng import new_stream
from engine.core.route import Route, lagrangian, new_route, objective, set_route
from engine.model import Instance, Solution
from engine.packing.repack import DP, PRICE, Packer, PackingWork, new_packing_work, repack
from engine.tours.agenda import wake
from engine.tours.descent import descend
from engine.tours.moves import Goal, MoveWork, new_move_work

_GOAL = Goal(True, 0.0, math.inf, 0.0)
_CITIES_AT_ONCE, _EFFORT_AT_ONCE = 1024, 5e7
_DP_EFFORT_A_NUMBER = 1000.0  # for each city and item: about as much as a pass of the descent


@kernel
def _descend_from(problem: Problem, route: Route, work: MoveWork, cities: Counts) -> bool:
    """Returns whether it has gained."""
    before = lagrangian(problem, route)
    for index in range(len(cities)):
        wake(work.agenda, cities[index])
    descend(problem, route, work, _GOAL, 1, 0, _EFFORT_AT_ONCE)
    return lagrangian(problem, route) > before + problem.tolerance


@kernel
def _z_of(problem: Problem, route: Route) -> float:
    return objective(problem, route)


class _Workspace(threading.local):
    def __init__(self, n: int, m: int) -> None:
        self.route, self.moves = new_route(n, m), new_move_work(n, m)
        self.packing: PackingWork = new_packing_work(m)
        self.rng = new_stream(0)  # which these packers never draw from


class Improver:
    """For one instance, which it does not keep alive. Threads may share it."""

    def __init__(self, instance: Instance) -> None:
        self._problem, self._item_numbers = build_problem(instance)
        deque(fill_neighbours(self._problem), maxlen=0)
        self._own = _Workspace(instance.city_count, instance.item_count)

    def improved(self, solution: Solution, seed: int, deadline: float) -> Solution:
        """Passes over all cities, each with a repacking, until one gains nothing.

        The seed orders the cities. `deadline` is a `working_time`.
        """
        problem, route, rng = self._problem, self._own.route, np.random.default_rng(seed)
        picked = np.zeros(problem.m, np.uint8)
        picked[solution.items] = 1
        set_route(problem, route, np.array(solution.tour, np.int32), picked[self._item_numbers])
        z, has_moved = self._repack(Packer(PRICE, 0.0)), True
        while has_moved and working_time() < deadline:
            tour, picked = route.tour.copy(), route.picked.copy()
            has_moved = any(list(self._pass(rng, deadline)))
            if has_moved and (after := self._repack(Packer(PRICE, 0.0))) > z + problem.tolerance:
                z = after
            elif has_moved:  # its gain lay in an overload, or in room that no item fits into
                set_route(problem, route, tour, picked)
                break
        if working_time() < deadline:
            self._repack(Packer(DP, _DP_EFFORT_A_NUMBER * (problem.n + problem.m)))
        return Solution(route.tour[:-1].copy(), np.sort(self._item_numbers[route.picked == 1]))

    def _pass(self, rng: np.random.Generator, deadline: float) -> Iterator[bool]:
        """Stretch by stretch, so that the cities of each stay in the processor's cache."""
        own = self._own
        order = own.route.tour[:-1].astype(np.int64)
        for first in range(0, len(order), _CITIES_AT_ONCE):
            if working_time() < deadline:
                cities = rng.permutation(order[first : first + _CITIES_AT_ONCE])
                yield _descend_from(self._problem, own.route, own.moves, cities)

    def _repack(self, packer: Packer) -> float:
        problem, own = self._problem, self._own
        repack(problem, own.route, own.packing, own.rng, packer, problem.rent, -np.inf)
        return _z_of(problem, own.route)
