"""Local search on the true objective.

It maximises the `lagrangian`, so a city that moves may pick up items beyond the capacity and pay
its price. The route can therefore end slightly overloaded, and must then be repacked.
"""

from typing import NamedTuple

from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import NEVER, Problem, speed
from engine.core.route import (
    Route,
    carrying_price,
    lagrangian,
    length,
    packed_weight,
    toggle_item,
    update_legs,
    update_loads,
)
from engine.tours.agenda import next_city, wake, wake_junctions
from engine.tours.exchanges import list_exchanges
from engine.tours.moves import Goal, MoveWork, band_gain, list_reversals, list_shifts, survey_sites
from engine.tours.pieces import describe_move, rearrange, time_change

_PARTS = 2, 24  # of a reversed stretch: to screen a move, and then to rank it
_OVERLOAD = 0.4  # the share of the lowest speed that an overload may cost


class Stake(NamedTuple):
    """What a descent after a kick has to beat."""

    old_value: float  # the Lagrangian before the kick
    old_length: float
    least_gain: float
    hope: float  # what it may still gain, at first
    fading: float  # the share of that hope which is left after each city
    effort: float


@inline
def can_carry(problem: Problem, weight: float) -> bool:
    """Whether a weight is within the overload that is allowed for the time being."""
    return speed(problem, weight) >= (1.0 - _OVERLOAD) * speed(problem, problem.capacity)


@inline
def _describe(problem: Problem, work: MoveWork, index: int) -> int:
    move = work.moves[index]
    return describe_move(work.pieces, problem.n, move.cut_a, move.cut_b, move.cut_c, move.layout)


@helper
def _best_move(problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int) -> int:
    survey_sites(problem, route, work, city)
    count = list_reversals(problem, route, work, goal, city)
    count = list_shifts(problem, route, work, goal, city, count)
    count = list_exchanges(problem, route, work, goal, city, count)
    route.totals.work += 700 + 80 * count
    best, best_gain = -1, problem.tolerance
    for index in range(count):
        pieces = _describe(problem, work, index)
        gain = 0.0
        for parts in _PARTS:
            delay = time_change(problem, route, work.pieces, pieces, parts)
            gain = work.bonus[index] - problem.rent * delay
            if gain <= best_gain:
                break
        if gain > best_gain:
            best, best_gain = index, gain
    return best


@helper
def _choose_items(problem: Problem, route: Route, work: MoveWork, first: int, last: int) -> int:
    """Repack the cities at these positions by price. Returns how many items changed."""
    count, weight = 0, packed_weight(problem, route)
    for k in range(first, last + 1):
        price = carrying_price(problem, route, k) + route.totals.capacity_price
        city = route.tour[k]
        for item in range(problem.first_item[city], problem.first_item[city + 1]):
            wanted = problem.ratio[item] > max(price, NEVER)
            heavier = weight + (problem.weight[item] if wanted else -problem.weight[item])
            if wanted != (route.picked[item] == 1) and can_carry(problem, heavier):
                toggle_item(problem, route, item)
                work.toggled[count] = item
                count, weight = count + 1, heavier
    if count > 0:
        update_loads(problem, route, first, problem.n - 1)
    return count


@helper
def _improve_around(problem: Problem, route: Route, work: MoveWork, goal: Goal, city: int) -> None:
    """Make the best move, and take it back if its estimate was too hopeful."""
    index = _best_move(problem, route, work, goal, city)
    if index < 0:
        return
    n, move = problem.n, work.moves[index]
    count = _describe(problem, work, index)
    old_value, old_length = lagrangian(problem, route), length(problem, route)
    rearrange(problem, route, work.pieces, count, work.old_tour)
    toggled = _choose_items(problem, route, work, move.repack_from, move.repack_to)
    gain = (
        lagrangian(problem, route) - old_value + band_gain(goal, old_length, length(problem, route))
    )
    first, last = move.cut_a + 1, move.cut_c
    if gain > problem.tolerance:
        work.old_tour[first - 1] = route.tour[first - 1]
        work.old_tour[last + 1] = route.tour[last + 1]
        wake_junctions(work.agenda, work.old_tour, work.pieces, count)
        return
    for slot in range(toggled):
        toggle_item(problem, route, work.toggled[slot])
    for k in range(first, last + 1):
        route.tour[k] = work.old_tour[k]
    update_legs(problem, route, first, last)
    update_loads(problem, route, first, n - 1 if toggled else last)


@kernel
def descend(
    problem: Problem, route: Route, work: MoveWork, goal: Goal, first: int, last: int, effort: float
) -> None:
    """Improve around the woken cities and those at positions `first` to `last`."""
    for k in range(first, last + 1):
        wake(work.agenda, route.tour[k])
    work_limit = route.totals.work + effort
    city = next_city(work.agenda)
    while city >= 0:
        if route.totals.work < work_limit:
            _improve_around(problem, route, work, goal, city)
        city = next_city(work.agenda)


@inline
def recover(problem: Problem, route: Route, work: MoveWork, goal: Goal, stake: Stake) -> None:
    """Descend after a kick, but only until that is undone or will hardly be made good.

    Most descents end in one of these ways, and nearly all that gain do so in their first moves.
    """
    work_limit, hope, goes_on = route.totals.work + stake.effort, stake.hope, True
    city = next_city(work.agenda)
    while city >= 0:
        if goes_on and route.totals.work < work_limit:
            _improve_around(problem, route, work, goal, city)
            now = length(problem, route)
            gain = lagrangian(problem, route) - stake.old_value
            is_undone = now == stake.old_length and abs(gain) < problem.tolerance
            hope *= stake.fading
            gain += band_gain(goal, stake.old_length, now)
            goes_on = not is_undone and gain + hope >= stake.least_gain
        city = next_city(work.agenda)
