"""Prices along the tour that suit a given order of the cities."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.core.geometry import distances
from engine.core.problem import ALWAYS, NEVER, Problem

_BISECTIONS = 30


class Schedule(NamedTuple):
    """Between each two of some *marks*, which are rising distances to the tour's end."""

    prices: Floats  # at the marks
    loads: Floats  # between them


def distances_to_go(problem: Problem, tour: Ints) -> Floats:
    """By city."""
    to_go = np.empty(problem.n)
    to_go[tour] = distances(problem, tour, np.roll(tour, -1))[::-1].cumsum()[::-1]
    return to_go


def surplus_by_city(problem: Problem, price: float) -> Floats:
    """h: what each city's items are worth above the price of their weight."""
    surplus = np.maximum(problem.profit - price * problem.weight, 0.0)
    surplus[problem.ratio <= NEVER] = 0.0
    return np.bincount(problem.item_city, surplus, problem.n).astype(np.float64, copy=False)


class Pricer:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        ranked = np.argsort(-problem.ratio, kind="stable")
        self._ranked = ranked[(problem.ratio[ranked] > NEVER) & (problem.ratio[ranked] < ALWAYS)]

    def schedule(self, marks: Floats, to_go: Floats) -> Schedule:
        """For cities that lie `to_go` from the end, with items that may be picked in part.

        The load at the end is raised until the thief would have started empty. Once that load is
        the capacity, the price at the end is raised in its place.
        """
        problem, ranked = self._problem, self._ranked
        stretch: Counts = np.searchsorted(marks[1:-1], to_go)[problem.item_city[ranked]]
        ends = np.bincount(stretch, minlength=len(marks) - 1).cumsum()[:-1]
        by_stretch = np.split(ranked[np.argsort(stretch.astype(np.int16), kind="stable")], ends)
        offers = [(-problem.ratio[k], np.append(0, problem.weight[k].cumsum())) for k in by_stretch]
        dearest = float(problem.ratio[ranked[0]]) if len(ranked) else 0.0
        lengths, strain = np.diff(marks).tolist(), problem.rent * problem.slowdown

        def follow(effort: float) -> tuple[Schedule, float]:
            """Backwards from the end. Returns the load that is left at the start."""
            load, prices = min(effort, 1) * problem.capacity, [max(effort - 1, 0) * dearest]
            loads = []
            for length, (ratios, weights) in zip(lengths, offers, strict=True):
                if_empty = prices[-1] + length * strain / problem.max_speed**2
                loads.append(max(load - weights[ratios.searchsorted(-if_empty)] / 2, 0.0))
                speed = problem.max_speed - problem.slowdown * loads[-1]
                prices.append(prices[-1] + length * strain / speed**2)
                load -= weights[ratios.searchsorted(-(prices[-2] + prices[-1]) / 2)]
            return Schedule(np.array(prices), np.array(loads)), load

        low, high = 0.0, 2.0
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if follow(middle)[1] < 0 else (low, middle)
        return follow(low)[0]  # too light a thief loosens a bound far less than too heavy a one
