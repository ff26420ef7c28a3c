"""A tour's cost as dot products, and what a change of its pieces does to that.

A tour has a *term* at each position in each of a few rows: the leg's length in row 0, and in the
others a trait of the city. Its cost is the sum of the terms times the rates of their positions.
"""

import numpy as np

from engine.arrays import Ints, Singles
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline
from engine.compiling.vectors import dot_change
from engine.core.problem import Problem, distance
from engine.core.route import Route, copy_into
from engine.tours.pieces import reorder


class PositionCost(Bundle):
    rates: Singles  # by row and position
    mirrored: Singles  # the rates from the last position to the first
    traits: Singles  # by row and city
    zeros: Singles


def new_position_cost(n: int, rows: int) -> PositionCost:
    rates, mirrored, traits = np.zeros((3, rows, n + 1), np.float32)
    return PositionCost(rates, mirrored, traits, np.zeros(n + 1, np.float32))


@helper
def load_terms(
    problem: Problem, route: Route, cost: PositionCost, terms: Singles, tour: Ints
) -> None:
    """Of the route, only the tour and the positions are set."""
    n = problem.n
    copy_into(route.tour, tour, n)
    for k in range(np.uint64(n)):
        city = np.uint32(route.tour[k])
        route.position[city] = k
        terms[0, k] = distance(problem, city, route.tour[k + np.uint64(1)])
    for row in range(1, len(cost.rates)):
        by_position, by_city = terms[row], cost.traits[row]
        for k in range(np.uint64(n)):
            by_position[k] = by_city[np.uint32(route.tour[k])]
    route.totals.work += n * (2 + 0.5 * len(cost.rates))


@inline
def total_cost(cost: PositionCost, terms: Singles) -> float:
    total = 0.0
    for row in range(len(cost.rates)):
        total += dot_change(terms[row], cost.rates[row], cost.zeros)
    return total


@helper
def cost_change(
    problem: Problem, route: Route, cost: PositionCost, terms: Singles, pieces: Ints, count: int
) -> float:
    change, at, moved = 0.0, pieces[0, 1] + 1, 0
    for q in range(count - 1):
        cut, start, end = max(pieces[q, 0], pieces[q, 1]), pieces[q + 1, 0], pieces[q + 1, 1]
        added = distance(problem, route.tour[pieces[q, 1]], route.tour[start])
        change += added * cost.rates[0, at - 1] - terms[0, cut] * cost.rates[0, cut]
        low, legs = min(start, end), abs(end - start)
        for row in range(len(cost.rates) if start != at or start > end else 0):
            size = legs + min(row, 1)  # a piece has one more city than legs
            new = (
                cost.rates[row, at:]
                if start <= end
                else cost.mirrored[row, problem.n + 1 - at - size :]
            )
            change += dot_change(terms[row, low : low + size], new, cost.rates[row, low:])
            moved += size + 100
        at += legs + 1
    route.totals.work += moved / 12
    return change


@helper
def rearrange_terms(
    problem: Problem, route: Route, terms: Singles, pieces: Ints, count: int, old_tour: Ints
) -> None:
    """Make a change on the tour, the positions and the terms, whose last row is scratch."""
    first, last = reorder(route, pieces, count, old_tour)
    for k in range(np.uint64(first), np.uint64(last + 1)):
        route.position[np.uint32(route.tour[k])] = k
    old = terms[len(terms) - 1]
    for row in range(len(terms) - 1):
        copy_into(old[first:], terms[row, first:], last + 1 - first)
        at = first
        for q in range(1, count - 1):
            start, end = pieces[q, 0], pieces[q, 1]
            size = abs(end - start) + min(row, 1)
            source, target = old[min(start, end) :], terms[row, at:]
            if start <= end:
                copy_into(target, source, size)
            else:
                for k in range(size):
                    target[k] = source[np.uint64(size - 1 - k)]
            at += abs(end - start) + 1
    at = -1
    for q in range(count - 1):
        at += abs(pieces[q, 1] - pieces[q, 0]) + 1
        terms[0, at] = distance(problem, route.tour[at], route.tour[at + 1])
    route.totals.work += (last - first) * (0.5 + 0.15 * len(terms))
