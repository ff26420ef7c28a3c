"""The box in which a front of time and profit is measured."""

import math
from typing import NamedTuple

import numpy as np

from engine.front.measure import Box
from engine.model import Instance
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise

USUAL_POINTS = 100


class Yardstick(NamedTuple):
    box: Box
    points: int  # the most that a front may have
    best_published: float | None = None
    source: str | None = None
    short_name: str | None = None  # in the competitions


def competition_name(name: str) -> str:
    """As a280-n279."""
    return "-".join(name.split("_")[:2])


def _own_box(instance: Instance) -> Box:
    """Up to the time of the Hilbert-curve tour under a load that grows evenly to the capacity, and
    to the profit of a knapsack that may take a part of an item.
    """
    from engine.core.geometry import tour_length
    from engine.core.problem import build_problem

    problem = build_problem(instance)[0]
    slowest, fastest = instance.min_speed, instance.max_speed
    pace = math.log(fastest / slowest) / (fastest - slowest) if fastest > slowest else 2 / fastest
    order = np.argsort(-problem.ratio, kind="stable")[: np.count_nonzero(problem.ratio > 0)]
    weights, profits = (np.append(0.0, a[order].cumsum()) for a in (problem.weight, problem.profit))
    richest = float(np.interp(instance.capacity, weights, profits))
    return Box(0.0, pace * tour_length(problem, problem.curve), 0.0, richest)


def yardstick(instance: Instance) -> Yardstick:
    """The competitions' on their nine instances. Elsewhere it depends on the instance alone."""
    entry = recognise(instance)
    for name, points, *box, best, source in benchmark.rows("fronts.csv"):
        if entry is not None and name == entry.name:
            limits = Box(*map(float, box)), int(points)
            return Yardstick(*limits, float(best), source, competition_name(name))
    return Yardstick(_own_box(instance), USUAL_POINTS)
