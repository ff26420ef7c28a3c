"""Makes a tour longer on purpose, to reach a column of the map."""

from engine.arrays import Words
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem, distance
from engine.core.rng import below
from engine.core.route import Route, length, update_legs, update_loads


@inline
def _legs_at(problem: Problem, route: Route, k: int) -> float:
    tour = route.tour
    return distance(problem, tour[k - 1], tour[k]) + distance(problem, tour[k], tour[k + 1])


@kernel
def lengthen(problem: Problem, route: Route, rng: Words, shortest: float, longest: float) -> None:
    """Swap early cities, where the knapsack is light, until the length is amid this band.

    A tour that is not below the band stays as it is.
    """
    total, tour, reach = length(problem, route), route.tour, 2
    if total >= shortest or problem.n < 5:
        return
    for attempt in range(20 * problem.n):
        if total >= 0.6 * shortest + 0.4 * longest:
            break
        reach = min(4 + attempt // 16, problem.n - 1)
        one, other = 1 + below(rng, reach), 1 + below(rng, reach)
        before = _legs_at(problem, route, one) + _legs_at(problem, route, other)
        tour[one], tour[other] = tour[other], tour[one]
        added = _legs_at(problem, route, one) + _legs_at(problem, route, other) - before
        if added > 0.0 and total + added <= 0.3 * shortest + 0.7 * longest:
            total += added
        else:
            tour[one], tour[other] = tour[other], tour[one]
        route.totals.work += 40
    update_legs(problem, route, 1, reach)
    update_loads(problem, route, 1, reach)
