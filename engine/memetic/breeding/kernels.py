"""One generation's matings: EAX children chosen, improved and kept by z."""

import numpy as np

from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, Table
from engine.compiling.jit import kernel, macro
from engine.core.pool import Pool, load, store
from engine.core.problem import Problem
from engine.core.rng import uniform
from engine.core.route import objective, packed_weight
from engine.memetic.recipe import Recipe, descend_nearby, finish, fitness, pack
from engine.packing.repack import ROUND
from engine.runtime.workspace import Workspace
from engine.tours.agenda import wake_junctions
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.entropy import child_appeal, count_changes
from engine.tours.kicks import far_kind, kick
from engine.tours.pieces import copy_pieces, rearrange, time_change


class MatingRules(Bundle):
    """A view of `Parameters`."""

    entropy: bool
    children: int
    repack_share: float


class Population(Bundle):
    pool: Pool
    fitness: Floats  # by row
    edge_counts: Ints
    rules: MatingRules


@macro
def _choose_child(problem: Problem, space: Workspace, population: Population) -> tuple[int, bool]:
    """Put a child in `space.chosen`. Returns its number of pieces, and whether it gains as it is.

    If none gains, the first is taken and not the least bad: that is mostly a trifle, which the
    descent would undo, while a bold child may turn out well once it is repacked.
    """
    route, pieces = space.route, space.moves.pieces
    chosen, best_appeal = 0, 0.0
    for _ in range(population.rules.children):
        size = draw_cycle(space.eax, space.rng)
        if size == 0:
            break
        count = assemble_child(problem, route, space.eax, size, problem.n, pieces)
        if count == 1:
            continue
        appeal = gain = -problem.rent * time_change(problem, route, pieces, count, 8)
        if gain > problem.tolerance and population.rules.entropy:
            appeal = child_appeal(problem, route, pieces, count, population.edge_counts, gain)
        if chosen == 0 or appeal > best_appeal:
            chosen, best_appeal = count, max(appeal, 0.0)
            copy_pieces(space.chosen, pieces, count)
    return chosen, best_appeal > 0.0


@kernel
def mate(
    problem: Problem,
    space: Workspace,
    recipe: Recipe,
    cells: Cells,
    offspring: Offspring,
    population: Population,
    pairs: Table,
    changes: Ints,
) -> None:
    route, pool = space.route, population.pool
    for index in range(len(pairs)):
        pair = pairs[index]
        load(problem, route, pool, pair.first)
        # Parent and child are compared at one price of capacity: the parent's.
        price = route.totals.capacity_price if recipe.rough.method == ROUND else 0.0
        to_beat = objective(problem, route) - price * packed_weight(problem, route)
        pair_parents(problem, route, pool.tours[pair.second], space.eax)
        count, gains = _choose_child(problem, space, population)
        if count == 0:  # the parents are the same tour
            kick(problem, route, space.moves, space.rng, far_kind(space.moves, space.rng), np.inf)
        else:
            wake_junctions(space.moves.agenda, route.tour, space.chosen, count)
            rearrange(problem, route, space.chosen, count, space.moves.old_tour)
        if not gains:
            pack(problem, space, recipe.rough, -np.inf)
        descend_nearby(problem, space, recipe.goal)
        overloaded = packed_weight(problem, route) > problem.capacity
        if (
            overloaded
            or recipe.rough.method != ROUND
            or uniform(space.rng) < population.rules.repack_share
        ):
            pack(problem, space, recipe.rough, -np.inf)
        value = objective(problem, route) - price * packed_weight(problem, route)
        is_copy = (
            abs(fitness(problem, space, recipe) - population.fitness[pair.second])
            <= problem.tolerance
        )
        if value > to_beat + problem.tolerance and not is_copy:
            store(problem, route, pool, pair.nursery, recipe.maker)
            population.fitness[pair.nursery] = fitness(problem, space, recipe)
            count_changes(
                problem, pool.tours[pair.first], route.tour, space.moves.old_tour, changes
            )
            route.totals.work += 4 * problem.n
            pair.adopted = 1
            finish(problem, space, recipe, cells, offspring)
