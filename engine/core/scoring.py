"""Checks and scores solutions as users give them: cities from 1, and the instance's own items."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Counts, Flags, Floats
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.core.problem import distance, metric_of, rounded_root
from engine.model import Instance

Z, LENGTH, PROFIT, WEIGHT, TIME = range(5)  # the rows of a table of scores
_CITY_WEIGHT, _LEG, _LOAD = range(3)  # and of the scratch


class Scorer(Bundle):
    xy: Floats
    matrix: Floats
    has_matrix: bool
    rounds_up: bool
    item_city: NDArray[np.uint32]
    profit: Floats
    weight: Floats
    heaviest: float
    max_speed: float
    slowdown: float
    rent: float


def new_scorer(instance: Instance) -> Scorer:
    cities, speed_range = instance.cities, instance.max_speed - instance.min_speed
    return Scorer(
        xy=np.array(cities.plane, np.float64, order="C") if cities.is_planar else np.zeros((0, 2)),
        **metric_of(instance),
        item_city=instance.item_cities.astype(np.uint32),
        profit=instance.profits.astype(np.float64),
        weight=instance.weights.astype(np.float64),
        heaviest=float(instance.capacity + instance.allowance),
        max_speed=float(instance.max_speed),
        slowdown=float(speed_range / (instance.capacity or 1.0)),
        rent=float(instance.rent),
    )


@inline
def _pack(scorer: Scorer, flags: Any, city_weight: Floats) -> float:
    """Returns the profit, or NaN if a flag is neither 0 nor 1."""
    for city in range(len(city_weight)):
        city_weight[city] = 0.0
    is_wrong = False
    for item in range(len(flags)):
        is_wrong |= (flags[item] != 0) & (flags[item] != 1)
    profit = np.nan if is_wrong else 0.0
    for item in range(len(flags)):
        flag = np.float64(flags[item])
        city_weight[scorer.item_city[item]] += flag * scorer.weight[item]
        profit += flag * scorer.profit[item]
    return profit


@inline
def _travel(scorer: Scorer, tour: Any, scratch: Floats) -> float:
    """Lists the loads, and the legs or their squares.

    Returns the weight, or NaN if it is no tour.
    """
    city_weight, legs, loads = scratch[_CITY_WEIGHT], scratch[_LEG], scratch[_LOAD]
    n, city, load = np.uint64(len(tour)), np.uint64(0), 0.0 if tour[0] == 1 else np.nan
    for k in range(n):
        following = np.uint64(tour[k + np.uint64(1)] - 1 if k + np.uint64(1) < n else 0)
        if following >= n:
            return np.nan
        load += city_weight[city]
        loads[k], city_weight[city] = load, np.nan  # which a second visit would pick up
        if scorer.has_matrix:
            legs[k] = distance(scorer, city, following)
        else:
            dx = scorer.xy[city, 0] - scorer.xy[following, 0]
            dy = scorer.xy[city, 1] - scorer.xy[following, 1]
            legs[k] = dx * dx + dy * dy
        city = following
    return load


@kernel
def score_rows(scorer: Scorer, tours: Any, flags: Any, scratch: Floats, scores: Floats) -> int:
    """Returns the first row that is no tour with a flag for each item, or else -1."""
    legs, loads = scratch[_LEG], scratch[_LOAD]
    for row in range(len(tours)):
        profit = _pack(scorer, flags[row], scratch[_CITY_WEIGHT])
        weight = _travel(scorer, tours[row], scratch)
        if np.isnan(profit + weight):
            return row
        for k in range(len(legs)):  # a pass of its own, for vector instructions
            legs[k] = legs[k] if scorer.has_matrix else rounded_root(scorer, legs[k])
            loads[k] = legs[k] / (scorer.max_speed - scorer.slowdown * loads[k])
        length = time = 0.0
        for k in range(len(legs)):
            length += legs[k]
            time += loads[k]
        fits = weight <= scorer.heaviest
        scores[Z, row] = profit - scorer.rent * time if fits else -np.inf
        scores[LENGTH, row], scores[PROFIT, row], scores[WEIGHT, row] = length, profit, weight
        scores[TIME, row] = time if fits else np.inf
    return -1


@kernel
def set_flags(items: Counts, first: int, flags: Flags) -> bool:
    """For items that are numbered from `first`. False if one is unknown or listed twice."""
    for index in range(len(items)):
        item = items[index] - first
        if not 0 <= item < len(flags) or flags[item]:
            return False
        flags[item] = 1
    return True
