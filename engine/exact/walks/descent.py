"""Lowers the mixture's value on a small graph by moving the multipliers.

L-BFGS does the steps. Fees, cuts and prices differ widely in scale and are strongly linked, so it
works in coordinates that whiten an estimate of the Hessian: the covariance of drawn walks.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import minimize

from engine.arrays import Flags, Floats, Ints, Words
from engine.exact.rounding import slowest_speed
from engine.exact.walks.case import Shared
from engine.exact.walks.graph import Graph, subgraph
from engine.exact.walks.mixture import (
    END,
    best_value,
    describe_walks,
    draw_walks,
    mix,
    new_mixture,
    spread_flow,
    sum_shares,
)
from engine.exact.walks.relaxation import Multipliers
from engine.exact.walks.terms import new_visits, value_arcs, value_visits

_LONGEST_WALK = 2  # times the cities, for a drawn one
_BLUR = 2.0  # temperatures
_WALL = 4.0  # the stiffness that keeps a multiplier from going far below 0
_PRICE_SPRING = 0.02  # ties each price to the next, also at steps that no walk reaches
_SETTLED_SLOPE = 0.05  # in whitened coordinates
_RARE = 1e-5  # a share of the walks
_RIDGE = 1e-10  # of the Hessian's diagonal, which keeps it positive in floating point


class Descent:
    def __init__(
        self, shared: Shared, graph: Graph, decided: Flags, temperature: float, rng: Words
    ) -> None:
        relaxation = self._relaxation = shared.relaxation
        self.graph, self.temperature = graph, temperature
        self._problem, self._shared, self._rng = relaxation.problem, shared, rng
        self._terms, self.visits = relaxation.new_terms(decided), new_visits(graph)
        self._value = np.empty(len(graph.head))
        self.mixture = new_mixture(graph, self._problem.n, relaxation.most_steps + 1)

    def value_and_slopes(self, multipliers: Multipliers) -> tuple[float, Floats]:
        problem, terms, graph, mixture = self._problem, self._terms, self.graph, self.mixture
        value = self._relaxation.fill(terms, multipliers)
        value_visits(problem, terms, graph, _BLUR * self.temperature, self.visits)
        value_arcs(problem, terms, graph, self.visits, self._value)
        value += mix(graph, self._value, self.temperature, mixture)
        spread_flow(problem, terms, graph, self.visits, mixture)
        cuts, links = multipliers.cuts, mixture.legs + mixture.legs.T
        crossings = ((cuts @ links) * (1 - cuts)).sum(axis=1)
        by_knot = mixture.price_slope @ self._relaxation.knots_to_prices
        by_knot[0] += problem.capacity
        return value, np.concatenate([1 - mixture.visits, crossings - 2, by_knot])

    def best_walk(self, multipliers: Multipliers) -> float:
        """About the bound that this graph alone would give. It leaves the mixture as it is."""
        problem, graph, visits = self._problem, self.graph, new_visits(self.graph)
        terms = self._relaxation.new_terms(self._terms.decided)
        offset = self._relaxation.fill(terms, multipliers.valid())
        value_visits(problem, terms, graph, 0.0, visits)
        value_arcs(problem, terms, graph, visits, self._value)
        return offset + best_value(graph, self._value, self.mixture.ahead)

    def likeliest(self, multipliers: Multipliers, warming: float, most_arcs: int) -> Graph:
        """The arcs that most walks take in a warmer mixture."""
        warmer = Descent(
            self._shared, self.graph, self._terms.decided, warming * self.temperature, self._rng
        )
        warmer.value_and_slopes(multipliers)
        flows = (
            np.repeat(warmer.mixture.flow, np.diff(self.graph.first_arc)) * warmer.mixture.chance
        )
        least = np.partition(flows, -most_arcs)[-most_arcs] if len(flows) > most_arcs else 0.0
        return subgraph(self.graph, flows > max(least, _RARE))

    def walks(self, count: int) -> Ints:
        """Drawn from the mixture that was valued last."""
        walks = np.full((count, _LONGEST_WALK * self._problem.n + 1), END, np.int32)
        draw_walks(self.graph, self.mixture, self._rng, walks)
        return walks

    def item_shares(self) -> Floats:
        shares, blur = np.zeros(self._problem.m), _BLUR * self.temperature
        sum_shares(self._problem, self._terms, self.graph, self.mixture, blur, shares)
        return shares

    def run(self, start: Multipliers, caution: float, iterations: int) -> Multipliers:
        """A spring of stiffness `caution` holds it near the start, where the graph was chosen."""
        if self.value_and_slopes(start)[0] == -np.inf:  # the graph has no walk
            return start
        origin, walls = start.vector, self._walls(start)
        spring = self._spring(start, caution)
        hessian = self._hessian(start) + spring + np.diag(np.where(origin < 0, walls, 0.0))
        hessian += np.diag(_RIDGE * hessian.diagonal())
        root = cholesky(hessian / self.temperature, check_finite=False)
        to_move = solve_triangular(root, np.eye(len(root)), check_finite=False)

        def objective(whitened: Floats) -> tuple[float, Floats]:
            self._shared.check()
            move = to_move @ whitened
            value, slopes = self.value_and_slopes(start.moved_to(origin + move))
            below_zero, pull = np.minimum(origin + move, 0.0), spring @ move
            value += 0.5 * (pull @ move + walls @ below_zero**2)
            slopes += pull + walls * below_zero
            return value / self.temperature, slopes @ to_move / self.temperature

        options: dict[str, float] = {
            "maxiter": iterations,
            "maxfun": 2 * iterations,
            "maxcor": iterations,
        }
        options |= {"ftol": 0.0, "gtol": _SETTLED_SLOPE}
        result = minimize(objective, 0 * origin, jac=True, method="L-BFGS-B", options=options)
        return start.moved_to(origin + to_move @ result.x)

    def _walls(self, start: Multipliers) -> Floats:
        """The cuts' weights and the price at the tour's end must not be negative."""
        n, cuts = self._problem.n, len(start.cuts)
        walls = np.zeros(len(start.vector))
        walls[n : n + cuts], walls[n + cuts] = 1.0, self._problem.capacity**2
        return _WALL / self.temperature * walls

    def _spring(self, start: Multipliers, caution: float) -> Floats:
        """In units of z: a price moves the bound by the weight of a city's items."""
        n, cuts = self._problem.n, len(start.cuts)
        weight = min(self._relaxation.city_weight.mean(), self._problem.capacity) or 1.0
        stiffness = np.ones(len(start.vector))
        stiffness[n + cuts :] = weight**2
        spring = np.diag(caution / self.temperature * stiffness)
        spring[n + cuts :, n + cuts :] += self._leg_curvature(start, _PRICE_SPRING)
        return spring

    def _hessian(self, start: Multipliers) -> Floats:
        relaxation, graph, prices = self._relaxation, self.graph, self._relaxation.most_steps + 1
        basis, first_knot = relaxation.knots_to_prices, self._problem.n + len(start.cuts)
        walks = self.walks(int(self._shared.tuning.drawn_walks_a_multiplier * len(start.vector)))
        slopes, sides = np.zeros((len(walks), first_knot + prices)), start.cuts.T.copy()
        describe_walks(self._problem, self._terms, graph, self.visits, walks, sides, slopes)
        slopes = np.hstack([slopes[:, :first_knot], slopes[:, first_knot:] @ basis])
        slopes -= slopes.mean(axis=0)
        hessian = slopes.T @ slopes / (len(walks) * self.temperature)
        flow, is_start = self.mixture.flow, graph.city == 0
        by_items = np.bincount(graph.steps, flow * self.visits.curvature, prices)
        ended = np.bincount(graph.steps[is_start], flow[is_start], prices)[1:].cumsum()
        under_way = np.interp(relaxation.knot_steps[:-1], np.arange(prices - 1), 1 - ended)
        hessian[first_knot:, first_knot:] += (basis.T * by_items) @ basis
        hessian[first_knot:, first_knot:] += self._leg_curvature(start, np.maximum(under_way, 0))
        return hessian

    def _leg_curvature(self, start: Multipliers, under_way: Floats | float) -> Floats:
        """The load that a rise of the price stands for grows by v / (2 nu rise) for each unit."""
        problem, knots = self._problem, len(start.knots)
        if knots == 1:
            return np.zeros((1, 1))
        relaxation = self._relaxation
        step_rent = relaxation.leg_rent.sum() / relaxation.leg_steps.sum()
        strain = step_rent * np.diff(relaxation.knot_steps) * problem.slowdown
        rise = np.maximum(np.diff(start.knots), strain / problem.max_speed**2)
        speed = np.maximum(np.sqrt(strain / rise), slowest_speed(problem))
        differences = np.diff(np.eye(knots), axis=0)
        return (differences.T * (under_way * speed / (2 * problem.slowdown * rise))) @ differences
