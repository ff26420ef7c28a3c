"""The moves around one city that may raise z: 2-opt, Or-opt and sequential 3-opt."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import inline
from engine.core.problem import NEIGHBOURS, NEVER, Problem, distance, rounded_root, speed
from engine.core.route import HAUL, LENGTH, TIME, Route, carrying_price, length, outside, span
from engine.tours.agenda import Agenda, new_agenda
from engine.tours.pieces import B_REVERSED, C_REVERSED, REVERSAL, SWAPPED

_MOST_MOVES = 256
_LONGEST_SHIFT = 3
_LAST_STEP_BREADTH = 6
_SITES = 2 * NEIGHBOURS
_BENEFIT_OF_DOUBT = 1.1  # on the rent that a shift saves, since its screen is of first order
_MOST_LOST = 0.1  # of its first leg: the length that an exchange may add, which the load may repay
_HUGE = 1e300
# MoveWork.sites holds these lists end to end, so that one pass over them compiles to vector code:
# the site's leg, its far end, the way to the neighbour less the leg, and what holds there.
_LEG, _X, _Y, _DETOUR, _SPEED, _PRICE, _ADDED, _GUESS, _HOPE = range(0, 9 * _SITES, _SITES)


class _Move(Record):
    cut_a: int
    cut_b: int
    cut_c: int
    layout: int  # a shape of `pieces`
    repack_from: int  # the positions that choose their items anew
    repack_to: int


class Goal(NamedTuple):
    """What a descent aims at besides z."""

    repacks: bool  # whether cities that move may change their items
    shortest: float  # a tour outside this band of lengths pays `penalty` per unit
    longest: float
    penalty: float


class MoveWork(Bundle):
    agenda: Agenda
    moves: Table
    bonus: Floats  # by move: what it gains besides travel time
    pieces: Ints
    old_tour: Ints
    toggled: Ints
    mates: Counts
    site_leg: Counts  # by site: a leg before (even) or after (odd) a neighbour
    site_end: Counts  # its other city
    sites: Floats


def new_move_work(n: int, m: int) -> MoveWork:
    return MoveWork(
        new_agenda(n),
        _Move.table(_MOST_MOVES),
        np.zeros(_MOST_MOVES),
        np.zeros((n + 4, 2), np.int32),
        np.zeros(n + 1, np.int32),
        np.zeros(m, np.int32),
        np.zeros(6, np.int64),
        np.zeros(_SITES, np.int64),
        np.zeros(_SITES, np.int64),
        np.ones(9 * _SITES),
    )


@inline
def band_gain(goal: Goal, before: float, after: float) -> float:
    nearer = outside(before, goal.shortest, goal.longest) - outside(
        after, goal.shortest, goal.longest
    )
    return goal.penalty * nearer


@inline
def _note(work: MoveWork, count: int, a: int, b: int, c: int, shape: int, bonus: float) -> int:
    if count == _MOST_MOVES:
        return count
    move = work.moves[count]
    move.cut_a, move.cut_b, move.cut_c, move.layout = a, b, c, shape
    move.repack_from, move.repack_to = 1, 0
    work.bonus[count] = bonus
    return count + 1


@inline
def leg_at(problem: Problem, route: Route, city: int, after: int) -> int:
    """The leg that leaves a city if `after` is 1, or that reaches it if 0."""
    k = route.position[np.uint32(city)] - 1 + after
    return problem.n - 1 if k < 0 else k


@inline
def survey_sites(problem: Problem, route: Route, work: MoveWork, city: int) -> int:
    """Tabulate the legs beside a city's neighbours, for the reversals and shifts to share."""
    count = 2 * problem.neighbours.shape[1]
    for site in range(count):
        after = site & 1
        k = np.uint64(leg_at(problem, route, problem.neighbours[city, site >> 1], after))
        end = np.uint32(route.tour[k + np.uint64(after)])
        work.site_leg[site], work.site_end[site], work.sites[_LEG + site] = k, end, k
        work.sites[_X + site], work.sites[_Y + site] = problem.xy[end, 0], problem.xy[end, 1]
        work.sites[_DETOUR + site] = problem.neighbour_distance[city, site >> 1] - route.leg[k]
        work.sites[_SPEED + site] = speed(problem, route.load[k])
        work.sites[_PRICE + site] = carrying_price(problem, route, int(k) + 1)
    return count


