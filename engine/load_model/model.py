"""A cost that stands for -z on tours with about the same load at each position.

A leg costs its length times the rent at its position's load. A city is worth what its items gain at
its position's price. Both are fitted by a constant and eight exponentials of the position, the
*curves*. When a stretch of the tour moves, each curve changes by one factor for all its cities.
"""

import numpy as np

from engine.arrays import Floats, Singles
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline, kernel
from engine.compiling.lanes import WIDTH, Lanes, every_lane, lanes_at, new_rows, put_lanes, total
from engine.core.problem import Problem

# Over the whole tour. Four curves are too rough for one item a city, and sixteen are no better.
_EXPONENTS = (-9.0, -5.0, -2.0, 2.0, 5.0, 9.0, 13.0, 18.0)
_SAMPLES = 32  # the positions that the curves are fitted at
_WARMING = 0.7  # the power of the rent at its place that a move's temperature follows
COST_NOISE = 1e-4  # of a mean leg's cost: what the model's rounding may feign as a gain
FORWARD, MIRRORED = 0, 1


class Curves(Bundle):
    """They depend on the number of cities alone. Each is 1 at the middle of the tour."""

    growth: Floats  # by a shift of position plus n: the factor on each curve
    sampled: Floats  # positions
    fitting: Floats  # by sample: what its value adds to each curve's weight
    constant: Floats  # and to the constant
    n: int


class _Means(Record):
    flat_rent: float  # the constant of the fit
    rent: float


class Model(Bundle):
    curves: Curves
    leg_weights: Floats  # for a unit of length: on the curves, and on their mirror images
    city_weights: Singles
    curved_rent: Floats  # by position, as fitted, without the constant
    warmth: Singles  # by position: what a unit of temperature allows a move to cost there
    means: _Means
    prices: Singles  # by sample, as scratch
    worth: Singles


def new_curves(n: int) -> Curves:
    growth = new_rows(2 * n + 2)
    np.exp(np.outer(np.arange(-n, n + 2) / n, _EXPONENTS), out=growth)
    sampled = np.linspace(0, n - 1, _SAMPLES)
    samples = np.exp(np.outer((sampled - n // 2) / n, (*_EXPONENTS, 0.0)))
    scale = samples.max(axis=0)
    # Rounded, so that no last bit of a library's arithmetic decides a move.
    fitting = np.round(np.linalg.pinv(samples / scale, 1e-9), 7).T / scale
    return Curves(growth, sampled, fitting[:, :WIDTH].copy(), fitting[:, WIDTH].copy(), n)


def new_model(curves: Curves) -> Model:
    n, (prices, worth) = curves.n, np.zeros((2, _SAMPLES), np.float32)
    by_position = np.zeros(n), np.zeros(n, np.float32)
    return Model(
        curves, new_rows(2), new_rows(n, np.float32), *by_position, _Means.new(), prices, worth
    )


@inline
def growth(model: Model, shift: int) -> Lanes:
    return lanes_at(model.curves.growth, shift + model.curves.n)


@inline
def middle(model: Model) -> int:
    return model.curves.n >> 1


@inline
def leg_terms(model: Model, way: int, position: int, length: float) -> Lanes:
    """Of the leg that starts at a position: on the curves, or on their mirror images."""
    curves = growth(model, (position - middle(model)) * (1 - 2 * way))
    return lanes_at(model.leg_weights, way) * every_lane(length) * curves


@kernel
def _fit(problem: Problem, model: Model, rents: Floats, item_weight: float) -> None:
    fitting, legs = model.curves.fitting, every_lane(0.0)
    for sample in range(_SAMPLES):
        legs = legs + lanes_at(fitting, sample) * every_lane(rents[sample])
    put_lanes(model.leg_weights, FORWARD, legs)
    put_lanes(model.leg_weights, MIRRORED, legs * growth(model, -1))
    for city in range(problem.n):
        model.curved_rent[city] = total(legs * growth(model, city - middle(model)))
        for sample in range(_SAMPLES):
            model.worth[sample] = 0.0
        for item in range(problem.first_item[city], problem.first_item[city + 1]):
            profit, weight = np.float32(problem.profit[item]), np.float32(problem.weight[item])
            for sample in range(_SAMPLES):
                model.worth[sample] += max(profit - weight * model.prices[sample], np.float32(0))
        weights = every_lane(0.0)
        for sample in range(_SAMPLES):
            varying = model.worth[sample] - model.worth[0]
            weights = weights + lanes_at(fitting, sample) * every_lane(varying)
        put_lanes(model.city_weights, city, weights * every_lane(-item_weight))


def fit(problem: Problem, model: Model, profile: Floats, item_weight: float) -> float:
    """To the rent and the price at each position. Returns the work."""
    n, (rent, price) = problem.n, profile
    rents = np.interp(model.curves.sampled, np.arange(n), rent)
    model.prices[:] = np.interp(model.curves.sampled, np.arange(n), price)
    _fit(problem, model, rents, item_weight)
    model.means.flat_rent, model.means.rent = (model.curves.constant * rents).sum(), rent.mean()
    model.warmth[:] = model.means.rent * (rent / model.means.rent) ** _WARMING
    return 5e4 + 60.0 * n + 4.0 * problem.m
