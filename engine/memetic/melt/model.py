"""A cost that stands for -z on tours with about the same load at each position.

A city at position k costs the rent of its leg at that position's load, less what its items gain at
that position's price. Both are fitted by a constant and four exponentials of k, the *curves*. When
a stretch moves, each curve changes by one factor for all its cities.
"""

import numpy as np

from engine.arrays import Floats, Singles
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline
from engine.core.problem import Problem
from engine.memetic.population.cost import BASIS, Four, basis_at, four
from engine.memetic.population.profile import worth_curves

_FINE_BITS = 6
_RENT_SAMPLES = 64


class Model(Bundle):
    """A curve's growth is the product of two small tables, which stay in the cache."""

    coarse: Floats
    fine: Floats
    origin: int  # the shift that the tables begin with is minus this
    leg_weights: Floats  # by curve, for a unit of length
    city_weights: Singles  # by city and curve
    leg_rent: Floats  # by position, as fitted
    mean_rent: float


def _fitting(positions: np.ndarray, n: int) -> Floats:
    """From values at these positions to the curves' weights, and last the constant."""
    samples = np.column_stack([basis_at(positions, n), np.ones(len(positions))])
    scale = samples.max(axis=0)
    # Rounded, so that no last bit of a library's arithmetic decides a move.
    return np.linalg.pinv(samples / scale).astype(np.float32) / scale[:, None]


def fit_model(problem: Problem, profile: Floats, item_weight: float) -> Model:
    n, (rent, price), block = problem.n, profile, 1 << _FINE_BITS
    at = np.linspace(0, n - 1, _RENT_SAMPLES).astype(int)
    # einsum, since a BLAS would start threads of its own.
    weights = np.einsum("wa,a->w", _fitting(at, n), rent[at])
    levels_at, worth = worth_curves(problem, price)
    by_city = np.einsum("wa,ca->cw", _fitting(levels_at, n)[:BASIS], worth)
    return Model(
        coarse=basis_at(np.arange(-n, n + 1, block), n),
        fine=basis_at(np.arange(block), n),
        origin=n,
        leg_weights=weights[:BASIS].copy(),
        city_weights=np.ascontiguousarray(-item_weight * by_city, np.float32),
        leg_rent=np.einsum("kw,w->k", basis_at(np.arange(n), n), weights[:BASIS]) + weights[-1],
        mean_rent=float(rent.mean()),
    )


@inline
def put(row: Floats, values: Four) -> None:
    row[0], row[1], row[2], row[3] = values


@inline
def plus(a: Four, b: Four) -> Four:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


@inline
def minus(a: Four, b: Four) -> Four:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inline
def times(a: Four, b: Four) -> Four:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2], a[3] * b[3]


@inline
def total(a: Four) -> float:
    return (a[0] + a[1]) + (a[2] + a[3])


@inline
def growth(model: Model, shift: int) -> Four:
    """The factors on the curves of a city that moves so far. From position 0, their values."""
    index = shift + model.origin
    coarse, fine = np.uint64(index >> _FINE_BITS), np.uint64(index & ((1 << _FINE_BITS) - 1))
    return times(four(model.coarse[coarse]), four(model.fine[fine]))


@inline
def leg_terms(model: Model, length: float) -> Four:
    return times(four(model.leg_weights), (length, length, length, length))
