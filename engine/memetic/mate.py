"""One generation's matings: EAX children chosen, improved and kept by z."""

import numpy as np

from engine.archive.cells import Cells
from engine.archive.outbox import Outbox
from engine.archive.pool import Pool, load, store
from engine.arrays import Floats, Ints
from engine.bundle import Bundle
from engine.jit import kernel, macro
from engine.mating import ADOPTED, FIRST, NURSERY, SECOND
from engine.memetic.plan import Plan, finish, fitness, pack, settle
from engine.packing.repack import ROUND
from engine.problem import Problem
from engine.rng import uniform
from engine.route import CAPACITY_PRICE, WORK, objective, packed_weight
from engine.tours.agenda import wake_junctions
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.entropy import child_appeal, count_changes
from engine.tours.kicks import far_kind, kick
from engine.tours.pieces import copy_pieces, rearrange, time_change
from engine.workspace import Workspace

_CHILDREN = 4  # more would nearly always offer a small gain, and crowd out the bold ones
_REPACK_SHARE = 0.15  # of the children whose packing still fits


class Flock(Bundle):
    pool: Pool
    fitness: Floats  # by row
    edge_counts: Ints
    keeps_diverse: bool


@macro
def _choose_child(problem: Problem, space: Workspace, flock: Flock) -> tuple[int, bool]:
    """Put a child in `space.chosen`. Returns its number of pieces, and whether it gains as it is.

    If none gains, the first is taken and not the least bad: that is mostly a trifle, which the
    descent would undo, while a bold child may turn out well once it is repacked.
    """
    route, pieces = space.route, space.moves.pieces
    chosen, best_appeal = 0, 0.0
    for _ in range(_CHILDREN):
        size = draw_cycle(space.eax, space.rng)
        if size == 0:
            break
        count = assemble_child(problem, route, space.eax, size, problem.n, pieces)
        if count == 1:
            continue
        appeal = gain = -problem.rent * time_change(problem, route, pieces, count, 8)
        if gain > problem.tolerance and flock.keeps_diverse:
            appeal = child_appeal(problem, route, pieces, count, flock.edge_counts, gain)
        if chosen == 0 or appeal > best_appeal:
            chosen, best_appeal = count, max(appeal, 0.0)
            copy_pieces(space.chosen, pieces, count)
    return chosen, best_appeal > 0.0


@kernel
def mate(
    problem: Problem,
    space: Workspace,
    plan: Plan,
    cells: Cells,
    outbox: Outbox,
    flock: Flock,
    pairs: Ints,
    changes: Ints,
) -> None:
    route, pool = space.route, flock.pool
    for index in range(len(pairs)):
        pair = pairs[index]
        load(problem, route, pool, pair[FIRST])
        # Parent and child are compared at one price of capacity: the parent's.
        price = route.totals[CAPACITY_PRICE] if plan.rough.method == ROUND else 0.0
        to_beat = objective(problem, route) - price * packed_weight(problem, route)
        pair_parents(problem, route, pool.tours[pair[SECOND]], space.eax)
        count, gains = _choose_child(problem, space, flock)
        if count == 0:  # the parents are the same tour
            kick(problem, route, space.moves, space.rng, far_kind(space.rng), np.inf)
        else:
            wake_junctions(space.moves.agenda, route.tour, space.chosen, count)
            rearrange(problem, route, space.chosen, count, space.moves.old_tour)
        if not gains:
            pack(problem, space, plan.rough, -np.inf)
        settle(problem, space, plan.goal)
        overloaded = packed_weight(problem, route) > problem.capacity
        if overloaded or plan.rough.method != ROUND or uniform(space.rng) < _REPACK_SHARE:
            pack(problem, space, plan.rough, -np.inf)
        value = objective(problem, route) - price * packed_weight(problem, route)
        is_copy = (
            abs(fitness(problem, space, plan) - flock.fitness[pair[SECOND]]) <= problem.tolerance
        )
        if value > to_beat + problem.tolerance and not is_copy:
            store(problem, route, pool, pair[NURSERY], plan.operator)
            flock.fitness[pair[NURSERY]] = fitness(problem, space, plan)
            count_changes(
                problem, pool.tours[pair[FIRST]], route.tour, space.moves.old_tour, changes
            )
            route.totals[WORK] += 4 * problem.n
            pair[ADOPTED] = 1
            finish(problem, space, plan, cells, outbox)
