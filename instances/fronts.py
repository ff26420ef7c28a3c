"""Fronts of time and profit: the competitions' two files, and the box to measure one in."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.front.measure import Box
from engine.model import Instance, Solution
from instances import catalogue
from instances.evaluate import Score
from instances.faults import FileFault
from instances.recognise import recognise
from instances.sections import Section
from instances.text import format_number, read_text

USUAL_POINTS = 100
OBJECTIVES_TOLERANCE = 1e-4  # the competitions' rule


class Yardstick(NamedTuple):
    box: Box
    points: int  # the most that a front may have
    best_published: float | None = None
    source: str | None = None


def _own_box(instance: Instance) -> Box:
    """Up to the time of the Hilbert-curve tour under a load that grows evenly to the capacity, and
    to the profit of a knapsack that may take a part of an item.
    """
    from engine.core.geometry import hilbert_tour, tour_length
    from engine.core.problem import build_problem

    problem = build_problem(instance)[0]
    slowest, fastest = instance.min_speed, instance.max_speed
    pace = math.log(fastest / slowest) / (fastest - slowest) if fastest > slowest else 2 / fastest
    order = np.argsort(-problem.ratio, kind="stable")[: np.count_nonzero(problem.ratio > 0)]
    weights, profits = (np.append(0.0, a[order].cumsum()) for a in (problem.weight, problem.profit))
    richest = float(np.interp(instance.capacity, weights, profits))
    return Box(0.0, pace * tour_length(problem, hilbert_tour(problem.xy)), 0.0, richest)


def yardstick(instance: Instance) -> Yardstick:
    """The competitions' on their nine instances. Elsewhere it depends on the instance alone."""
    match = recognise(instance)
    for name, points, *box, best, source in catalogue.rows("fronts.csv"):
        if match is not None and name == match.entry.name:
            return Yardstick(Box(*map(float, box)), int(points), float(best), source)
    return Yardstick(_own_box(instance), USUAL_POINTS)


def points_of(scores: Sequence[Score]) -> Floats:
    return np.array([(score.time, score.g) for score in scores]).reshape(-1, 2)


def format_solutions(instance: Instance, solutions: Sequence[Solution]) -> str:
    """An .x file: each tour from city 1, a flag for each item, and an empty line."""
    blocks = []
    for solution in solutions:
        flags = np.zeros(instance.item_count, np.int8)
        flags[solution.items] = 1
        blocks += [" ".join(map(str, row.tolist())) + "\n" for row in (solution.tour + 1, flags)]
        blocks.append("\n")
    return "".join(blocks)


def format_objectives(scores: Sequence[Score]) -> str:
    """An .f file."""
    return "".join(f"{score.time:.10f} {format_number(score.g)}\n" for score in scores)


def read_objectives(path: Path, count: int) -> Floats:
    claimed = Section(path, 1, read_text(path)).table(("time", "profit"))
    if len(claimed) != count:
        raise FileFault(path, f"it has {len(claimed)} lines for {count} solutions")
    return np.abs(claimed)  # some entrants wrote the profit negated, as they had minimised it
