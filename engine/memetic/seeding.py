"""Fresh solutions, for a population or a chain that starts anew."""

import numpy as np

from engine.archive.pool import LAST_CAPACITY_PRICE, WEIGHT, Pool, Z, load, store
from engine.context import Context
from engine.geometry import from_first_city
from engine.memetic.plan import Plan
from engine.opening import reverse
from engine.packing.repack import ROUND, repack
from engine.problem import Problem
from engine.route import WORK, set_route
from engine.tours.construct import greedy_tour
from engine.tours.descent import descend
from engine.tours.lin_kernighan import new_lk_work, shorten
from engine.workspace import Workspace

_SKIPPED_EDGES = 0.8  # so many that two fresh tours have little in common


def _pack_into(problem: Problem, space: Workspace, plan: Plan, pool: Pool, row: int) -> float:
    """Pack the route roughly, store it, and return its fitness."""
    repack(problem, space.route, space.packing, space.rng, plan.rough, problem.rent, -np.inf)
    store(problem, space.route, pool, row, plan.operator)
    facts = pool.facts[row]
    spare = problem.capacity - facts[WEIGHT] if plan.rough.method == ROUND else 0.0
    return float(facts[Z] + facts[LAST_CAPACITY_PRICE] * spare)


def seed_into(context: Context, space: Workspace, plan: Plan, pool: Pool, row: int) -> float:
    """A random 2-opt tour in its better direction, descended on z. Returns its fitness."""
    problem, route = context.problem, space.route
    tour = greedy_tour(problem, context.edges, space.rng, _SKIPPED_EDGES)
    work = shorten(problem, tour, new_lk_work(problem.n), space.rng, tour.copy(), 0, 1)
    route.totals[WORK] += work + 300 * problem.n + 60_000
    tour, nothing = from_first_city(tour), np.zeros(problem.m, np.uint8)
    set_route(problem, route, tour, nothing)
    forwards = _pack_into(problem, space, plan, pool, row)
    set_route(problem, route, reverse(tour), nothing)
    if _pack_into(problem, space, plan, space.spare, 0) < forwards:
        load(problem, route, pool, row)
    descend(problem, route, space.moves, plan.goal, 0, problem.n - 1, 1e8)
    return _pack_into(problem, space, plan, pool, row)
