"""The moves around one city that may raise z: 2-opt and Or-opt."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats, Ints, Number
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.instructions import lowest_bit
from engine.compiling.jit import helper, inline
from engine.core.problem import NEIGHBOURS, NEVER, Problem, distance, rounded_root, speed
from engine.core.route import (
    HAUL,
    LENGTH,
    TIME,
    Route,
    carrying_price,
    length,
    outside,
    span,
    sum_before,
)
from engine.tours.agenda import Agenda, new_agenda
from engine.tours.pieces import B_REVERSED, C_REVERSED, REVERSAL, SWAPPED

_MOST_MOVES = 256
_LONGEST_SHIFT = 3
_SITES = 2 * NEIGHBOURS
_BENEFIT_OF_DOUBT = 1.1  # on the rent that a shift saves, since its screen is of first order
_HUGE, _TINY = 1e300, 1e-9
# A *site* is the leg before (even) or after (odd) a neighbour. MoveWork.sites holds these lists end
# to end, so that one pass over them compiles to vector code. First come the fields of a `_Leg`.
_LISTS = range(0, 15 * _SITES, _SITES)
_LEG, _LEG_LENGTH, _X, _Y, _LOAD, _LENGTH_SUM, _HAUL_SUM, _TIME_SUM = _LISTS[:8]
_NEAR, _PRICE = _LISTS[8:10]  # the way to the neighbour, and the price of carrying from there
_END, _FAR = _LISTS[10:12]  # with a matrix: the city at x and y, and a move's new leg to it
_GUESS, _HOPE, _BONUS = _LISTS[12:]  # a move's gain in rent, in items, and towards its goal


class _Leg(NamedTuple):
    position: float
    length: float
    x: float  # of its end that is not the city in question
    y: float
    load: float
    length_sum: float  # over the legs before it
    haul_sum: float
    time_sum: float


class _Stable(NamedTuple):
    """The prices between which some cities keep their items, and the weight that they leave."""

    low: float
    high: float
    left: float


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
        np.ones(_LISTS.stop),
    )


@inline
def band_gain(goal: Goal, before: float, after: float) -> float:
    nearer = outside(before, goal.shortest, goal.longest) - outside(
        after, goal.shortest, goal.longest
    )
    return goal.penalty * nearer


@inline
def note_move(work: MoveWork, count: int, a: int, b: int, c: int, shape: int, bonus: float) -> int:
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
def survey_sites(problem: Problem, route: Route, work: MoveWork, city: int) -> None:
    """Tabulate the legs beside a city's neighbours, for the reversals and shifts to share."""
    table, known = work.sites, problem.neighbours.shape[1]
    for site in range(_SITES):
        rank, after = np.uint64(min(site >> 1, known - 1)), site & 1  # a tiny instance repeats some
        k = leg_at(problem, route, problem.neighbours[np.uint32(city), rank], after)
        end, leg = np.uint32(route.tour[np.uint64(k + after)]), np.uint64(k)
        table[_LEG + site], table[_LEG_LENGTH + site] = k, route.leg[leg]
        table[_X + site], table[_Y + site] = problem.xy[end, 0], problem.xy[end, 1]
        table[_END + site] = end
        table[_NEAR + site] = problem.neighbour_distance[np.uint32(city), rank]
        table[_LOAD + site] = route.load[leg]
        table[_LENGTH_SUM + site] = sum_before(route, LENGTH, k)
        table[_HAUL_SUM + site] = sum_before(route, HAUL, k)
        table[_TIME_SUM + site] = sum_before(route, TIME, k)
        table[_PRICE + site] = carrying_price(problem, route, k + 1)


@inline
def _own_leg(problem: Problem, route: Route, city: int, after: int) -> _Leg:
    k = leg_at(problem, route, city, after)
    end, leg = np.uint32(route.tour[np.uint64(k + after)]), np.uint64(k)
    sums = sum_before(route, LENGTH, k), sum_before(route, HAUL, k), sum_before(route, TIME, k)
    x, y = problem.xy[end, 0], problem.xy[end, 1]
    return _Leg(float(k), route.leg[leg], x, y, route.load[leg], sums[0], sums[1], sums[2])


