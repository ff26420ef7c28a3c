"""The optimal packing for a fixed tour, by a DP over few states.

Rent is convex in the load, so its tangent at the relaxation's loads bounds z by a sum over the
items. An item whose reduced profit exceeds the gap between that bound and the optimum is decided.
The gap is not known, so the DP assumes a small one and widens it until a packing proves it.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import helper, inline
from engine.core.problem import NEVER, Problem, speed
from engine.core.route import Route, length, update_packing
from engine.packing.price import PriceWork

_WIDENING = 2.0
_SHIFTS, _SHIFT_RATIO = 4, 0.35  # sizes of shift, and each one's share of the last
_FIRST_GAP = 4.0  # times the mean profit, over the number of items
_NEARLY_ALL = 1.3  # a gap that this factor would bring to the whole is made the whole
_SAMPLED_ITEMS = 64  # for the mean weight
_DEPARTURES_A_STATE = 32
_TINY = 1e-9


class _Row(Record):
    """An item in question. The rows are in tour order."""

    reached: float  # the distance travelled to its city
    profit: float
    weight: float
    reduced: float  # its profit less the price of its weight
    price: float
    future: float  # the bound on what the rest of the tour can add
    forced: float  # the weight that later items must add
    expected: float  # and what they add in the bound's packing


class DpWork(Bundle):
    item: Ints
    rows: Table
    relief: Floats  # by row and shift: what later items can give back, see _weigh_future
    load: Floats  # two lists of states, lightest first, used in turn
    value: Floats
    trail: Ints  # a state's latest departure from the bound's packing
    departures: Ints  # (row, the departure before it)


def new_dp_work(m: int, states: int) -> DpWork:
    """Room for `states` at a time. Pages that the DP never reaches cost no memory."""
    return DpWork(
        item=np.zeros(m, np.int32),
        rows=_Row.table(m),
        relief=np.zeros((m + 2, 2 * _SHIFTS)),
        load=np.zeros((2, states)),
        value=np.zeros((2, states)),
        trail=np.zeros((2, states), np.int32),
        departures=np.zeros((_DEPARTURES_A_STATE * states, 2), np.int32),
    )


@helper
def _tangent_bound(
    problem: Problem, route: Route, relaxed: PriceWork, work: DpWork, rent: float
) -> tuple[float, int]:
    """List the usable items at the end of `work.rows`. Returns the bound and the first row."""
    load = 0.0
    for item in range(problem.m):
        load += relaxed.share[item] * problem.weight[item]
    price = route.totals.capacity_price
    future = price * problem.capacity
    reached = length(problem, route)
    row = problem.m
    for k in range(problem.n - 1, -1, -1):
        tangent_at = min(max(load, 0.0), problem.capacity)
        pace = 1.0 / speed(problem, tangent_at)
        cost = rent * route.leg[k] * pace
        slope = cost * pace * problem.slowdown
        price += slope
        future += slope * tangent_at - cost
        reached -= route.leg[k]
        city = route.tour[k]
        for item in range(problem.first_item[city], problem.first_item[city + 1]):
            if problem.ratio[item] > NEVER:
                row -= 1
                profit, weight = problem.profit[item], problem.weight[item]
                load -= relaxed.share[item] * weight
                work.item[row] = item
                entry = work.rows[row]
                entry.reached, entry.profit, entry.weight = reached, profit, weight
                entry.reduced, entry.price = profit - price * weight, price
                entry.future = future
                future += max(entry.reduced, 0.0)
    route.totals.work += 4 * (problem.n + problem.m)
    return future, row


@inline
def _shift(index: int, gap: float, mean_weight: float, capacity_price: float) -> float:
    """The changes of the capacity price at which states are also bounded."""
    size = 2.0 * gap / mean_weight * _SHIFT_RATIO ** (index >> 1)
    return -min(size, capacity_price) if index & 1 else size


@helper
def _weigh_future(problem: Problem, work: DpWork, first: int, gap: float, shifts: Floats) -> None:
    """Sum, for each open row, what the rows after it must and may weigh.

    A state that is heading over or under the capacity has to pay for the correction. Moving the
    capacity price by a shift charges it that shift per unit, less the relief of later items
    whose sign the shift turns.
    """
    forced = expected = 0.0
    running = work.relief[problem.m + 1]
    for index in range(2 * _SHIFTS):
        running[index] = 0.0
    for row in range(problem.m - 1, first - 1, -1):
        reduced, weight = work.rows[row].reduced, work.rows[row].weight
        if abs(reduced) < gap:
            work.rows[row].forced, work.rows[row].expected = forced, expected
            for index in range(2 * _SHIFTS):
                work.relief[row, index] = running[index]
                turn = shifts[index] * weight - reduced
                running[index] += max(turn if reduced > 0.0 else -turn, 0.0)
        elif reduced > 0.0:
            forced += weight
        if reduced > 0.0:
            expected += weight


@inline
def _travel(
    problem: Problem, load: Floats, value: Floats, count: int, extra: float, cost: float
) -> None:
    top_speed, slowdown = speed(problem, extra), problem.slowdown
    for state in range(count):
        value[state] -= cost / (top_speed - slowdown * load[state])


@helper
def _run_once(
    problem: Problem,
    route: Route,
    work: DpWork,
    first: int,
    rent: float,
    bound: float,
    gap: float,
    work_limit: float,
) -> tuple[float, int, bool]:
    """One DP that finds every packing within `gap` of the bound, and some others.

    Returns the best z, its last departure, and whether the limits let it finish.
    """
    shifts = work.relief[problem.m]
    mean_weight, sampled = _TINY, min(problem.m - first, _SAMPLED_ITEMS)
    for row in range(first, first + sampled):
        mean_weight += work.rows[row].weight / sampled
    for index in range(2 * _SHIFTS):
        shifts[index] = _shift(index, gap, mean_weight, route.totals.capacity_price)
    _weigh_future(problem, work, first, gap, shifts)
    side, count, departures = 0, 1, 0
    work.load[0, 0], work.value[0, 0], work.trail[0, 0] = 0.0, 0.0, -1
    # Decided items are the same in every state, so they are added up apart.
    common_load = common_profit = paid_to = 0.0
    route.totals.work += 100 + 4 * (problem.m - first)
    for row in range(first, problem.m):
        entry = work.rows[row]
        reduced, weight, profit = entry.reduced, entry.weight, entry.profit
        if reduced <= -gap:
            continue
        load, value, trail = work.load[side], work.value[side], work.trail[side]
        if entry.reached > paid_to:
            _travel(problem, load, value, count, common_load, rent * (entry.reached - paid_to))
            paid_to = entry.reached
            route.totals.work += 8 + 0.6 * count
        if reduced >= gap:
            common_load += weight
            common_profit += profit
            if common_load > problem.capacity:
                return -np.inf, -1, True
            continue
        route.totals.work += 40 + 14 * count
        if (
            2 * count > len(load)
            or departures + count > len(work.departures)
            or route.totals.work > work_limit
        ):
            return -np.inf, -1, False
        side ^= 1
        new_load, new_value, new_trail = work.load[side], work.value[side], work.trail[side]
        room = problem.capacity - common_load - entry.forced
        on_course = problem.capacity - common_load - entry.expected
        price, relief = entry.price, work.relief[row]
        floor = bound - gap - entry.future - common_profit + price * common_load
        skipping = taking = kept = 0
        top_value = -np.inf
        while taking < count:
            left, right = np.uint64(skipping), np.uint64(taking)
            takes = skipping == count or load[right] + weight < load[left]
            if takes:
                next_load, next_value = load[right] + weight, value[right] + profit
                next_trail = trail[right]
                taking += 1
            else:
                next_load, next_value, next_trail = load[left], value[left], trail[left]
                skipping += 1
            if next_load > room:
                break
            if next_value <= top_value:
                continue
            top_value = next_value
            slack = next_value - price * next_load - floor
            correction = 0.0
            for index in range(2 * _SHIFTS):
                owed = shifts[index] * (next_load - on_course) - relief[index]
                correction = owed if owed > correction else correction
            if slack < correction:
                continue
            if takes != (reduced > 0.0):
                work.departures[departures, 0], work.departures[departures, 1] = row, next_trail
                next_trail = departures
                departures += 1
            if kept > 0 and new_load[kept - 1] == next_load:
                kept -= 1
            slot = np.uint64(kept)
            new_load[slot], new_value[slot], new_trail[slot] = next_load, next_value, next_trail
            kept += 1
        count = kept
        if count == 0:
            return -np.inf, -1, True
    load, value = work.load[side], work.value[side]
    _travel(problem, load, value, count, common_load, rent * (length(problem, route) - paid_to))
    best = 0
    for state in range(count):
        if value[state] > value[best]:
            best = state
    return value[best] + common_profit, work.trail[side, best], True


@helper
def pack_exactly(
    problem: Problem,
    route: Route,
    relaxed: PriceWork,
    work: DpWork,
    rent: float,
    to_beat: float,
    effort: float,
) -> float:
    """Adopt the best packing if its z exceeds `to_beat`, which must be finite.

    `relaxed` holds this tour's relaxation. Returns a proven upper bound on z, which is at most
    the larger of `to_beat` and the route's z unless the effort or the room for states ran out.
    """
    work_limit = route.totals.work + effort
    bound, first = _tangent_bound(problem, route, relaxed, work, rent)
    proven = bound
    gap = _FIRST_GAP * problem.mean_profit / (problem.m + 1)
    while proven > to_beat + problem.tolerance:
        if gap * _NEARLY_ALL > bound - to_beat:
            gap = bound - to_beat
        z, departure, finished = _run_once(
            problem, route, work, first, rent, bound, gap, work_limit
        )
        if not finished:
            break
        if z > to_beat:
            to_beat = z
            for row in range(first, problem.m):
                route.picked[work.item[row]] = work.rows[row].reduced > 0.0
            for item in range(problem.m):
                if problem.ratio[item] == NEVER:
                    route.picked[item] = 0
            while departure >= 0:
                route.picked[work.item[work.departures[departure, 0]]] ^= 1
                departure = work.departures[departure, 1]
            update_packing(problem, route)
        proven = max(bound - gap, to_beat)
        gap *= _WIDENING
    return proven
