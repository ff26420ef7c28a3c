"""A stretch of one annealing chain: kick, descend, repack, and accept by temperature.

The chain's row always holds the last accepted solution, and a rejected step is undone from it.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.archive.cells import Cells
from engine.archive.outbox import Outbox, post
from engine.archive.pool import Pool, load, store
from engine.arrays import Flags, Ints
from engine.jit import helper, inline, kernel
from engine.memetic.journal import Journal, read_items, read_pieces, write_entry
from engine.memetic.plan import Plan, finish, fitness, pack, settle
from engine.packing.repack import ROUND
from engine.problem import Problem
from engine.rng import below, uniform
from engine.route import (
    CAPACITY_PRICE,
    CHANGED_FROM,
    CHANGED_TO,
    REPACKED,
    START_PRICE,
    WORK,
    copy_into,
    length,
    merit,
    objective,
    packed_weight,
    toggle_item,
    update_legs,
    update_loads,
)
from engine.tours.agenda import wake
from engine.tours.descent import can_carry, descend
from engine.tours.kicks import CHOSEN_GRAFT, RECONNECT, SWAP, far_kind, kick
from engine.tours.pieces import rearrange
from engine.workspace import Workspace

_SWEPT_AT_ONCE = 16  # positions that one step of a sweep descends from
_FAR_SHARE = 0.8  # of the bold steps
_CHAINING = 0.6  # the chance that one more kick follows in a bold step
_GRAFT_SHARE = 0.85  # of the gentle steps
_COMPARED_AT_ONCE = 128  # items


class Stretch(NamedTuple):
    steps: int
    temperature: float
    bold_share: float  # of the work. Bold steps are repacked, and gentle ones keep their packing
    gentle_delay: float  # the travel time that most gentle kicks may add
    hopeless_loss: float  # a bold step that has lost more than this is not descended from
    exact: bool  # accept by z after the final packing, not by merit
    sweep_from: int  # positions to descend from before the first kick
    sweep_to: int
    leads: bool  # whether the row is the chain itself. Otherwise the changes go to the journal


@inline
def _forget_changes(problem: Problem, space: Workspace) -> None:
    totals = space.route.totals
    totals[CHANGED_FROM], totals[CHANGED_TO], totals[REPACKED] = problem.n, -1, 0


@inline
def _list_differences(one: Flags, other: Flags, items: Ints) -> int:
    count = 0
    for start in range(0, len(one), _COMPARED_AT_ONCE):
        end, differs = min(start + _COMPARED_AT_ONCE, len(one)), 0
        for item in range(np.uint64(start), np.uint64(end)):  # compiles to vector instructions
            differs |= one[item] ^ other[item]
        for item in range(start, end if differs else start):
            if one[item] != other[item]:
                items[count] = item
                count += 1
    return count


@helper
def _conclude(
    problem: Problem,
    space: Workspace,
    chains: Pool,
    row: int,
    accepted: bool,
    journal: Journal,
    least_gain: float,
) -> None:
    """Bring the row and the route into line again. A finite `least_gain` notes the change."""
    route, items, count = space.route, space.moves.toggled, 0
    first, last = int(route.totals[CHANGED_FROM]), int(route.totals[CHANGED_TO])
    saved, current = chains.tours[row, first : last + 1], route.tour[first : last + 1]
    if route.totals[REPACKED] > 0:
        count = _list_differences(route.picked, chains.picked[row], items)
        route.totals[WORK] += problem.m // 8
    if accepted and first <= last:
        if least_gain > -np.inf:
            old_tour, scratch = chains.tours[row], space.moves.old_tour
            write_entry(journal, route, old_tour, first, last, items[:count], least_gain, scratch)
        copy_into(saved, current, len(saved))
        for slot in range(count):
            chains.picked[row, items[slot]] ^= 1
    elif first <= last:
        copy_into(current, saved, len(saved))
        for slot in range(count):
            toggle_item(problem, route, items[slot])
        update_legs(problem, route, first, last)
        update_loads(problem, route, first, last)
    _forget_changes(problem, space)


@inline
def _kick_boldly(problem: Problem, space: Workspace) -> None:
    rng, far = space.rng, uniform(space.rng) < _FAR_SHARE
    while True:
        kick(problem, space.route, space.moves, rng, far_kind(rng) if far else SWAP, np.inf)
        if uniform(rng) >= _CHAINING:
            return


@inline
def _kick_gently(problem: Problem, space: Workspace, stretch: Stretch) -> None:
    rng = space.rng
    kind = CHOSEN_GRAFT if uniform(rng) < _GRAFT_SHARE else (SWAP, RECONNECT)[below(rng, 2)]
    most_delay = stretch.gentle_delay * 8.0 ** (uniform(rng) ** 2)
    kick(problem, space.route, space.moves, rng, kind, most_delay)


@inline
def _is_unchanged(problem: Problem, space: Workspace, old_tour: Ints, old_length: float) -> bool:
    """Whether the descent has only undone the kick, as it mostly does."""
    route = space.route
    if length(problem, route) != old_length:
        return False
    for k in range(int(route.totals[CHANGED_FROM]), int(route.totals[CHANGED_TO]) + 1):
        if route.tour[k] != old_tour[k]:
            return False
    return True


@kernel
def anneal(
    problem: Problem,
    space: Workspace,
    plan: Plan,
    cells: Cells,
    outbox: Outbox,
    chains: Pool,
    row: int,
    stretch: Stretch,
    journal: Journal,
) -> None:
    route, rng, unnoted = space.route, space.rng, -np.inf
    load(problem, route, chains, row)
    _forget_changes(problem, space)
    journal.size[0] = 0
    for start in range(stretch.sweep_from, stretch.sweep_to, _SWEPT_AT_ONCE):
        for k in range(start, min(start + _SWEPT_AT_ONCE, stretch.sweep_to)):
            wake(space.moves.agenda, route.tour[k])
        settle(problem, space, plan.goal)
        _conclude(problem, space, chains, row, True, journal, unnoted if stretch.leads else 0.0)
    if stretch.sweep_from < stretch.sweep_to:
        pack(problem, space, plan.rough, -np.inf)
        _conclude(problem, space, chains, row, True, journal, unnoted)
    # A short stretch on a large instance cannot afford a bold step every time.
    bold_credit = -uniform(rng) * (1.0 - stretch.bold_share) * (100 * problem.n + 30 * problem.m)
    for _ in range(stretch.steps):
        old_length = length(problem, route)
        old_prices = route.totals[CAPACITY_PRICE], route.totals[START_PRICE]
        current = objective(problem, route) if stretch.exact else fitness(problem, space, plan)
        least_gain = stretch.temperature * math.log(uniform(rng)) - problem.tolerance
        threshold = current + least_gain
        bold, began = bold_credit >= 0.0, route.totals[WORK]
        if bold:
            _kick_boldly(problem, space)
            pack(problem, space, plan.rough, -np.inf)
        else:
            _kick_gently(problem, space, stretch)
        hopeless = bold and fitness(problem, space, plan) < current - stretch.hopeless_loss
        descend(problem, route, space.moves, plan.goal, 0, -1, 0.0 if hopeless else 2e7)
        route.totals[WORK] += 500
        if hopeless or _is_unchanged(problem, space, chains.tours[row], old_length):
            accepted = False
        elif stretch.exact:
            pack(problem, space, plan.final, threshold)
            accepted = objective(problem, route) >= threshold
            post(problem, route, cells, outbox, plan.operator)
        else:
            if bold or plan.rough.method != ROUND:
                pack(problem, space, plan.rough, -np.inf)
            accepted = fitness(problem, space, plan) >= threshold
        least_gain = unnoted if stretch.leads else least_gain
        _conclude(problem, space, chains, row, accepted, journal, least_gain)
        if not accepted:
            route.totals[CAPACITY_PRICE], route.totals[START_PRICE] = old_prices
        elif bold and not stretch.exact:
            old_prices = route.totals[CAPACITY_PRICE], route.totals[START_PRICE]
            finish(problem, space, plan, cells, outbox)
            _conclude(problem, space, chains, row, False, journal, unnoted)
            route.totals[CAPACITY_PRICE], route.totals[START_PRICE] = old_prices
        bold_credit += (stretch.bold_share - bold) * (route.totals[WORK] - began)
    if stretch.leads:
        if not stretch.exact:
            pack(problem, space, plan.rough, -np.inf)
        store(problem, route, chains, row, plan.operator)
        finish(problem, space, plan, cells, outbox)


@kernel
def replay(problem: Problem, space: Workspace, chains: Pool, row: int, journal: Journal) -> int:
    """Make each noted change on the route, which must equal the row. Returns how many held."""
    route, pieces, held = space.route, space.moves.pieces, 0
    _forget_changes(problem, space)
    for entry in range(journal.size[0]):
        count = read_pieces(problem, journal, entry, route, pieces)
        if count == 0:
            continue
        threshold = merit(problem, route) + journal.least_gain[entry]
        if count > 1:
            rearrange(problem, route, pieces, count, space.moves.old_tour)
        first = read_items(problem, journal, entry, route)
        if first < problem.n:
            update_loads(problem, route, first, problem.n - 1)
        holds = can_carry(problem, packed_weight(problem, route))
        holds = holds and merit(problem, route) >= threshold
        _conclude(problem, space, chains, row, holds, journal, -np.inf)
        held += holds
    return held
