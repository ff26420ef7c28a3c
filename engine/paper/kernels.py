"""The article's main loop (its Algorithms 1 and 2), one offspring after another."""

import numpy as np

from engine.archive.arrays import ArchiveArrays, bar_off_map, is_wanted, note_visit, offer
from engine.archive.geometry import measure_route
from engine.archive.survivors import random_survivor
from engine.arrays import Ints
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import inline, kernel, macro
from engine.core.pool import load, store
from engine.core.problem import NEIGHBOURS, Problem
from engine.core.route import length, objective, set_route
from engine.packing.repack import DP, Packer, repack
from engine.paper.memo import Memo, recall, remember, tour_key
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach, assemble_child, draw_cycle, pair_parents
from engine.tours.pieces import rearrange
from engine.tours.two_opt import random_two_opt


class Tally(Record):
    made: int
    survived: int
    inexact: int  # offspring on which the DP met its limits
    first: int  # the rows of the last offspring's parents
    second: int
    z: float  # and where it fell
    x: float
    y: float


class Loop(Bundle):
    crosses: bool  # EAX if true, else 2-opt
    round_work: float
    memo: Memo
    tally: Tally  # of this round
    given: Ints  # a tour made outside, and last its first parent's row; else empty


@macro
def _make_tour(problem: Problem, space: Workspace, kept: ArchiveArrays, loop: Loop) -> None:
    """From one or two parents, drawn uniformly."""
    parents, route, pieces = kept.parents, space.route, space.moves.pieces
    loop.tally.first = random_survivor(parents, space.rng)
    load(problem, route, parents.pool, loop.tally.first)
    count = 1
    if loop.crosses:
        loop.tally.second = random_survivor(parents, space.rng)
        other = parents.pool.tours[loop.tally.second]
        pair_parents(problem, route, other, space.eax)
        size = draw_cycle(space.eax, space.rng)
        if size > 0:
            count = assemble_child(
                problem, route, space.eax, size, Reach(problem.n, NEIGHBOURS), pieces
            )
    else:
        count = random_two_opt(problem.n, space.rng, pieces)
    if count > 1:
        rearrange(problem, route, pieces, count, space.moves.old_tour)


@macro
def _next_tour(problem: Problem, space: Workspace, kept: ArchiveArrays, loop: Loop) -> None:
    """With its first parent's packing."""
    if len(loop.given):
        load(problem, space.route, kept.parents.pool, loop.given[-1])
        set_route(problem, space.route, loop.given, space.route.picked)
    else:
        _make_tour(problem, space, kept, loop)


@macro
def _pack_tour(
    problem: Problem, space: Workspace, kept: ArchiveArrays, loop: Loop, packer: Packer
) -> tuple[float, float, float]:
    """Returns z, x and y. A tour that is known to lose is left as it is."""
    route, f, key = space.route, length(problem, space.route), tour_key(space.route)
    known, z, x, y = recall(loop.memo, key)
    if (
        packer.method == DP
        and known
        and not (kept.gauge.asks_python or is_wanted(kept, z, f, x, y))
    ):
        return z, x, y
    # A tour too long for the map matters only if it can be kept apart from it.
    to_beat = bar_off_map(kept) if f > kept.geometry.longest else -np.inf
    bound = repack(problem, route, space.packing, space.rng, packer, problem.rent, to_beat)
    z, (x, y) = objective(problem, route), measure_route(problem, route, kept.gauge)
    if bound <= z + 2 * problem.tolerance:
        remember(loop.memo, key, z, x, y)
    elif packer.method == DP and bound > to_beat + 2 * problem.tolerance:
        loop.tally.inexact += 1
    return z, x, y


@inline
def _select(
    problem: Problem,
    space: Workspace,
    kept: ArchiveArrays,
    scored: tuple[float, float, float],
    maker: int,
    born: int,
) -> bool:
    """The offspring takes its cell if that is empty or holds a lower z.

    If only a user's function can tell its cell, it is left in the spare row for Python.
    """
    z, x, y = scored
    note_visit(kept, x, y)
    if not (kept.gauge.asks_python or is_wanted(kept, z, length(problem, space.route), x, y)):
        return False
    store(problem, space.route, space.spare, 0, maker)
    facts = space.spare.facts[0]
    facts.born, facts.x, facts.y = born, x, y
    return not kept.gauge.asks_python and offer(kept, space.spare, 0)


@kernel
def iterate(
    problem: Problem,
    space: Workspace,
    kept: ArchiveArrays,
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
        _next_tour(problem, space, kept, loop)
        scored = _pack_tour(problem, space, kept, loop, packer)
        tally.z, tally.x, tally.y = scored
        if _select(problem, space, kept, scored, maker, done + tally.made):
            tally.survived += 1
    return tally.made, tally.survived, tally.inexact


@kernel
def begin_iteration(problem: Problem, space: Workspace, kept: ArchiveArrays, loop: Loop) -> None:
    """Up to the packing, which a user's function then makes."""
    _next_tour(problem, space, kept, loop)


@kernel
def end_iteration(
    problem: Problem, space: Workspace, kept: ArchiveArrays, maker: int, born: int
) -> bool:
    """Returns whether the offspring has survived."""
    x, y = measure_route(problem, space.route, kept.gauge)
    return _select(problem, space, kept, (objective(problem, space.route), x, y), maker, born)
