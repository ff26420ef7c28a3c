"""Fresh solutions, for a population or a chain that starts anew."""

import numpy as np

from engine.arrays import Ints
from engine.core.curve import from_first_city
from engine.core.geometry import reverse
from engine.core.pool import Pool, load, store
from engine.core.problem import Problem
from engine.core.route import set_route
from engine.memetic.recipe import Recipe
from engine.packing.repack import ROUND, repack
from engine.runtime.context import Context
from engine.runtime.workspace import Workspace
from engine.tours.construct import greedy_tour
from engine.tours.descent import descend
from engine.tours.lin_kernighan import BRISK, TWO_OPT, Style, new_lk_work, shorten

FULL_DESCENT = 1e8  # the most work
# The share of the edges left out, and the search that mends the tour. A chain's start has little
# in common with another. A population's members would spend most of their time on plain length.
FOR_A_CHAIN, FOR_A_POPULATION = (0.8, TWO_OPT), (0.65, BRISK)


def _pack_into(problem: Problem, space: Workspace, recipe: Recipe, pool: Pool, row: int) -> float:
    """Pack the route roughly, store it, and return its fitness."""
    repack(problem, space.route, space.packing, space.rng, recipe.rough, problem.rent, -np.inf)
    store(problem, space.route, pool, row, recipe.maker)
    facts = pool.facts[row]
    spare = problem.capacity - facts.weight if recipe.rough.method == ROUND else 0.0
    return float(facts.z + facts.capacity_price * spare)


def fresh_tour(context: Context, space: Workspace, making: tuple[float, Style]) -> Ints:
    """Greedy matching with many edges left out, then Lin-Kernighan."""
    problem, (skip, style) = context.problem, making
    tour = greedy_tour(problem, context.edges, space.rng, skip)
    work = shorten(problem, tour, new_lk_work(problem.n), space.rng, tour.copy(), 0, style)
    space.route.totals.work += work + 300 * problem.n + 60_000
    return from_first_city(tour)


def seed_into(context: Context, space: Workspace, recipe: Recipe, pool: Pool, row: int) -> None:
    """A fresh tour in its better direction, descended on z."""
    problem, route = context.problem, space.route
    tour, nothing = fresh_tour(context, space, FOR_A_CHAIN), np.zeros(problem.m, np.uint8)
    set_route(problem, route, tour, nothing)
    forwards = _pack_into(problem, space, recipe, pool, row)
    set_route(problem, route, reverse(tour), nothing)
    if _pack_into(problem, space, recipe, space.spare, 0) < forwards:
        load(problem, route, pool, row)
    descend(problem, route, space.moves, recipe.goal, 0, problem.n - 1, FULL_DESCENT)
    _pack_into(problem, space, recipe, pool, row)
