"""One generation's matings on tour length alone."""

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Table
from engine.compiling.jit import kernel
from engine.core.problem import NEIGHBOURS, Problem
from engine.core.route import copy_into, update_legs
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach, assemble_child, draw_cycle, pair_parents
from engine.tours.entropy import child_appeal, count_changes
from engine.tours.pieces import copy_pieces, length_change, reorder

_CHILDREN = 30  # of a pair
_REACH = Reach(300, NEIGHBOURS)  # joins further than this from a cut are rarely the cheapest


@kernel
def mate_for_length(
    problem: Problem,
    space: Workspace,
    tours: Ints,
    lengths: Floats,
    pairs: Table,
    edge_counts: Ints,
    changes: Ints,
) -> None:
    n, route, pieces = problem.n, space.route, space.moves.pieces
    for index in range(len(pairs)):
        pair = pairs[index]
        copy_into(route.tour, tours[pair.first], n)
        update_legs(problem, route, 0, n - 1)
        pair_parents(problem, route, tours[pair.second], space.eax)
        chosen, best_appeal, best_gain = 0, 0.0, 0.0
        for _ in range(_CHILDREN):
            size = draw_cycle(space.eax, space.rng)
            if size == 0:
                break
            count = assemble_child(problem, route, space.eax, size, _REACH, pieces)
            gain = -length_change(problem, route, pieces, count)
            # A child that is its second parent again would only make the population poorer.
            noise, apart = problem.length_noise, lengths[pair.first] - gain - lengths[pair.second]
            if gain > noise and abs(apart) > noise:
                appeal = child_appeal(problem, route, pieces, count, edge_counts, gain)
                if appeal > best_appeal:
                    chosen, best_appeal, best_gain = count, appeal, gain
                    copy_pieces(space.chosen, pieces, count)
        if chosen > 0:
            reorder(route, space.chosen, chosen, space.moves.old_tour)
            copy_into(tours[pair.nursery], route.tour, n)
            count_changes(problem, tours[pair.first], route.tour, space.moves.old_tour, changes)
            lengths[pair.nursery] = lengths[pair.first] - best_gain
            pair.adopted = 1
