"""What a city's items are worth along the tour, as a few principal components."""

import numpy as np

from engine.arrays import Counts, Floats
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.memetic.population.cost import PositionCost

_LEVELS = 16  # of the price, at which the curves are sampled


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
