"""An instance in the form that kernels read."""

import math
from typing import Any, Protocol

import numpy as np

from engine.arrays import Counts, Floats, Ints, Number
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline
from engine.core.curve import hilbert_tour
from engine.model import Instance

NEIGHBOURS = 10
ALWAYS, NEVER = 1e200, -1e200  # the ratios of a free item and of a useless one
NOISE = 1e-12  # of the size of z's terms
# Of an instance's allowance for rounding. The rest is left for the kernels' own order of summing.
_ALLOWANCE_USED = 0.99
_EPSILON = 2.0**-52
_LEGS_IN_A_GAIN = 1024  # generously


class Metric(Protocol):
    """A bundle that distances can be taken from."""

    @property
    def xy(self) -> Floats: ...
    @property
    def matrix(self) -> Floats: ...
    @property
    def has_matrix(self) -> bool: ...
    @property
    def rounds_up(self) -> bool: ...


class Problem(Bundle):
    """Items are renumbered by city, then by falling profit per weight."""

    xy: Floats  # beside a matrix, these only lie about as far apart as the cities
    matrix: Floats  # of the distances, or empty where they are planar
    nearest: Counts  # by that matrix: a few other cities for each, nearest first
    curve: Ints  # the cities along a Hilbert curve
    neighbours: Ints  # each city's candidate partners, nearest first
    neighbour_distance: Floats
    first_item: Ints  # city c holds items first_item[c] to first_item[c + 1] - 1
    item_city: Ints
    profit: Floats
    weight: Floats
    ratio: Floats
    n: int
    m: int
    capacity: float  # the most that can be packed, which may be below the instance's capacity
    max_speed: float
    slowdown: float  # speed lost per unit of weight
    rent: float  # that the kernels go by. Another than the true one steers the profit
    true_rent: float
    rounds_up: bool
    has_matrix: bool
    length_noise: float  # what rounding may feign as a gain in length. 0 where legs are whole
    mean_profit: float
    tolerance: float  # differences in z below this are rounding noise


def item_ratios(instance: Instance, is_wide: bool = False) -> Floats:
    ratio = np.full(instance.item_count, ALWAYS)
    np.divide(instance.profits, instance.weights, out=ratio, where=instance.weights > 0)
    ratio[(instance.weights > _heaviest_load(instance, is_wide)) | (instance.profits <= 0)] = NEVER
    return ratio


def _heaviest_load(instance: Instance, is_wide: bool) -> float:
    if is_wide and instance.allowance:
        return (instance.capacity + instance.allowance) * (1 + _EPSILON * (instance.item_count + 2))
    return instance.capacity + _ALLOWANCE_USED * instance.allowance


def _usable_capacity(instance: Instance, is_wide: bool) -> float:
    """If at most k items fit, no packing outweighs the k heaviest. This tightens every bound."""
    if instance.allowance:
        return _heaviest_load(instance, is_wide)
    weights = np.sort(instance.weights[instance.weights <= instance.capacity])
    most = int(np.searchsorted(np.cumsum(weights), instance.capacity, side="right"))
    return min(instance.capacity, float(weights[len(weights) - most :].sum()))


def metric_of(instance: Instance) -> dict[str, Any]:
    """The fields of a `Metric` that decide a distance, but for `xy`."""
    cities = instance.cities
    return {
        "matrix": np.zeros((0, 0)) if cities.is_planar else cities.matrix,
        "has_matrix": not cities.is_planar,
        "rounds_up": instance.edge_type == "CEIL_2D",
    }


def build_problem(instance: Instance, is_wide: bool = False) -> tuple[Problem, Ints]:
    """The problem, its neighbour lists still blank, and the instance's number of each item.

    With fractional weights, the order of a sum decides whether a load at the very limit fits. Every
    load that fits the usual problem is feasible. Every feasible load fits the wide one, so a bound
    needs that, and its solutions must be weighed again with `Instance.can_carry`.
    """
    n, m = instance.city_count, instance.item_count
    ratio = item_ratios(instance, is_wide)
    order = np.lexsort((-ratio, instance.item_cities)).astype(np.int32)
    item_city = instance.item_cities[order].astype(np.int32)
    speed_range = instance.max_speed - instance.min_speed
    total_profit = float(instance.profits.sum())
    width = min(NEIGHBOURS, n - 1)
    cities = instance.cities
    longest_fraction = 0.0 if cities.has_whole_legs else float(cities.matrix.max())
    problem = Problem(
        xy=np.array(cities.plane, np.float64, order="C"),
        **metric_of(instance),
        nearest=np.zeros((0, 0), np.int64) if cities.is_planar else cities.nearest,
        curve=hilbert_tour(cities.plane),
        neighbours=np.zeros((n, width), np.int32),
        neighbour_distance=np.zeros((n, width)),
        first_item=np.searchsorted(item_city, np.arange(n + 1)).astype(np.int32),
        item_city=item_city,
        profit=instance.profits[order].astype(np.float64),
        weight=instance.weights[order].astype(np.float64),
        ratio=ratio[order],
        n=n,
        m=m,
        capacity=float(_usable_capacity(instance, is_wide)),
        max_speed=float(instance.max_speed),
        slowdown=speed_range / instance.capacity if instance.capacity > 0 else 0.0,
        rent=float(instance.rent),
        true_rent=float(instance.rent),
        length_noise=_LEGS_IN_A_GAIN * _EPSILON * longest_fraction,
        mean_profit=total_profit / m if total_profit > 0 else 1.0,
        tolerance=NOISE * instance.size_of_z,
    )
    return problem, order


@inline
def rounded_root(problem: Metric, square: float) -> float:
    exact = math.sqrt(square)
    return np.ceil(exact) if problem.rounds_up else np.floor(exact + 0.5)


@inline
def distance(problem: Metric, a: Number, b: Number) -> float:
    if problem.has_matrix:
        return problem.matrix[np.uint32(a), np.uint32(b)]
    dx = problem.xy[np.uint32(a), 0] - problem.xy[np.uint32(b), 0]
    dy = problem.xy[np.uint32(a), 1] - problem.xy[np.uint32(b), 1]
    return rounded_root(problem, dx * dx + dy * dy)


@inline
def speed(problem: Problem, load: float) -> float:
    return problem.max_speed - problem.slowdown * load
