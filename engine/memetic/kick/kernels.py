"""A stretch of one annealing chain: kick, descend, repack, and accept by temperature.

The chain's row always holds the last accepted solution, and a rejected trial is undone from it.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring, post
from engine.arrays import Flags, Ints
from engine.compiling.jit import helper, inline, kernel
from engine.core.pool import Pool, load, packed_octet, store
from engine.core.problem import Problem
from engine.core.rng import below, uniform
from engine.core.route import (
    Route,
    copy_into,
    lagrangian,
    length,
    objective,
    packed_weight,
    toggle_item,
    update_legs,
    update_loads,
)
from engine.memetic.kick.journal import Journal, read_items, read_pieces, write_entry
from engine.memetic.recipe import DESCENT_EFFORT, Recipe, finish, fitness, pack
from engine.packing.repack import ROUND
from engine.runtime.workspace import Workspace
from engine.tours.agenda import wake
from engine.tours.descent import Stake, can_carry, descend, recover
from engine.tours.kicks import CHOSEN_GRAFT, RECONNECT, SWAP, far_kind, kick
from engine.tours.pieces import rearrange

_WOKEN_AT_ONCE = 16  # positions that a descent over the whole tour begins from at a time
_LONGEST_DESCENT = 3e8  # work. Among many equal legs it would go on for seconds
_BOLD_WORK_A_CITY, _BOLD_WORK_AN_ITEM = 100, 30  # about what a bold trial takes
_COMPARED_AT_ONCE = 32  # bytes
_FAR_SHARE = 0.8  # of the bold trials
_CHAINING = 0.6  # the chance that one more kick follows in a bold trial
_GRAFT_SHARE = 0.85  # of the gentle trials
_GENTLE_SPREAD = 8.0  # some gentle kicks may lose this many times as much as most


class Stretch(NamedTuple):
    work: float  # it ends after this, or after so many trials
    trials: int
    temperature: float
    bold_share: float  # of the work. Bold trials are repacked, and gentle ones keep their packing
    gentle_delay: float  # the travel time that most gentle kicks may add
    hope: float  # what the descent after a gentle kick may gain, and how that fades: see `Stake`
    fading: float
    hopeless_loss: float  # a bold trial that has lost more than this is not descended from
    exact: bool  # accept by z after the final packing, not by the Lagrangian
    descend_from: int  # positions to descend from before the first kick
    descend_to: int
    leads: bool  # whether the row is the chain itself. Otherwise the changes go to the journal


@inline
def _forget_changes(problem: Problem, space: Workspace) -> None:
    totals = space.route.totals
    totals.changed_from, totals.changed_to, totals.repacked = problem.n, -1, 0


@inline
def _list_differences(route: Route, bits: Flags, items: Ints) -> int:
    count = 0
    for start in range(0, len(bits), _COMPARED_AT_ONCE):
        end, differs = min(start + _COMPARED_AT_ONCE, len(bits)), np.uint8(0)
        for byte in range(np.uint64(start), np.uint64(end)):  # compiles to vector instructions
            differs |= packed_octet(route, byte) ^ bits[byte]
        for byte in range(start, end if differs else start):
            flipped = packed_octet(route, byte) ^ bits[byte]
            for bit in range(8 if flipped else 0):
                if flipped & (128 >> bit):
                    items[count] = 8 * byte + bit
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
    first, last = int(route.totals.changed_from), int(route.totals.changed_to)
    saved, current = chains.tours[row, first : last + 1], route.tour[first : last + 1]
    if route.totals.repacked > 0:
        count = _list_differences(route, chains.bits[row], items)
        route.totals.work += problem.m // 8
    if accepted and first <= last:
        if least_gain > -np.inf:
            old_tour, scratch = chains.tours[row], space.moves.old_tour
            write_entry(journal, route, old_tour, first, last, items[:count], least_gain, scratch)
        copy_into(saved, current, len(saved))
        for slot in range(count):
            chains.bits[row, items[slot] >> 3] ^= 128 >> (items[slot] & 7)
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
    most_delay = stretch.gentle_delay * _GENTLE_SPREAD ** (uniform(rng) ** 2)
    kick(problem, space.route, space.moves, rng, kind, most_delay)


@inline
def _is_unchanged(problem: Problem, space: Workspace, old_tour: Ints, old_length: float) -> bool:
    """Whether the descent has only undone the kick, as it mostly does."""
    route = space.route
    if length(problem, route) != old_length:
        return False
    for k in range(int(route.totals.changed_from), int(route.totals.changed_to) + 1):
        if route.tour[k] != old_tour[k]:
            return False
    return True


@kernel
def anneal(
    problem: Problem,
    space: Workspace,
    recipe: Recipe,
    kept: ArchiveArrays,
    offspring: Offspring,
    chains: Pool,
    row: int,
    stretch: Stretch,
    journal: Journal,
) -> int:
    """Returns the trials that it has made."""
    route, rng, unnoted, trials = space.route, space.rng, -np.inf, 0
    load(problem, route, chains, row)
    _forget_changes(problem, space)
    journal.size[0] = 0
    for start in range(stretch.descend_from, stretch.descend_to, _WOKEN_AT_ONCE):
        for k in range(start, min(start + _WOKEN_AT_ONCE, stretch.descend_to)):
            wake(space.moves.agenda, route.tour[k])
        effort = min(DESCENT_EFFORT, _LONGEST_DESCENT - route.totals.work)
        descend(problem, route, space.moves, recipe.goal, 0, -1, effort)
        _conclude(problem, space, chains, row, True, journal, unnoted if stretch.leads else 0.0)
    if stretch.descend_from < stretch.descend_to:
        pack(problem, space, recipe.rough, -np.inf)
        _conclude(problem, space, chains, row, True, journal, unnoted)
    # A short stretch on a large instance cannot afford a bold trial every time.
    bold_work = _BOLD_WORK_A_CITY * problem.n + _BOLD_WORK_AN_ITEM * problem.m
    bold_credit = -uniform(rng) * (1.0 - stretch.bold_share) * bold_work
    while trials < stretch.trials and (trials == 0 or route.totals.work < stretch.work):
        trials += 1
        old_value, old_length = lagrangian(problem, route), length(problem, route)
        old_prices = route.totals.capacity_price, route.totals.start_price
        current = objective(problem, route) if stretch.exact else fitness(problem, space, recipe)
        bold, began = bold_credit >= 0.0, route.totals.work
        least_gain = stretch.temperature * math.log(uniform(rng)) - problem.tolerance
        threshold = current + least_gain
        if bold:
            _kick_boldly(problem, space)
            pack(problem, space, recipe.rough, -np.inf)
        else:
            _kick_gently(problem, space, stretch)
        hopeless = bold and fitness(problem, space, recipe) < current - stretch.hopeless_loss
        effort = 0.0 if hopeless else DESCENT_EFFORT
        hope = np.inf if bold else stretch.hope
        stake = Stake(old_value, old_length, least_gain, hope, stretch.fading, effort)
        recover(problem, route, space.moves, recipe.goal, stake)
        route.totals.work += 500
        if hopeless:
            accepted = False
        elif _is_unchanged(problem, space, chains.tours[row], old_length):
            accepted = False
            if route.totals.repacked == 0:
                _forget_changes(problem, space)  # there is nothing to undo
        elif stretch.exact:
            pack(problem, space, recipe.final, threshold)
            accepted = objective(problem, route) >= threshold
            post(problem, route, kept, offspring, recipe.maker)
        else:
            if bold or recipe.rough.method != ROUND:
                pack(problem, space, recipe.rough, -np.inf)
            accepted = fitness(problem, space, recipe) >= threshold
        least_gain = unnoted if stretch.leads else least_gain
        _conclude(problem, space, chains, row, accepted, journal, least_gain)
        if not accepted:
            route.totals.capacity_price, route.totals.start_price = old_prices
        elif bold and not stretch.exact:
            old_prices = route.totals.capacity_price, route.totals.start_price
            finish(problem, space, recipe, kept, offspring)
            _conclude(problem, space, chains, row, False, journal, unnoted)
            route.totals.capacity_price, route.totals.start_price = old_prices
        bold_credit += stretch.bold_share * (route.totals.work - began)
        if bold:
            bold_credit -= route.totals.work - began
    if stretch.leads:
        if not stretch.exact:
            pack(problem, space, recipe.rough, -np.inf)
        store(problem, route, chains, row, recipe.maker)
        finish(problem, space, recipe, kept, offspring)
    return trials


@kernel
def replay(problem: Problem, space: Workspace, chains: Pool, row: int, journal: Journal) -> int:
    """Make each noted change on the route, which must equal the row. Returns how many held."""
    route, pieces, held = space.route, space.moves.pieces, 0
    _forget_changes(problem, space)
    for entry in range(journal.size[0]):
        count = read_pieces(problem, journal, entry, route, pieces)
        if count == 0:
            continue
        threshold = lagrangian(problem, route) + journal.least_gain[entry]
        if count > 1:
            rearrange(problem, route, pieces, count, space.moves.old_tour)
        first = read_items(problem, journal, entry, route)
        if first < problem.n:
            update_loads(problem, route, first, problem.n - 1)
        holds = can_carry(problem, packed_weight(problem, route))
        holds = holds and lagrangian(problem, route) >= threshold
        _conclude(problem, space, chains, row, holds, journal, -np.inf)
        if holds:
            held += 1
    return held
