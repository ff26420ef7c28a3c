"""Tightens the bounds on the length and by order in turn, until neither gains."""

import math
from collections import deque
from collections.abc import Callable, Generator

import numpy as np

from engine.compiling.stopwatch import working_time
from engine.core.problem import ALWAYS, NEVER, Problem
from engine.exact.incumbent import Incumbent
from engine.exact.ordering.bound import OrderBound, OrderEvidence
from engine.exact.ordering.length import length_bounds
from engine.exact.ordering.links import nearest_links
from engine.exact.rounding import rounding_margin
from engine.packing.knapsack import solve_knapsack

_STALL_ROUNDS, _STALL_GAIN = 4, 0.005  # of the gap


def _greedy_profits(problem: Problem) -> tuple[float, float, float]:
    """Of the best items by ratio that fit whole, and with a part of the next.

    Then that one's ratio.
    """
    ranked = np.argsort(-problem.ratio, kind="stable")
    ranked = ranked[(problem.ratio[ranked] > NEVER) & (problem.ratio[ranked] < ALWAYS)]
    weights, profits = (
        np.append(0.0, a[ranked].cumsum()) for a in (problem.weight, problem.profit)
    )
    free = problem.profit[problem.ratio >= ALWAYS].sum()
    count = weights.searchsorted(problem.capacity, side="right") - 1
    most = np.interp(problem.capacity, weights, profits)
    ratio = np.append(problem.ratio[ranked], 0.0)
    return float(free + profits[count]), float(free + most), float(ratio[count])


class CheapBounds:
    """Each says that z is at most a `ceiling`, less the rent of the tour's length at top speed.

    `shortest` is a proven length of the shortest tour, if one is known. With `certifies`, it keeps
    the `penalties` and the `order` that its bound rests on.
    """

    def __init__(
        self, incumbent: Incumbent, shortest: float | None, certifies: bool = False
    ) -> None:
        problem = self._problem = incumbent.problem
        self._incumbent, self._knows_shortest = incumbent, shortest is not None
        self._least_profit, most_profit, price = _greedy_profits(problem)
        self._certifies = certifies
        self.most_profit: float | None = None  # if that is the ceiling
        self.penalties, self.order = np.zeros(problem.n), OrderEvidence.of_one_price(price)
        self.ceiling = most_profit + rounding_margin(problem, float(np.abs(problem.profit).sum()))
        self.shortest = shortest or 0.0

    @property
    def bound(self) -> float:
        rent = self._rent_of(self.shortest)
        return self.ceiling - rent + rounding_margin(self._problem, rent)

    @property
    def longest(self) -> float:
        """Of a tour that beats the incumbent."""
        spare = self.ceiling - self._incumbent.z + self._problem.tolerance
        return spare / self._rent_of(1.0) if self._problem.rent > 0 else math.inf

    def run(self, check: Callable[[], None]) -> None:
        """`check` raises where the work must stop."""
        problem = self._problem
        works = {self._by_order(): 0.0}  # with the seconds that each has had
        if not self._knows_shortest:
            self.shortest = float(nearest_links(problem, 1).reach.sum())
            works[self._by_length()] = 0.0
        while works and self.bound > self._incumbent.cutoff:
            check()
            work, began = min(works, key=works.__getitem__), working_time()
            try:
                next(work)
                works[work] += working_time() - began
            except StopIteration:
                del works[work]

    def _rent_of(self, length: float) -> float:
        return self._problem.rent * length / self._problem.max_speed

    def _by_length(self) -> Generator[None, None, None]:
        for found in length_bounds(self._problem, self._incumbent.tour):
            if found and found[0] > self.shortest:
                self.penalties = found[1]
                self.shortest = found[0]
            yield
        self._knows_shortest = True

    def _by_order(self) -> Generator[None, None, None]:
        order = OrderBound(self._problem, self._incumbent.tour)
        ceilings, is_falling = deque([math.inf], maxlen=_STALL_ROUNDS), True
        while is_falling:
            shortest, is_final = self.shortest, self._knows_shortest
            ceiling = (yield from order.next_round(shortest)) + self._rent_of(shortest)
            if self._certifies and ceiling < self.ceiling:
                self.order = order.evidence(shortest)
            self.ceiling = min(self.ceiling, ceiling)
            if is_final:
                gain = ceilings[0] - min(ceiling, ceilings[-1])
                is_falling = gain > _STALL_GAIN * (self.bound - self._incumbent.z)
                ceilings.append(min(ceiling, ceilings[-1]))
        if self._least_profit < self.ceiling:  # as where loads cost little or nothing
            yield from self._by_knapsack()

    def _by_knapsack(self) -> Generator[None, None, None]:
        problem = self._problem
        for optimum in solve_knapsack(problem):
            if optimum.exact:
                margin = problem.tolerance + rounding_margin(problem, optimum.profit)
                if optimum.profit + margin < self.ceiling:
                    self.most_profit = self.ceiling = optimum.profit + margin
                self._incumbent.offer(self._incumbent.tour, optimum.picked)
            yield
