"""The article's main loop (its Algorithms 1 and 2), one offspring after another."""

from typing import NamedTuple

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells, bar_off_map, cell_of, has_population, is_wanted, offer
from engine.archive.elite import operator_code
from engine.archive.pool import BORN, Pool, load, store
from engine.arrays import Counts, Floats, State, Words
from engine.baselines.mu_plus_one import random_member
from engine.bundle import Bundle
from engine.context import Context
from engine.jit import inline, kernel, macro
from engine.packing.repack import DP, Packer, repack
from engine.problem import Problem
from engine.rng import below, scramble
from engine.route import PROFIT, WORK, Route, length, objective
from engine.tours.eax import assemble_child, draw_cycle, pair_parents
from engine.tours.pieces import rearrange
from engine.tours.two_opt import random_two_opt
from engine.workspace import Workspace

_ROUND_WORK = 5e6
_MEMO_SIZE = 1 << 15
_MADE, _SURVIVED, _INEXACT = range(3)


class _Memo(Bundle):
    """z and g of tours that were packed exactly. Crossover makes the same tours again and again."""

    keys: Words
    scores: Floats


class _Recipe(NamedTuple):
    crosses: bool  # EAX if true, else 2-opt
    packer: Packer
    operator: int


@inline
def _choose_parent(cells: Cells, rng: Words) -> int:
    if has_population(cells):
        return random_member(cells.population, rng)
    return cells.filled[below(rng, cells.filled[-1])]


@macro
def _make_tour(
    problem: Problem, space: Workspace, cells: Cells, parents: Pool, crosses: bool
) -> None:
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


@inline
def _tour_key(route: Route) -> np.uint64:
    key = np.uint64(1)
    for k in range(len(route.tour)):
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.uint64(route.tour[k])
        key ^= key >> np.uint64(29)
    return scramble(key)


@kernel
def _iterate(
    problem: Problem,
    space: Workspace,
    cells: Cells,
    recipe: _Recipe,
    memo: _Memo,
    first: int,
    count: int,
    tally: Counts,
) -> None:
    route = space.route
    parents = cells.population if has_population(cells) else cells.pool
    while tally[_MADE] < count and route.totals[WORK] < _ROUND_WORK:
        tally[_MADE] += 1
        _make_tour(problem, space, cells, parents, recipe.crosses)
        f, key = length(problem, route), _tour_key(route)
        slot = key % np.uint64(_MEMO_SIZE)
        z, g = memo.scores[slot, 0], memo.scores[slot, 1]
        if recipe.packer.method != DP or memo.keys[slot] != key or is_wanted(cells, z, f, g):
            # A tour too long for the map matters only if it can be kept apart from it.
            to_beat = -np.inf if cell_of(cells, f, np.inf) >= 0 else bar_off_map(cells)
            bound = repack(
                problem, route, space.packing, space.rng, recipe.packer, problem.rent, to_beat
            )
            z, g = objective(problem, route), route.totals[PROFIT]
            if bound <= z + 2 * problem.tolerance:
                memo.keys[slot], memo.scores[slot, 0], memo.scores[slot, 1] = key, z, g
            elif recipe.packer.method == DP and bound > to_beat + 2 * problem.tolerance:
                tally[_INEXACT] += 1
            if is_wanted(cells, z, f, g):
                store(problem, route, space.spare, 0, recipe.operator)
                space.spare.facts[0, BORN] = first + tally[_MADE]
                tally[_SURVIVED] += offer(cells, space.spare, 0)
        cell = cell_of(cells, f, g)
        if cell >= 0:
            cells.visits[cell] += 1


class PaperLoop:
    """Each offspring depends on the one before, so this loop uses one thread."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._memo = _Memo(np.zeros(_MEMO_SIZE, np.uint64), np.zeros((_MEMO_SIZE, 2)))

    def run_round(self, archive: Archive) -> None:
        context, settings = self._context, self._context.settings
        operator = operator_code(settings.tour, settings.packing)
        recipe = _Recipe(settings.tour == "eax", context.packer, operator)
        tally = np.zeros(3, np.int64)

        def task(space: Workspace) -> None:
            _iterate(
                context.problem,
                space,
                archive.cells,
                recipe,
                self._memo,
                context.iterations,
                context.iterations_left,
                tally,
            )

        context.workers.run([task], context.rng)
        context.record(operator, int(tally[_MADE]), int(tally[_SURVIVED]))
        if settings.packing == "dp":
            context.inexact_packings += int(tally[_INEXACT])

    def state(self) -> State:
        used = np.flatnonzero(self._memo.keys)
        return {"slots": used, "keys": self._memo.keys[used], "scores": self._memo.scores[used]}

    def restore(self, state: State) -> None:
        used = state["slots"]
        self._memo.keys[used], self._memo.scores[used] = state["keys"], state["scores"]