@inline
def list_reversals(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int, sites: int
) -> int:
    count, total = 0, length(problem, route)
    for after in range(2):
        here = leg_at(problem, route, city, after)
        beside, own_speed = route.tour[here + after], speed(problem, route.load[here])
        for site in range(after, sites, 2):
            there = work.site_leg[site]
            a, c = min(here, there), max(here, there)
            longer = work.sites[_DETOUR + site] - route.leg[here]
            longer += distance(problem, beside, work.site_end[site])
            bonus = band_gain(goal, total, total + longer) if goal.penalty > 0.0 else 0.0
            # As if the reversed stretch were all travelled at its mean load, which flatters it.
            fast, slow = (
                max(own_speed, work.sites[_SPEED + site]),
                min(own_speed, work.sites[_SPEED + site]),
            )
            covered = span(route, LENGTH, a + 1, c)
            mean_load = route.load[np.uint64(a)] + route.load[np.uint64(c)]
            mean_load -= span(route, HAUL, a + 1, c) / max(covered, 1.0)
            first_leg = distance(problem, route.tour[np.uint64(a)], route.tour[np.uint64(c)])
            last_leg = longer + route.leg[here] + route.leg[np.uint64(there)] - first_leg
            time = first_leg / fast + last_leg / slow + covered / speed(problem, mean_load)
            if c - a > 1 and bonus > problem.rent * (time - span(route, TIME, a, c + 1)):
                count = _note(work, count, a, 0, c, REVERSAL, bonus)
    return count


@inline
def repacking_gain(problem: Problem, route: Route, first: int, last: int, price: float) -> float:
    """What the cities at these positions gain by choosing their items anew at a price."""
    gain = 0.0
    for k in range(first, last + 1):
        city = route.tour[k]
        for item in range(problem.first_item[city], problem.first_item[city + 1]):
            if problem.ratio[item] > NEVER:
                reduced = problem.profit[item] - price * problem.weight[item]
                gain += max(-reduced if route.picked[item] else reduced, 0.0)
    return gain


@inline
def _stable_prices(
    problem: Problem, route: Route, first: int, last: int
) -> tuple[float, float, float]:
    """The prices between which these positions keep their items, and the weight they leave."""
    low, high, left = -_HUGE, _HUGE, 0.0
    for k in range(first, last + 1):
        city = route.tour[k]
        for item in range(problem.first_item[city], problem.first_item[city + 1]):
            if route.picked[item]:
                high = min(high, problem.ratio[item])
            else:
                low, left = max(low, problem.ratio[item]), left + problem.weight[item]
    return low, high, left


@inline
def list_shifts(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int, sites: int, count: int
) -> int:
    """Or-opt: move up to three cities, with this one at an end, next to one of its neighbours."""
    at, total, tour = route.position[city], length(problem, route), route.tour
    capacity_price = route.totals.capacity_price
    for far in range(max(at + 1 - _LONGEST_SHIFT, 1), min(at + _LONGEST_SHIFT, problem.n)):
        first, last = min(at, far), max(at, far)
        if first == 0:
            break
        saved = route.leg[first - 1] + route.leg[last]
        saved -= distance(problem, tour[first - 1], tour[last + 1])
        inner = span(route, LENGTH, first, last)
        weight = route.load[last] - route.load[first - 1]
        old_price = carrying_price(problem, route, last)
        old_time = (saved + inner) / speed(problem, route.load[first - 1])
        old_cost = _BENEFIT_OF_DOUBT * problem.rent * old_time
        low, high, left = -_HUGE, _HUGE, 0.0
        if goal.repacks:
            low, high, left = _stable_prices(problem, route, first, last)
            low, high = low - capacity_price, high - capacity_price
        x, y, table = problem.xy[tour[far], 0], problem.xy[tour[far], 1], work.sites
        for site in range(_SITES):
            price, is_later = table[_PRICE + site], table[_LEG + site] > last
            dx, dy = x - table[_X + site], y - table[_Y + site]
            gap = rounded_root(problem, dx * dx + dy * dy)
            added = table[_ADDED + site] = table[_DETOUR + site] + gap
            relief = problem.slowdown * weight if is_later else 0.0
            pace = 1.0 / (table[_SPEED + site] + relief)
            guess = old_cost - problem.rent * (added + inner) * pace + weight * (old_price - price)
            items = left * max(low - price, 0.0) + weight * max(price - high, 0.0)  # at the most
            table[_GUESS + site], table[_HOPE + site] = guess, items
        for site in range(sites):
            guess, items, bonus = table[_GUESS + site], table[_HOPE + site], 0.0
            if goal.penalty > 0.0:
                bonus = band_gain(goal, total, total + table[_ADDED + site] - saved)
            if guess + bonus + items <= 0.0:
                continue
            k, price = work.site_leg[site], table[_PRICE + site]
            if first - 1 <= k <= last:
                continue
            if items > 0.0:
                items = repacking_gain(problem, route, first, last, price + capacity_price)
                items -= repacking_gain(problem, route, first, last, old_price + capacity_price)
                bonus += max(items, 0.0)
                if guess + bonus <= 0.0:
                    continue
            turned = (at == first) != (site & 1 == 1)
            if k > last:
                shape = SWAPPED + B_REVERSED if turned else SWAPPED
                count = _note(work, count, first - 1, last, k, shape, bonus)
                lands = k - (last - first)
            else:
                shape = SWAPPED + C_REVERSED if turned else SWAPPED
                count = _note(work, count, k, first - 1, last, shape, bonus)
                lands = k + 1
            if items > 0.0 and count < _MOST_MOVES:
                work.moves[count - 1].repack_from = lands
                work.moves[count - 1].repack_to = lands + last - first
    return count


