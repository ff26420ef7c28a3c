"""One generation's matings on tour length alone."""

from engine.arrays import Floats, Ints
from engine.jit import kernel
from engine.mating import ADOPTED, FIRST, NURSERY, SECOND
from engine.problem import Problem
from engine.route import copy_into, update_legs
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.entropy import child_appeal, count_changes
from engine.tours.pieces import copy_pieces, length_change, reorder
from engine.workspace import Workspace

_CHILDREN = 30
_REACH = 300  # joins further than this from a cut are rarely the cheapest


@kernel
def mate_for_length(
    problem: Problem,
    space: Workspace,
    tours: Ints,
    lengths: Floats,
    pairs: Ints,
    edge_counts: Ints,
    changes: Ints,
) -> None:
    n, route, pieces = problem.n, space.route, space.moves.pieces
    for index in range(len(pairs)):
        pair = pairs[index]
        copy_into(route.tour, tours[pair[FIRST]], n)
        update_legs(problem, route, 0, n - 1)
        pair_parents(problem, route, tours[pair[SECOND]], space.eax)
        chosen, best_appeal, best_gain = 0, 0.0, 0.0
        for _ in range(_CHILDREN):
            size = draw_cycle(space.eax, space.rng)
            if size == 0:
                break
            count = assemble_child(problem, route, space.eax, size, _REACH, pieces)
            gain = -length_change(problem, route, pieces, count)
            # A child that is its second parent again would only make the population poorer.
            if gain > 0.0 and lengths[pair[FIRST]] - gain != lengths[pair[SECOND]]:
                appeal = child_appeal(problem, route, pieces, count, edge_counts, gain)
                if appeal > best_appeal:
                    chosen, best_appeal, best_gain = count, appeal, gain
                    copy_pieces(space.chosen, pieces, count)
        if chosen > 0:
            reorder(route, space.chosen, chosen, space.moves.old_tour)
            copy_into(tours[pair[NURSERY]], route.tour, n)
            count_changes(problem, tours[pair[FIRST]], route.tour, space.moves.old_tour, changes)
            lengths[pair[NURSERY]] = lengths[pair[FIRST]] - best_gain
            pair[ADOPTED] = 1
