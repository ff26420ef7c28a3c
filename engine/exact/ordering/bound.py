"""Bounds z by asking, for each stretch before the tour's end, which cities could lie that close."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, Singles
from engine.core.problem import Problem
from engine.exact.ordering.collecting import collect
from engine.exact.ordering.links import nearest_links
from engine.exact.prices import Pricer, distances_to_go, surplus_by_city
from engine.exact.rounding import rounding_margin, slowest_speed

_LINKS_A_CITY = 14
_STRETCHES, _CROWDING = 24, 2.0  # the marks lie at even steps to this power: closer near the end
_FIRST_SWEEPS, _MOST_SWEEPS = 2, 12  # for a stretch in a round
_LEAST_SHARE = 0.15  # that a round's prices have in the running mean


def _least_rent(problem: Problem, lengths: Floats, rises: Floats) -> float:
    """The sum of c: a stretch's rent, less its rise of the price times the load, at any load."""
    strain, loads = problem.rent * lengths * problem.slowdown, np.zeros(len(rises))
    is_loaded = rises * problem.max_speed**2 > strain
    speeds = np.sqrt(strain[is_loaded] / rises[is_loaded])
    with np.errstate(divide="ignore"):  # at equal speeds, the load is the capacity
        loads[is_loaded] = np.minimum(
            (problem.max_speed - speeds) / problem.slowdown, problem.capacity
        )
    rents = problem.rent * lengths / (problem.max_speed - problem.slowdown * loads)
    return float((rents - rises * loads).sum())


class OrderEvidence(NamedTuple):
    marks: Floats
    prices: Floats  # by mark
    rates: Floats  # by stretch
    links: Ints
    shifts: Singles  # by stretch and link

    @classmethod
    def of_one_price(cls, price: float) -> "OrderEvidence":
        links, shifts = np.zeros((0, 2), np.int32), np.zeros((0, 0), np.float32)
        return cls(np.zeros(1), np.array([price]), np.zeros(0), links, shifts)


class OrderBound:
    def __init__(self, problem: Problem, tour: Ints) -> None:
        self._problem, self._pricer = problem, Pricer(problem)
        self._links = nearest_links(problem, _LINKS_A_CITY)
        self._shares = np.linspace(0, 1, _STRETCHES + 1) ** _CROWDING  # of the shortest length
        self._shifts = np.zeros((_STRETCHES, len(self._links.length)), np.float32)
        self._rates = np.zeros(_STRETCHES)
        to_go = distances_to_go(problem, tour)
        self._places = to_go / (to_go[0] or 1.0)  # by city, as a share of the tour
        self._prices, self._rounds = np.zeros(_STRETCHES + 1), 0

    def evidence(self, shortest: float) -> OrderEvidence:
        """For the round that has just ended."""
        links = np.column_stack([self._links.one, self._links.other])
        kept = self._prices, self._rates.copy(), links, self._shifts.copy()
        return OrderEvidence(shortest * self._shares, *kept)

    def next_round(self, shortest: float) -> Generator[None, None, float]:
        """Returns a bound for tours of the length `shortest`, which no tour may undercut.

        A longer tour's bound is lower by the rent of the rest, at top speed.
        """
        problem, marks = self._problem, shortest * self._shares
        self._rounds += 1
        suited = self._pricer.schedule(marks, shortest * self._places).prices
        share = max(1 / self._rounds, _LEAST_SHARE)
        prices = self._prices = np.maximum.accumulate((1 - share) * self._prices + share * suited)
        bound = prices[0] * problem.capacity - _least_rent(problem, np.diff(marks), np.diff(prices))
        size = problem.profit.sum() + prices[-1] * (problem.capacity + problem.weight.sum())
        size += problem.rent * shortest / slowest_speed(problem)
        sweeps = min(_FIRST_SWEEPS * self._rounds, _MOST_SWEEPS)
        nearer, self._places = surplus_by_city(problem, prices[0]), np.zeros(problem.n)
        for stretch, shift in enumerate(self._shifts):
            farther = surplus_by_city(problem, prices[stretch + 1])
            prizes, middle = np.maximum(nearer - farther, 0), marks[stretch : stretch + 2].mean()
            if self._rounds == 1:
                self._rates[stretch] = collect(self._links, prizes, middle, shift, 0.0, 0).rate
            most = collect(self._links, prizes, middle, shift, self._rates[stretch], sweeps)
            bound, size, nearer = bound + most.prize, size + most.size, farther
            self._rates[stretch] = most.rate
            self._places[(prizes > 0) & ~most.is_visited] += np.diff(self._shares)[stretch]
            yield
        return float(bound + nearer.sum() + rounding_margin(problem, size, _STRETCHES))
