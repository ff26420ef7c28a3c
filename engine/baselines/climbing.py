"""BitFlip and Insertion. Each goes on from a given place for a while, and says where it is."""

from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem, distance, speed
from engine.core.route import (
    Route,
    carrying_price,
    objective,
    packed_weight,
    toggle_item,
    update_legs,
    update_loads,
)

_SLICE_WORK = 1e7
_WORK_A_PLACE = 12


@inline
def _could_gain(problem: Problem, route: Route, item: int, position: int) -> bool:
    """Rent is convex in the load, so its tangent rules out most flips, and none that gains."""
    surplus = problem.profit[item] - problem.weight[item] * carrying_price(problem, route, position)
    if route.picked[item]:
        return surplus < 0.0
    return (
        surplus > 0.0 and packed_weight(problem, route) + problem.weight[item] <= problem.capacity
    )


@kernel
def flip_bits(problem: Problem, route: Route, first: int) -> int:
    until = route.totals.work + _SLICE_WORK
    for item in range(first, problem.m):
        if route.totals.work > until:
            return item
        position, before = route.position[problem.item_city[item]], objective(problem, route)
        if _could_gain(problem, route, item, position):
            toggle_item(problem, route, item)
            update_loads(problem, route, position, problem.n - 1)
            if objective(problem, route) <= before + problem.tolerance:
                toggle_item(problem, route, item)
                update_loads(problem, route, position, problem.n - 1)
    return problem.m


@inline
def _best_later_place(problem: Problem, route: Route, origin: int) -> int:
    """For the city at `origin`: the position that it should follow, which may be its own."""
    tour, leg, load = route.tour, route.leg, route.load
    city, best, best_saving = tour[origin], origin, 0.0
    weight, bypass = route.city_weight[city], distance(problem, tour[origin - 1], tour[origin + 1])
    # The time saved on all legs before the place.
    saved = (leg[origin - 1] - bypass) / speed(problem, load[origin - 1])
    saved += leg[origin] / speed(problem, load[origin])
    for place in range(origin + 1, problem.n):
        light, heavy = speed(problem, load[place] - weight), speed(problem, load[place])
        detour = distance(problem, tour[place], city) / light
        detour += (distance(problem, city, tour[place + 1]) - leg[place]) / heavy
        if problem.rent * (saved - detour) > best_saving + problem.tolerance:
            best, best_saving = place, problem.rent * (saved - detour)
        saved += leg[place] / heavy - leg[place] / light
    route.totals.work += _WORK_A_PLACE * (problem.n - origin)
    return best


@kernel
def insert_cities(problem: Problem, route: Route, last: int) -> int:
    """From the position `last` down to 1."""
    until = route.totals.work + _SLICE_WORK
    for origin in range(last, 0, -1):
        if route.totals.work > until:
            return origin
        place, city = _best_later_place(problem, route, origin), route.tour[origin]
        if place > origin:
            for position in range(origin, place):
                route.tour[position] = route.tour[position + 1]
            route.tour[place] = city
            update_legs(problem, route, origin, place)
            update_loads(problem, route, origin, place)
    return 0
