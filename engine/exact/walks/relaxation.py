"""The bound that the best walk gives at any multipliers."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.core.problem import NEVER, Problem
from engine.exact.rounding import rounding_margin, slowest_speed
from engine.exact.walks.graph import Graph
from engine.exact.walks.labels import Walks, look_ahead
from engine.exact.walks.memory import Neighbourhoods
from engine.exact.walks.terms import LEFT, OPEN, Terms, Visits, new_visits, value_arcs, value_visits


class Multipliers(NamedTuple):
    """All values give a valid bound, and good ones a low one."""

    fees: Floats  # by city
    cut_weights: Floats
    knots: Floats  # the price at evenly spaced steps, from 0. It is linear between them
    cuts: Floats  # a row for each, with 1 for the cities of its set

    @property
    def vector(self) -> Floats:
        return np.concatenate([self.fees, self.cut_weights, self.knots])

    def moved_to(self, vector: Floats) -> "Multipliers":
        n, cuts = len(self.fees), len(self.cuts)
        return Multipliers(vector[:n], vector[n : n + cuts], vector[n + cuts :], self.cuts)

    def valid(self) -> "Multipliers":
        """With the cuts' weights and the price at the tour's end raised to 0."""
        knots = self.knots - min(self.knots[0], 0.0)
        return self._replace(cut_weights=np.maximum(self.cut_weights, 0.0), knots=knots)

    def with_cuts(self, more: Floats) -> "Multipliers":
        """And without those that have no weight."""
        stays = self.cut_weights > 0
        weights = np.append(self.cut_weights[stays], np.zeros(len(more)))
        return self._replace(cut_weights=weights, cuts=np.vstack([self.cuts[stays], more]))


class Relaxation:
    """What all parts of one proof share. It never changes."""

    def __init__(self, problem: Problem, legs: Floats, leg_steps: Ints, steps: int, knots: Floats):
        self.problem, self.leg_steps, self.most_steps = problem, leg_steps, steps
        self.leg_rent = problem.rent * legs
        is_usable = problem.ratio > NEVER
        self.undecided: Flags = np.where(is_usable, OPEN, LEFT).astype(np.uint8)
        self.city_weight = np.bincount(problem.item_city, problem.weight * is_usable, problem.n)
        self.heaviest = np.full(problem.n, problem.capacity)
        self.heaviest[0] = min(problem.capacity, self.city_weight[0])
        self.knot_steps = knots
        columns = (
            np.interp(np.arange(steps + 1), self.knot_steps, one) for one in np.eye(len(knots))
        )
        self.knots_to_prices = np.column_stack(list(columns))
        slowest_rent = self.leg_rent.max(axis=1).sum() / slowest_speed(problem)
        self._fixed_size = float(np.abs(problem.profit).sum() + slowest_rent)

    def new_terms(self, decided: Flags) -> Terms:
        n = self.problem.n
        blank = np.zeros(self.most_steps + 1), np.zeros(n), np.zeros((n, n))
        return Terms(self.leg_rent, self.heaviest, decided, *blank)

    def fill(self, terms: Terms, multipliers: Multipliers) -> float:
        """Returns the part of the bound that is the same for every walk."""
        fees, weights, knots, cuts = multipliers
        terms.price[:], terms.fee[:] = self.knots_to_prices @ knots, fees
        inside, both_inside = weights @ cuts, (cuts.T * weights) @ cuts
        terms.bonus[:] = inside[:, None] + inside - 2 * both_inside
        return float(knots[0] * self.problem.capacity + fees.sum() - 2 * weights.sum())

    def walks(
        self, graph: Graph, near: Neighbourhoods, decided: Flags, multipliers: Multipliers
    ) -> Walks:
        _, _, value, offset = self.values(graph, decided, multipliers)
        return Walks(value, look_ahead(graph, near, value), offset)

    def values(
        self, graph: Graph, decided: Flags, multipliers: Multipliers
    ) -> tuple[Terms, Visits, Floats, float]:
        """The last two are those of `Walks`."""
        valid = multipliers.valid()
        terms, visits, value = self.new_terms(decided), new_visits(graph), np.empty(len(graph.head))
        offset = self.fill(terms, valid) + self._margin(valid)
        value_visits(self.problem, terms, graph, 0.0, visits)
        value_arcs(self.problem, terms, graph, visits, value)
        return terms, visits, value, offset

    def _margin(self, multipliers: Multipliers) -> float:
        problem, (fees, weights, knots, _) = self.problem, multipliers
        priced_weight = problem.capacity + self.city_weight.sum()
        highest_price = np.abs(knots).max() + np.abs(np.diff(knots)).sum()
        size = self._fixed_size + highest_price * priced_weight
        size += 2 * np.abs(fees).sum() + (problem.n + 2) * weights.sum()
        return rounding_margin(problem, float(size), len(weights))
