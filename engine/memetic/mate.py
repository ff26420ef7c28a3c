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
from engine.tours.pieces import copy_pieces, rearrange, time_change
from engine.workspace import Workspace


class Flock(Bundle):
    pool: Pool
    fitness: Floats  # by row
    edge_counts: Ints
    keeps_diverse: bool
    knobs: Floats


@macro
def _choose_child(problem: Problem, space: Workspace, flock: Flock, lead: float) -> tuple[int, float]:
    """Put the most appealing child in `space.chosen`. Returns its number of pieces, and its gain.

    `lead` is how much better the second parent is than the first.
    """
    route, pieces = space.route, space.moves.pieces
    chosen, best_appeal, best_gain = 0, -np.inf, 0.0
    for _ in range(int(flock.knobs[0])):
        size = draw_cycle(space.eax, space.rng)
        if size == 0:
            break
        count = assemble_child(problem, route, space.eax, size, int(flock.knobs[1]), pieces)
        if count == 1:
            continue
        appeal = gain = -problem.rent * time_change(problem, route, pieces, count, 8)
        if gain > problem.tolerance:
            if flock.keeps_diverse:
                appeal = child_appeal(problem, route, pieces, count, flock.edge_counts, gain)
        else:
            appeal = gain * uniform(space.rng) ** flock.knobs[2] if gain < -problem.tolerance else -1e300
        if appeal > best_appeal:
            chosen, best_appeal, best_gain = count, appeal, gain
            copy_pieces(space.chosen, pieces, count)
    return chosen, best_gain


@kernel
def mate(
    problem: Problem, space: Workspace, plan: Plan, cells: Cells, outbox: Outbox, flock: Flock,
    pairs: Ints, changes: Ints,
) -> None:  # fmt: skip
    route, pool = space.route, flock.pool
    for index in range(len(pairs)):
        pair = pairs[index]
        load(problem, route, pool, pair[FIRST])
        price = route.totals[CAPACITY_PRICE] if plan.rough.method == ROUND else 0.0
        to_beat = objective(problem, route) - price * packed_weight(problem, route)
        pair_parents(problem, route, pool.tours[pair[SECOND]], space.eax)
        count, gain = _choose_child(problem, space, flock, 0.0)
        if count == 0 or (gain <= 0.0 and uniform(space.rng) > flock.knobs[6]):
            continue
        if uniform(space.rng) < flock.knobs[5] or gain <= 0.0:
            wake_junctions(space.moves.agenda, route.tour, space.chosen, count)
        rearrange(problem, route, space.chosen, count, space.moves.old_tour)
        if gain <= 0.0 and uniform(space.rng) < flock.knobs[3]:
            pack(problem, space, plan.rough, -np.inf)
        settle(problem, space, plan.goal)
        overloaded = packed_weight(problem, route) > problem.capacity
        if overloaded or plan.rough.method != ROUND or uniform(space.rng) < flock.knobs[4]:
            pack(problem, space, plan.rough, -np.inf)
        value = objective(problem, route) - price * packed_weight(problem, route)
        if value > to_beat + problem.tolerance and abs(fitness(problem, space, plan) - flock.fitness[pair[SECOND]]) > problem.tolerance:
            store(problem, route, pool, pair[NURSERY], plan.operator)
            flock.fitness[pair[NURSERY]] = fitness(problem, space, plan)
            count_changes(problem, pool.tours[pair[FIRST]], route.tour, space.moves.old_tour, changes)
            route.totals[WORK] += 4 * problem.n
            pair[ADOPTED] = 1
            finish(problem, space, plan, cells, outbox)
