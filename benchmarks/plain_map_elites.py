"""MAP-Elites as a textbook has it, on pyribs: a uniform parent, and a few of the walk's moves."""

import time
from collections.abc import Sequence

import numpy as np
from ribs.archives import GridArchive

from engine.archive.geometry import Gauge, count_new_edges, place_of, traits_of
from engine.archive.measurer import Measurer
from engine.arrays import Flags, Floats, Ints
from engine.axes import Axes
from engine.compiling.jit import kernel
from engine.core.geometry import fill_neighbours
from engine.core.problem import Problem, build_problem
from engine.core.rng import below
from engine.core.route import packed_weight, set_route
from engine.memetic.walk import item_moves
from engine.memetic.walk.tour_moves import draw_tour_move
from engine.model import Instance, Solution
from engine.runtime.workspace import Workspace, new_workspace
from engine.snapshot.grid import Grid
from engine.tours.pieces import rearrange

_BATCH, _MOST_MOVES, _MOST_DRAWS = 512, 3, 16


@kernel
def _mutate_and_measure(
    problem: Problem,
    space: Workspace,
    gauge: Gauge,
    lists: item_moves.ItemLists,
    genes: Ints,
    picked: Flags,
    facts: Floats,
) -> None:
    """A row of genes is a tour and then a flag for each item. One of facts is z, x and y."""
    route, rng, pieces, n = space.route, space.rng, space.moves.pieces, problem.n
    for row in range(len(genes)):
        for item in range(problem.m):
            picked[item] = genes[row, n + item]
        set_route(problem, route, genes[row, :n], picked)
        item_moves.list_items(problem, route, lists)
        for _ in range(1 + below(rng, _MOST_MOVES)):
            weight = packed_weight(problem, route)
            if below(rng, 2) == 0:
                count = draw_tour_move(problem, route, rng, pieces)
                if count > 0:
                    rearrange(problem, route, pieces, count, space.moves.old_tour)
            elif item_moves.draw_item_move(problem, route, lists, rng, weight, _MOST_DRAWS) > 0:
                item_moves.make_item_move(problem, route, lists)
        for k in range(n):
            genes[row, k] = route.tour[k]
        for item in range(problem.m):
            genes[row, n + item] = route.picked[item]
        traits = traits_of(problem, route, count_new_edges(problem, route, gauge))
        facts[row, 0] = traits.profit - problem.rent * traits.time
        facts[row, 1], facts[row, 2] = place_of(gauge, traits)


def plain_map(
    instance: Instance,
    axes: Axes,
    grid: Grid,
    starts: Sequence[Solution],
    seconds: float,
    seed: int,
) -> Floats:
    """The z of each cell, or NaN. Novelty is counted from the first start."""
    problem, numbers = build_problem(instance)
    list(fill_neighbours(problem))
    space = new_workspace(problem)
    gauge = Measurer(problem, numbers, axes, starts[0].tour, {}).gauge
    lists, picked = item_moves.new_item_lists(problem.m), np.zeros(problem.m, np.uint8)
    space.rng[0] = seed
    archive = GridArchive(
        solution_dim=problem.n + problem.m,
        dims=grid.lattice,
        ranges=[(span.low, span.high) for span in grid.spans],
        solution_dtype=np.int32,
        seed=seed,
    )
    founders = np.array([[*s.tour, *np.isin(numbers, s.items)] for s in starts], np.int32)
    facts, deadline = np.zeros((_BATCH, 3)), np.inf
    while time.monotonic() < deadline:
        if archive.empty:
            genes = np.resize(founders, (_BATCH, founders.shape[1]))
        else:
            genes = archive.sample_elites(_BATCH)["solution"]
        _mutate_and_measure(problem, space, gauge, lists, genes, picked, facts)
        deadline = min(deadline, time.monotonic() + seconds)  # so that compiling does not count
        # pyribs would put a solution beyond the bounds into a cell at their edge.
        inside = (facts[:, 1:] >= archive.lower_bounds) & (facts[:, 1:] <= archive.upper_bounds)
        if (rows := inside.all(axis=1)).any():
            archive.add(genes[rows], facts[rows, 0], facts[rows, 1:])
    scores = np.full(grid.size, np.nan)
    scores[archive.data("index")] = archive.data("objective")
    return scores
