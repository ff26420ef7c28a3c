"""From a packed tour to a `PositionCost` that stands for z on all tours like it.

With many cities, good tours have nearly the same load, and so the same price of weight, at a given
position. A leg then costs its length times the rent at that load. A city is worth what its items
gain at that price: a curve for each city, which a few principal components describe.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from engine.arrays import Counts, Floats
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.route import Route
from engine.memetic.population.cost import PositionCost

_LEVELS = 16  # of the price, at which the curves are sampled


def profile_of(problem: Problem, route: Route) -> Floats:
    """By position: the rent of a unit of length, and the price of a unit of weight."""
    pace = 1 / (problem.max_speed - problem.slowdown * route.load)
    strain = np.cumsum((route.leg * pace**2)[::-1])[::-1]
    price = route.totals.capacity_price + problem.rent * problem.slowdown * strain
    # Without rent any tour will do, and the map still wants short ones.
    return np.array([(problem.rent or 1.0) * pace, price])


def smoothed(profile: Floats, share: float) -> Floats:
    """Over a share of the tour. A step in one tour's load would hold all to that one's layout."""
    width = max(int(share * profile.shape[1]), 1)
    averaged: Floats = uniform_filter1d(profile, width, mode="nearest")
    return averaged


@kernel
def _tabulate_worth(problem: Problem, levels: Floats, worth: Floats) -> None:
    for item in range(problem.m):
        curve = worth[problem.item_city[item]]
        profit, weight = problem.profit[item], problem.weight[item]
        for level in range(_LEVELS):
            curve[level] += max(profit - levels[level] * weight, 0.0)


def worth_curves(problem: Problem, price: Floats) -> tuple[Counts, Floats]:
    """Some positions along the tour, and what each city is worth at the price of each."""
    positions = np.linspace(0, problem.n - 1, _LEVELS).astype(int)
    worth = np.zeros((problem.n, _LEVELS))
    _tabulate_worth(problem, price[positions], worth)
    # A city's mean worth, and what a position does to every city, are the same on all tours.
    worth -= worth.mean(axis=0)
    worth -= worth.mean(axis=1, keepdims=True)
    return positions, worth


def item_influence(problem: Problem, profile: Floats, length: float) -> float:
    """How much a city's worth varies along the tour, beside the cost of a leg."""
    leg_cost = float(profile[0].mean()) * max(length, 1.0) / problem.n
    return float(worth_curves(problem, profile[1])[1].std()) / leg_cost


def leg_spread(route: Route) -> float:
    """The standard deviation of the legs' lengths, by their mean."""
    return float(route.leg.std() / (route.leg.mean() or 1.0))


def fit_cost(problem: Problem, profile: Floats, item_weight: float, cost: PositionCost) -> None:
    n, (rate, price) = problem.n, profile
    cost.rates[0, :n] = rate
    if len(cost.rates) > 1:
        positions, worth = worth_curves(problem, price)
        # einsum, since a BLAS would start threads of its own.
        components = np.linalg.eigh(np.einsum("ca,cb->ab", worth, worth))[1].T[::-1]
        for row, component in enumerate(components[: len(cost.rates) - 1], 1):
            cost.traits[row, :n] = -item_weight * np.einsum("ca,a->c", worth, component)
            cost.rates[row, :n] = np.interp(-price, -price[positions], component)
    cost.mirrored[:] = cost.rates[:, ::-1]
    at = np.linspace(0, n - 1, 4 * _LEVELS).astype(int)
    samples = np.column_stack([cost.basis[at], np.ones(len(at))])
    # Rounded, so that no last bit of a library's arithmetic decides a move.
    cost.loadings[:] = np.linalg.lstsq(samples, cost.rates[:, at].T)[0][:-1].T.astype(np.float32)
