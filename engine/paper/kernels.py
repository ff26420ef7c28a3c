"""The article's main loop (its Algorithms 1 and 2), one offspring after another."""

import numpy as np

from engine.archive.cells import (
    Cells,
    bar_off_map,
    cell_of,
    has_population,
    is_wanted,
    note_visit,
    offer,
    parent_pool,
)
from engine.arrays import Ints, Words
from engine.baselines.mu_plus_one import random_member
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline, kernel, macro
from engine.core.pool import load, store
from engine.core.problem import Problem
from engine.core.rng import below
from engine.core.route import length, objective, set_route
from engine.packing.repack import DP, Packer, repack
from engine.paper.memo import Memo, recall, remember, tour_key
from engine.runtime.workspace import Workspace
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.pieces import rearrange
from engine.tours.two_opt import random_two_opt


class Tally(Record):
    made: int
    survived: int
    inexact: int  # offspring on which the DP met its limits


class Loop(Bundle):
    crosses: bool  # EAX if true, else 2-opt
    round_work: float
    memo: Memo
    tally: Tally  # of this round
    given: Ints  # a tour made outside, and last its first parent's row; else empty


@inline
def _choose_parent(cells: Cells, rng: Words) -> int:
    if has_population(cells):
        return random_member(cells.population, rng)
    return cells.filled[below(rng, cells.filled[-1])]


@macro
def _make_tour(problem: Problem, space: Workspace, cells: Cells, crosses: bool) -> None:
    """From one or two parents, drawn uniformly."""
    parents = parent_pool(cells)
    route, pieces = space.route, space.moves.pieces
    load(problem, route, parents, _choose_parent(cells, space.rng))
    count = 1
    if crosses:
        pair_parents(problem, route, parents.tours[_choose_parent(cells, space.rng)], space.eax)
        size = draw_cycle(space.eax, space.rng)
        if size > 0:
            count = assemble_child(problem, route, space.eax, size, problem.n, pieces)
    else:
        count = random_two_opt(problem.n, space.rng, pieces)
    if count > 1:
        rearrange(problem, route, pieces, count, space.moves.old_tour)


@macro
def _pack_tour(
    problem: Problem, space: Workspace, cells: Cells, loop: Loop, packer: Packer
) -> tuple[float, float]:
    """Returns z and g. A tour that is known to lose is left as it is."""
    route, f, key = space.route, length(problem, space.route), tour_key(space.route)
    known, z, g = recall(loop.memo, key)
    if packer.method == DP and known and not is_wanted(cells, z, f, g):
        return z, g
    # A tour too long for the map matters only if it can be kept apart from it.
    to_beat = -np.inf if cell_of(cells, f, np.inf) >= 0 else bar_off_map(cells)
    bound = repack(problem, route, space.packing, space.rng, packer, problem.rent, to_beat)
    z, g = objective(problem, route), route.totals.profit
    if bound <= z + 2 * problem.tolerance:
        remember(loop.memo, key, z, g)
    elif packer.method == DP and bound > to_beat + 2 * problem.tolerance:
        loop.tally.inexact += 1
    return z, g


@inline
def _select(
    problem: Problem, space: Workspace, cells: Cells, z: float, g: float, maker: int, born: int
) -> bool:
    """The offspring takes its cell if that is empty or holds a lower z."""
    f = length(problem, space.route)
    note_visit(cells, f, g)
    if not is_wanted(cells, z, f, g):
        return False
    store(problem, space.route, space.spare, 0, maker)
    space.spare.facts[0].born = born
    return offer(cells, space.spare, 0)


@kernel
def iterate(
    problem: Problem,
    space: Workspace,
    cells: Cells,
    loop: Loop,
    packer: Packer,
    maker: int,
    done: int,
    most: int,
) -> tuple[int, int, int]:
    """Up to `most` iterations after `done`. Returns the tally."""
    tally = loop.tally
    tally.made = tally.survived = tally.inexact = 0
    while tally.made < most and space.route.totals.work < loop.round_work:
        tally.made += 1
        if len(loop.given):
            load(problem, space.route, parent_pool(cells), loop.given[-1])
            set_route(problem, space.route, loop.given, space.route.picked)
        else:
            _make_tour(problem, space, cells, loop.crosses)
        z, g = _pack_tour(problem, space, cells, loop, packer)
        tally.survived += _select(problem, space, cells, z, g, maker, done + tally.made)
    return tally.made, tally.survived, tally.inexact
