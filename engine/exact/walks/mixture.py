"""All walks at once, each as likely as exp(its value / a temperature).

The best walk's value has a corner wherever another takes its place. The mixture's value is smooth,
and its slopes are the mixture's mean visits, loads and legs. It only guides the search for
multipliers: no bound rests on it.
"""

import math

import numpy as np

from engine.arrays import Floats, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem
from engine.core.rng import uniform
from engine.exact.walks.graph import Graph, arcs_of, head_of, is_start
from engine.exact.walks.terms import Terms, Visits, leg_load, share_picked

_OUT_OF_REACH = 14.0  # temperatures below a state's best arc, where a chance is under a millionth
_NO_FLOW = 1e-8
END = -1  # follows the last state of a drawn walk


class Mixture(Bundle):
    ahead: Floats  # by state: the mixture's value from there on
    flow: Floats  # by state: the share of the walks that pass it
    chance: Floats  # by arc: the share of its state's walks that take it
    visits: Floats  # by city: their mean number
    legs: Floats  # by pair of cities: their mean use
    price_slope: Floats  # by steps: how the value changes with the price there


def new_mixture(graph: Graph, cities: int, prices: int) -> Mixture:
    return Mixture(
        ahead=np.empty(len(graph.city)),
        flow=np.empty(len(graph.city)),
        chance=np.empty(len(graph.head)),
        visits=np.empty(cities),
        legs=np.empty((cities, cities)),
        price_slope=np.empty(prices),
    )


@kernel
def mix(graph: Graph, value: Floats, temperature: float, mixture: Mixture) -> float:
    """Find the chances. Returns the mixture's value."""
    ahead, chance, coldness = mixture.ahead, mixture.chance, 1.0 / temperature
    for state in range(len(graph.city) - 1, -1, -1):
        best = 0.0 if is_start(graph, state) else -np.inf
        for arc in arcs_of(graph, state):
            chance[arc] = value[arc] + ahead[head_of(graph, arc)]
            best = max(best, chance[arc])
        total = 0.0
        for arc in arcs_of(graph, state):
            lag = (best - chance[arc]) * coldness
            if lag == 0.0:
                chance[arc] = 1.0
            else:
                chance[arc] = math.exp(-lag) if lag < _OUT_OF_REACH else 0.0
            total += chance[arc]
        if total > 1.0:
            best += temperature * math.log(total)
            scale = 1.0 / total
            for arc in arcs_of(graph, state):
                chance[arc] *= scale
        ahead[state] = best
    return ahead[0]


@kernel
def best_value(graph: Graph, value: Floats, ahead: Floats) -> float:
    """The mixture's value at a temperature of 0."""
    for state in range(len(graph.city) - 1, -1, -1):
        best = 0.0 if is_start(graph, state) else -np.inf
        for arc in arcs_of(graph, state):
            best = max(best, value[arc] + ahead[head_of(graph, arc)])
        ahead[state] = best
    return ahead[0]


@inline
def _add_price_slope(
    problem: Problem, terms: Terms, graph: Graph, tail: int, head: int, flow: float, slope: Floats
) -> None:
    near, far, city = graph.steps[tail], graph.steps[head], graph.city[head]
    rent, rise = terms.leg_rent[graph.city[tail], city], terms.price[far] - terms.price[near]
    carried = flow * leg_load(problem, rent, rise, terms.heaviest[city])
    slope[far] += carried
    slope[near] -= carried


@kernel
def spread_flow(
    problem: Problem, terms: Terms, graph: Graph, visits: Visits, mixture: Mixture
) -> None:
    """After `mix`: follow the chances from state 0, and sum what the walks do."""
    for state in range(len(graph.city)):
        mixture.flow[state] = 0.0
    for steps in range(len(mixture.price_slope)):
        mixture.price_slope[steps] = 0.0
    for city in range(problem.n):
        mixture.visits[city] = 0.0
        for other in range(problem.n):
            mixture.legs[city, other] = 0.0
    mixture.flow[0] = 1.0
    for state in range(len(graph.city)):
        flow, city = mixture.flow[state], graph.city[state]
        if flow < _NO_FLOW:
            continue
        if state > 0:
            mixture.visits[city] += flow
            mixture.price_slope[graph.steps[state]] -= flow * visits.weight[state]
        for arc in arcs_of(graph, state):
            part = flow * mixture.chance[arc]
            if part >= _NO_FLOW:
                head = head_of(graph, arc)
                mixture.flow[head] += part
                mixture.legs[city, graph.city[head]] += part
                _add_price_slope(problem, terms, graph, state, head, part, mixture.price_slope)


@kernel
def draw_walks(graph: Graph, mixture: Mixture, rng: Words, walks: Ints) -> None:
    """Write a walk's states into each row of `END`s. A walk that is too long is cut short."""
    for walk in walks:
        state = place = 0
        while place < len(walk):
            walk[place] = state
            place += 1
            left, chosen = uniform(rng), -1
            for arc in arcs_of(graph, state):
                if mixture.chance[arc] > 0.0:
                    chosen = graph.head[arc]
                    left -= mixture.chance[arc]
                    if left <= 0.0:
                        break
            if chosen < 0:
                break
            state = chosen


@kernel
def describe_walks(
    problem: Problem,
    terms: Terms,
    graph: Graph,
    visits: Visits,
    walks: Ints,
    sides: Floats,
    slopes: Floats,
) -> None:
    """Add up each walk's own slopes in its row: for the fees, the cuts and the prices.

    `sides` has a row for each city, with 1 for the cuts that hold it.
    """
    n, cuts = sides.shape
    for row in range(len(walks)):
        walk, crossings, by_price = walks[row], slopes[row, n:], slopes[row, n + cuts :]
        for place in range(1, len(walk)):
            tail, head = walk[place - 1], walk[place]
            if head == END:
                break
            slopes[row, graph.city[head]] -= 1.0
            one, other = sides[graph.city[tail]], sides[graph.city[head]]
            for cut in range(cuts):
                crossings[cut] += abs(one[cut] - other[cut])
            by_price[graph.steps[head]] -= visits.weight[head]
            _add_price_slope(problem, terms, graph, tail, head, 1.0, by_price)


@kernel
def sum_shares(
    problem: Problem, terms: Terms, graph: Graph, mixture: Mixture, blur: float, shares: Floats
) -> None:
    """Add to `shares` how much of each item the mixture picks."""
    for state in range(1, len(graph.city)):
        if mixture.flow[state] >= _NO_FLOW:
            city, price = graph.city[state], terms.price[graph.steps[state]]
            for item in range(problem.first_item[city], problem.first_item[city + 1]):
                surplus = problem.profit[item] - problem.weight[item] * price
                shares[item] += mixture.flow[state] * share_picked(terms, item, surplus, blur)
