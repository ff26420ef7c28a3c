"""Every non-dominated solution found so far, and how one tour gives many of them."""

import dataclasses
from collections.abc import Iterable

import numpy as np

from engine.arrays import Floats, Ints
from engine.core.pool import get_elite, maker_code, store
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.dominance import non_dominated
from engine.front.measure import Box
from engine.front.subset import best_subset
from engine.model import Instance, Solution
from engine.packing.repack import Packer, repack
from engine.runtime.workspace import new_workspace
from engine.snapshot.elite import Elite


def times_and_profits(elites: Iterable[Elite]) -> Floats:
    return np.array([(elite.g - elite.z, elite.g) for elite in elites]).reshape(-1, 2)


class Candidates:
    """They are scored at a rent of 1, so that g - z is the travel time."""

    def __init__(self, instance: Instance) -> None:
        self.problem, self.item_numbers = build_problem(dataclasses.replace(instance, rent=1.0))
        self._space = new_workspace(self.problem)
        self._elites: list[Elite] = []

    def _keep_route(self, tour: Ints) -> None:
        store(self.problem, self._space.route, self._space.spare, 0, maker_code("front"))
        elite = get_elite(self._space.spare, 0, self.item_numbers)
        self._elites.append(dataclasses.replace(elite, tour=tour))

    def add(self, solution: Solution) -> None:
        picked = np.zeros(self.problem.m, np.uint8)
        picked[solution.items] = 1
        set_route(
            self.problem,
            self._space.route,
            np.array(solution.tour, np.int32),
            picked[self.item_numbers],
        )
        self._keep_route(solution.tour)

    def pack_at(self, tour: Ints, rents: Iterable[float], packer: Packer) -> None:
        """The tour with nothing, and with its packing for each rent."""
        self.add(Solution(tour, np.zeros(0, np.int32)))
        problem, space = self.problem, self._space
        for rent in rents:
            repack(problem, space.route, space.packing, space.rng, packer, float(rent), -np.inf)
            self._keep_route(tour)

    def choose(self, size: int, box: Box) -> list[Elite]:
        """By rising time."""
        self._elites = [self._elites[row] for row in non_dominated(times_and_profits(self._elites))]
        return [
            self._elites[row] for row in best_subset(times_and_profits(self._elites), size, box)
        ]
