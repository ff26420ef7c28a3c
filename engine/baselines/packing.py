"""Pack and PackIterative: a greedy packing for a fixed tour."""

import math
from collections.abc import Iterator

import numpy as np

from engine.arrays import Counts
from engine.compiling.jit import inline, kernel
from engine.core.problem import NEVER, Problem
from engine.core.route import Route, objective, toggle_item, update_loads, update_packing

_LOOKS = 100  # at z, in one pass over the items
_FIRST_EXPONENT, _FIRST_SPREAD, _MOST_ROUNDS, _LEAST_DIFFERENCE = 5.0, 2.5, 20, 0.1


@inline
def _put_back(problem: Problem, route: Route, items: Counts) -> None:
    for item in items:
        if route.picked[item]:
            toggle_item(problem, route, item)
    update_loads(problem, route, 0, problem.n - 1)


@kernel
def pack(problem: Problem, route: Route, ranked: Counts) -> float:
    """Add the items that fit, in this order, for as long as z rises. Returns z."""
    for item in range(problem.m):
        route.picked[item] = 0
    update_packing(problem, route)
    interval, looks_at_each = math.ceil(problem.m / _LOOKS), problem.m <= _LOOKS
    z, weight, looked_at = objective(problem, route), 0.0, 0
    while looked_at < len(ranked) and (looks_at_each or interval >= 2):
        batch, heavier = ranked[looked_at : looked_at + interval], weight
        for item in batch:
            if heavier + problem.weight[item] <= problem.capacity:
                toggle_item(problem, route, item)
                heavier += problem.weight[item]
        update_loads(problem, route, 0, problem.n - 1)
        if objective(problem, route) >= z:
            z, weight, looked_at = objective(problem, route), heavier, looked_at + len(batch)
        else:
            _put_back(problem, route, batch)
            if looks_at_each:
                looked_at += 1
            else:
                interval = math.ceil(interval / 2)
    return z


def ranking(problem: Problem, route: Route, exponent: float) -> Counts:
    """By (profit / weight) ** exponent over the distance to the tour's end, the best first."""
    usable = np.flatnonzero(problem.ratio > NEVER)
    to_go = route.leg[::-1].cumsum()[::-1][route.position[problem.item_city[usable]]]
    with np.errstate(divide="ignore"):
        scores = exponent * np.log(problem.ratio[usable]) - np.log(to_go)
    return usable[np.argsort(-scores, kind="stable")]


def pack_iteratively(problem: Problem, route: Route) -> Iterator[None]:
    """Seek the best exponent, and leave the route with its packing. It yields after each Pack."""
    z_at: dict[float, float] = {}
    centre, spread = _FIRST_EXPONENT, _FIRST_SPREAD
    for _ in range(_MOST_ROUNDS):
        exponents = centre, centre - spread, centre + spread
        for exponent in (each for each in exponents if each not in z_at):
            z_at[exponent] = pack(problem, route, ranking(problem, route, exponent))
            yield
        is_level = all(abs(z_at[each] - z_at[centre]) < _LEAST_DIFFERENCE for each in exponents)
        centre, spread = max(exponents, key=z_at.__getitem__), spread / 2
        if is_level:
            break
    pack(problem, route, ranking(problem, route, centre))