@inline
def _site_leg(table: Floats, site: int) -> _Leg:
    return _Leg(
        table[_LEG + site],
        table[_LEG_LENGTH + site],
        table[_X + site],
        table[_Y + site],
        table[_LOAD + site],
        table[_LENGTH_SUM + site],
        table[_HAUL_SUM + site],
        table[_TIME_SUM + site],
    )


@inline
def _look_up_far_legs(problem: Problem, table: Floats, for_even: Number, for_odd: Number) -> None:
    """From these cities to the sites. It is a pass of its own, so that the next is vector code."""
    for site in range(_SITES if problem.has_matrix else 0):
        city = for_odd if site & 1 else for_even
        table[_FAR + site] = distance(problem, city, int(table[_END + site]))


@inline
def _far_leg(problem: Problem, table: Floats, site: int, x: float, y: float) -> float:
    """From the city at x and y, whose legs have been looked up if there is a matrix."""
    dx, dy, listed = x - table[_X + site], y - table[_Y + site], table[_FAR + site]
    planar = rounded_root(problem, dx * dx + dy * dy)
    return listed if problem.has_matrix else planar


@inline
def _reversal_delay(problem: Problem, a: _Leg, c: _Leg, first_leg: float, last_leg: float) -> float:
    """As if the stretch between two legs were all travelled at its mean load, which flatters it."""
    covered = c.length_sum - a.length_sum - a.length
    haul = covered * (a.load + c.load) - (c.haul_sum - a.haul_sum - a.length * a.load)
    mean_speed_by_length = covered * problem.max_speed - problem.slowdown * haul
    time = covered * covered / max(mean_speed_by_length, _TINY)
    time += first_leg / speed(problem, a.load) + (last_leg - c.length) / speed(problem, c.load)
    return time - (c.time_sum - a.time_sum)


@inline
def list_reversals(problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int) -> int:
    table, total, promising = work.sites, length(problem, route), 0
    arriving, leaving = _own_leg(problem, route, city, 0), _own_leg(problem, route, city, 1)
    before, after = route.tour[int(arriving.position)], route.tour[int(leaving.position) + 1]
    _look_up_far_legs(problem, table, before, after)
    for site in range(_SITES):
        is_after = site & 1 == 1
        here, there = leaving if is_after else arriving, _site_leg(table, site)
        near, far = table[_NEAR + site], _far_leg(problem, table, site, here.x, here.y)
        a, c = (here, there) if here.position < there.position else (there, here)
        delay = _reversal_delay(problem, a, c, near if is_after else far, far if is_after else near)
        bonus = band_gain(goal, total, total + near + far - a.length - c.length)
        table[_BONUS + site] = bonus
        if (c.position - a.position > 1) & (bonus > problem.rent * delay):
            promising |= 1 << site
    count = 0
    while promising:
        site, promising = lowest_bit(promising), promising & (promising - 1)
        one, other = int((leaving if site & 1 else arriving).position), int(table[_LEG + site])
        count = note_move(
            work, count, min(one, other), 0, max(one, other), REVERSAL, table[_BONUS + site]
        )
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
def _with_city(problem: Problem, route: Route, stable: _Stable, city: int) -> _Stable:
    low, high, left = stable
    first, end = problem.first_item[np.uint32(city)], problem.first_item[np.uint32(city + 1)]
    for item in range(np.uint64(first), np.uint64(end)):
        is_picked, ratio = route.picked[item] == 1, problem.ratio[item]
        low = max(low, -_HUGE if is_picked else ratio)
        high = min(high, ratio if is_picked else _HUGE)
        left += 0.0 if is_picked else problem.weight[item]
    return _Stable(low, high, left)