@inline
def _rank(leg: int, one: int, other: int) -> int:
    """Its place among three legs, in tour order."""
    return (1 if leg > one else 0) + (1 if leg > other else 0)


@inline
def _shape_of(mates: Counts) -> int:
    """The shape that joins the six loose ends, numbered in tour order, or -1 if no tour results."""
    entry = mates[0]
    if entry == 5:
        return -1
    second = mates[entry + 1 if entry & 1 else entry - 1]
    if second == 5:
        return -1
    into_b, into_c = min(entry, second), max(entry, second)
    shape = SWAPPED if entry > 2 else 0
    shape += B_REVERSED if into_b == 2 else 0
    return shape + C_REVERSED if into_c == 4 else shape


@inline
def list_exchanges(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int, count: int
) -> int:
    """Sequential 3-opt moves that gain length at the first two steps and lose little at last."""
    total, tour, mates = length(problem, route), route.tour, work.mates
    for side1 in range(2):
        leg1 = leg_at(problem, route, city, side1)
        anchor = tour[leg1 + side1]
        for rank2 in range(problem.neighbours.shape[1]):
            gain1 = route.leg[leg1] - problem.neighbour_distance[city, rank2]
            if gain1 <= 0.0:
                break
            for side2 in range(2):
                leg2 = leg_at(problem, route, problem.neighbours[city, rank2], side2)
                loose = tour[leg2 + side2]
                for rank3 in range(min(problem.neighbours.shape[1], _LAST_STEP_BREADTH)):
                    gain2 = gain1 + route.leg[leg2] - problem.neighbour_distance[loose, rank3]
                    if gain2 <= 0.0 or leg2 == leg1:
                        break
                    for side3 in range(2):
                        leg3 = leg_at(problem, route, problem.neighbours[loose, rank3], side3)
                        gain = (
                            gain2 + route.leg[leg3] - distance(problem, tour[leg3 + side3], anchor)
                        )
                        if gain < -_MOST_LOST * route.leg[leg1] or leg3 == leg1 or leg3 == leg2:
                            continue
                        end1 = 2 * _rank(leg1, leg2, leg3) + side1
                        end2 = 2 * _rank(leg2, leg1, leg3) + side2
                        end3 = 2 * _rank(leg3, leg1, leg2) + side3
                        mates[end1 ^ 1], mates[end2 ^ 1] = end2 ^ 1, end1 ^ 1
                        mates[end2], mates[end3 ^ 1] = end3 ^ 1, end2
                        mates[end3], mates[end1] = end1, end3
                        shape = _shape_of(mates)
                        if shape > 0:
                            a, c = min(leg1, leg2, leg3), max(leg1, leg2, leg3)
                            b = leg1 + leg2 + leg3 - a - c
                            bonus = band_gain(goal, total, total - gain)
                            count = _note(work, count, a, b, c, shape, bonus)
    return count
