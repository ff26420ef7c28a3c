"""Offspring made for one cell: a band of lengths picks its column, and a scaled rent its row."""

import numpy as np

from engine.archive.cells import BEST, Cells, has_population, parent_pool
from engine.archive.offspring import Offspring, post
from engine.arrays import Words
from engine.baselines.mu_plus_one import random_member
from engine.compiling.jit import helper, inline, kernel, macro
from engine.core.pool import is_empty, load
from engine.core.problem import Problem
from engine.core.rng import below, uniform
from engine.core.route import length, outside
from engine.memetic.recipe import Recipe, descend_nearby
from engine.packing.ea import evolve_packing
from engine.packing.repack import DP, ROUND, Packer, repack
from engine.runtime.workspace import Workspace
from engine.tours.agenda import wake, wake_junctions
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.kicks import SWAP, far_kind, kick
from engine.tours.moves import Goal
from engine.tours.pieces import rearrange

_CROSSOVER, _FAR_KICK, _SWAP = 0.3, 0.45, 0.8  # cumulative chances. The rest keep their tour
_DP_SHARE = 0.2


@inline
def _need(cells: Cells, cell: int) -> float:
    """How far a cell falls short of its neighbours to the left and right."""
    if is_empty(cells.pool, cell):
        return np.inf
    total, count = 0.0, 0
    for spot in (cells.spot_of[cell] - cells.rows, cells.spot_of[cell] + cells.rows):
        if 0 <= spot < len(cells.cell_at) and not is_empty(cells.pool, cells.cell_at[spot]):
            total, count = total + cells.pool.facts[cells.cell_at[spot]].z, count + 1
    return total / count - cells.pool.facts[cell].z if count else np.inf


@inline
def _choose_target(cells: Cells, rng: Words) -> int:
    """The neediest of a few cells. Often that is one cell, as some can never be filled."""
    target = below(rng, len(cells.visits))
    for _ in range(3 * below(rng, 3)):
        rival = below(rng, len(cells.visits))
        if _need(cells, rival) > _need(cells, target):
            target = rival
    return target


@helper
def _elite_near(cells: Cells, rng: Words, cell: int) -> int:
    column, row = cells.spot_of[cell] // cells.rows, cells.spot_of[cell] % cells.rows
    across, upward = 1 + below(rng, 2), 1 + below(rng, 1 + below(rng, cells.rows))
    for attempt in range(60):
        x = column + below(rng, 2 * across + 1) - across
        y = row + below(rng, 2 * upward + 1) - upward
        if 0 <= x < cells.columns and 0 <= y < cells.rows:
            if not is_empty(cells.pool, cells.cell_at[x * cells.rows + y]):
                return int(cells.cell_at[x * cells.rows + y])
        across, upward = across + attempt // 8, upward + attempt // 8
    return BEST


@inline
def _parent_for(cells: Cells, rng: Words, cell: int) -> int:
    """A row of `parent_pool`."""
    if has_population(cells):
        return random_member(cells.population, rng)
    return _elite_near(cells, rng, cell)


@macro
def _vary_tour(problem: Problem, space: Workspace, cells: Cells, target: int) -> None:
    route, rng, pieces = space.route, space.rng, space.moves.pieces
    choice = uniform(rng)
    if choice < _CROSSOVER:
        takes_best = choice < _CROSSOVER / 6 and not has_population(cells)
        other = BEST if takes_best else _parent_for(cells, rng, target)
        pair_parents(problem, route, parent_pool(cells).tours[other], space.eax)
        size = draw_cycle(space.eax, rng)
        count = assemble_child(problem, route, space.eax, size, 60, pieces) if size else 1
        if count > 1:
            wake_junctions(space.moves.agenda, route.tour, pieces, count)
            rearrange(problem, route, pieces, count, space.moves.old_tour)
    elif choice < _SWAP:
        kick(
            problem, route, space.moves, rng, far_kind(rng) if choice < _FAR_KICK else SWAP, np.inf
        )


@macro
def _scale_rent(
    problem: Problem,
    space: Workspace,
    recipe: Recipe,
    cells: Cells,
    offspring: Offspring,
    band: tuple[float, float],
) -> float:
    """Pack at the rent nearest the true one that brings the profit into a band, and return it.

    Each packing on the way is about the best for its own row, so all are offered.
    """
    low, high = band
    route, rounding = space.route, Packer(ROUND, 0.0)
    rent, near, far, poorer = problem.rent, 1.0, 0.0, False
    for step in range(9):
        if step > 0:
            scale = 0.5 * (near + far) if step < 8 else max(far, 0.004)
            rent = problem.rent / scale if poorer else problem.rent * scale
        repack(problem, route, space.packing, space.rng, rounding, rent, -np.inf)
        post(problem, route, cells, offspring, recipe.maker)
        profit = route.totals.profit
        if step == 0:
            poorer = profit > high
            if low <= profit <= high:
                break
        elif (profit <= high) if poorer else (profit >= low):
            far = 0.5 * (near + far)
        else:
            near = 0.5 * (near + far)
    return rent


@kernel
def aim(
    problem: Problem,
    space: Workspace,
    recipe: Recipe,
    cells: Cells,
    offspring: Offspring,
    cell: int,
    work: float,
    most: int,
) -> int:
    """For the cell, or if that is -1, for needy ones. Returns how many it has made."""
    route, rng, n = space.route, space.rng, problem.n
    made, mutations = 0, min(100 + 6 * problem.m, 20_000_000 // (n + problem.m))
    f_low, f_high, g_low, g_high = (
        cells.bounds[0],
        cells.bounds[1],
        cells.bounds[2],
        cells.bounds[3],
    )
    width, height = f_high - f_low, g_high - g_low
    while made < most and (made == 0 or route.totals.work < work):
        made += 1
        target = cell if 0 <= cell < len(cells.visits) else _choose_target(cells, rng)
        box = cells.boxes[target]
        shortest = np.ceil(f_low + box[0] * width) if box[0] > 0.0 else 0.0
        longest = max(np.ceil(f_low + box[1] * width) - 1.0, shortest)
        low = g_low + box[2] * height
        high = g_low + (box[3] - 1e-8) * height if box[3] < 1.0 else np.inf
        load(problem, route, parent_pool(cells), _parent_for(cells, rng, target))
        rent = problem.rent
        astray = outside(route.totals.profit, low, high)
        if astray > 4 * problem.mean_profit or uniform(rng) < (0.4 if astray > 0.0 else 0.1):
            rent = _scale_rent(problem, space, recipe, cells, offspring, (low, high))
        _vary_tour(problem, space, cells, target)
        if outside(length(problem, route), shortest, longest) > 0.0:
            start = int(n * uniform(rng) ** 2)  # detours cost least while the knapsack is light
            for k in range(start, min(start + 40 + n // 25, n)):
                wake(space.moves.agenda, route.tour[k])
        penalty = max(problem.rent, 1e-6) / problem.max_speed * (1.1 + 8.0 * uniform(rng) ** 2)
        descend_nearby(problem, space, Goal(False, shortest, longest, penalty))
        post(problem, route, cells, offspring, recipe.maker)
        if recipe.final.method == DP and uniform(rng) < _DP_SHARE:
            repack(problem, route, space.packing, rng, recipe.final, rent, -np.inf)
            post(problem, route, cells, offspring, recipe.maker)
        evolve_packing(problem, route, space.packing.ea, rng, mutations, low, high)
        post(problem, route, cells, offspring, recipe.maker)
        route.totals.work += 1000
    return made
