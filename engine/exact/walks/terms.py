"""What each arc adds to the bound, at given multipliers. docs/proofs.md has the symbols."""

import math

import numpy as np

from engine.arrays import Flags, Floats
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem, speed
from engine.exact.walks.graph import Graph, arcs_of, head_of

OPEN, TAKEN, LEFT = range(3)  # what has been decided about an item


class Terms(Bundle):
    leg_rent: Floats  # by pair of cities: the rent at a speed of 1
    heaviest: Floats  # by city: the most that the thief can carry away from it
    decided: Flags  # by item
    price: Floats  # by steps: P
    fee: Floats  # by city: u, which a walk pays at each visit
    bonus: Floats  # by pair of cities: the multipliers of the cuts that the leg crosses


class Visits(Bundle):
    """By state: what the city's items do at that price."""

    value: Floats  # h - u
    weight: Floats  # picked up there
    curvature: Floats  # how fast that weight falls as the price rises


def new_visits(graph: Graph) -> Visits:
    return Visits(*np.empty((3, len(graph.city))))


@inline
def share_picked(terms: Terms, item: int, surplus: float, blur: float) -> float:
    """It rises from 0 to 1 as the item's profit less its price goes from -blur to blur."""
    if terms.decided[item] != OPEN:
        return 1.0 if terms.decided[item] == TAKEN else 0.0
    if abs(surplus) >= blur:
        return 1.0 if surplus > 0.0 else 0.0
    return 0.5 + 0.5 * surplus / blur


@inline
def leg_value(problem: Problem, rent: float, rise: float, heaviest: float) -> float:
    """-c: the most that `rise` times the load can exceed a leg's rent by, over all loads."""
    strain, fastest, slowest = rent * problem.slowdown, problem.max_speed, speed(problem, heaviest)
    if rise * fastest * fastest <= strain:
        return -rent / fastest
    if rise * slowest * slowest >= strain:
        return rise * heaviest - rent / slowest
    return (rise * fastest - 2.0 * math.sqrt(strain * rise)) / problem.slowdown


@inline
def leg_load(problem: Problem, rent: float, rise: float, heaviest: float) -> float:
    """The load at which `leg_value` is reached."""
    strain, fastest, slowest = rent * problem.slowdown, problem.max_speed, speed(problem, heaviest)
    if rise * fastest * fastest <= strain:
        return 0.0
    if rise * slowest * slowest >= strain:
        return heaviest
    return (fastest - math.sqrt(strain / rise)) / problem.slowdown


@kernel
def value_visits(problem: Problem, terms: Terms, graph: Graph, blur: float, visits: Visits) -> None:
    """A `blur` above 0 rounds off the corner of max(0, surplus), and so only raises the bound."""
    city = steps = -1
    value = weight = curvature = 0.0
    visits.value[0] = visits.weight[0] = visits.curvature[0] = 0.0
    for state in range(1, len(graph.city)):
        if (graph.city[state], graph.steps[state]) != (city, steps):
            city, steps = graph.city[state], graph.steps[state]
            value, weight, curvature = -terms.fee[city], 0.0, 0.0
            for item in range(problem.first_item[city], problem.first_item[city + 1]):
                surplus = problem.profit[item] - problem.weight[item] * terms.price[steps]
                share = share_picked(terms, item, surplus, blur)
                value += share * (surplus + blur * (1.0 - share))
                weight += share * problem.weight[item]
                if 0.0 < share < 1.0:
                    curvature += 0.5 * problem.weight[item] ** 2 / blur
        visits.value[state], visits.weight[state] = value, weight
        visits.curvature[state] = curvature


@kernel
def value_arcs(problem: Problem, terms: Terms, graph: Graph, visits: Visits, value: Floats) -> None:
    """An arc stands for its leg, and for the visit at its head."""
    for state in range(len(graph.city)):
        rents, bonuses = terms.leg_rent[graph.city[state]], terms.bonus[graph.city[state]]
        price = terms.price[graph.steps[state]]
        for arc in arcs_of(graph, state):
            head = head_of(graph, arc)
            city = np.uint32(graph.city[head])
            rise = terms.price[np.uint32(graph.steps[head])] - price
            leg = leg_value(problem, rents[city], rise, terms.heaviest[city])
            value[arc] = leg + bonuses[city] + visits.value[head]