@inline
def _screen_shifts(
    problem: Problem, route: Route, table: Floats, goal: Goal, at: int, far: int, stable: _Stable
) -> int:
    """Judge a stretch's move to each site, to first order. Returns a bit for each that may gain."""
    first, last, tour = min(at, far), max(at, far), route.tour
    before, final, total = np.uint64(first - 1), np.uint64(last), length(problem, route)
    saved = route.leg[before] + route.leg[final]
    saved -= distance(problem, tour[before], tour[np.uint64(last + 1)])
    inner, weight = span(route, LENGTH, first, last), route.load[final] - route.load[before]
    old_price = carrying_price(problem, route, last)
    old_time = (saved + inner) / speed(problem, route.load[before])
    old_cost = _BENEFIT_OF_DOUBT * problem.rent * old_time
    low, high = stable.low - route.totals.capacity_price, stable.high - route.totals.capacity_price
    end = np.uint32(tour[np.uint64(far)])
    x, y, promising = problem.xy[end, 0], problem.xy[end, 1], 0
    _look_up_far_legs(problem, table, end, end)
    for site in range(_SITES):
        price, k = table[_PRICE + site], table[_LEG + site]
        added = table[_NEAR + site] - table[_LEG_LENGTH + site]
        added += _far_leg(problem, table, site, x, y)
        load = table[_LOAD + site] - (weight if k > last else 0.0)
        guess = old_cost - problem.rent * (added + inner) / speed(problem, load)
        guess += weight * (old_price - price)
        items = stable.left * max(low - price, 0.0) + weight * max(price - high, 0.0)  # at the most
        bonus = band_gain(goal, total, total + added - saved)
        table[_GUESS + site], table[_HOPE + site], table[_BONUS + site] = guess, items, bonus
        if (guess + bonus + items > 0.0) & ((k < first - 1) | (k > last)):
            promising |= 1 << site
    return promising


@helper
def _note_shifts(
    problem: Problem, route: Route, work: MoveWork, at: int, far: int, promising: int, count: int
) -> int:
    first, last, table = min(at, far), max(at, far), work.sites
    capacity_price, gain_in_place = route.totals.capacity_price, -1.0
    while promising:
        site, promising = lowest_bit(promising), promising & (promising - 1)
        k, items, bonus = int(table[_LEG + site]), table[_HOPE + site], table[_BONUS + site]
        if items > 0.0:
            if gain_in_place < 0.0:
                old_price = carrying_price(problem, route, last) + capacity_price
                gain_in_place = repacking_gain(problem, route, first, last, old_price)
            price = table[_PRICE + site] + capacity_price
            items = repacking_gain(problem, route, first, last, price) - gain_in_place
            bonus += max(items, 0.0)
            if table[_GUESS + site] + bonus <= 0.0:
                continue
        turned = (at == first) != (site & 1 == 1)
        if k > last:
            shape = SWAPPED + B_REVERSED if turned else SWAPPED
            count = note_move(work, count, first - 1, last, k, shape, bonus)
            lands = k - (last - first)
        else:
            shape = SWAPPED + C_REVERSED if turned else SWAPPED
            count = note_move(work, count, k, first - 1, last, shape, bonus)
            lands = k + 1
        if items > 0.0 and count < _MOST_MOVES:
            work.moves[count - 1].repack_from = lands
            work.moves[count - 1].repack_to = lands + last - first
    return count


@inline
def list_shifts(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int, count: int
) -> int:
    """Or-opt: move up to three cities, with this one at an end, next to one of its neighbours."""
    at, alone = route.position[city], _Stable(-_HUGE, _HUGE, 0.0)
    if at == 0:
        return count
    if goal.repacks:
        alone = _with_city(problem, route, alone, city)
    for step in range(-1, 2, 2):
        stable, nearest = alone, max(step, 0)  # the city alone is tried once
        for further in range(nearest, _LONGEST_SHIFT):
            far = at + step * further
            if not 0 < far < problem.n:
                break
            if further and goal.repacks:
                stable = _with_city(problem, route, stable, route.tour[far])
            promising = _screen_shifts(problem, route, work.sites, goal, at, far, stable)
            if promising:
                count = _note_shifts(problem, route, work, at, far, promising, count)
    return count
