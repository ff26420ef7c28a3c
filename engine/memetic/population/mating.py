"""Matings that lower a population's free energy: its cost, less a temperature times its entropy.

A mating tries every AB-cycle between two parents, then some random cycles, and
keeps each one that lowers it. So the O(n) work of pairing is shared by many children.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints, Number, Shorts, Words
from engine.compiling.bundle import Bundle, Table
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem, distance
from engine.core.rng import below, uniform
from engine.core.route import Route, copy_into
from engine.load_model.model import COST_NOISE, Model
from engine.load_model.whole_tour import cost_of_pieces, follow_change, sum_up
from engine.load_model.window import Rows
from engine.runtime.generations import Pair
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach, assemble_child, draw_cycle, pair_parents, relink
from engine.tours.pieces import reorder, turn_round

SLOTS_A_CITY = 32  # in the table of edge counts
# In mean legs: a cycle that adds more is dropped before its subtours are joined.
_CYCLE_SLACK, _MUTATION_SLACK, _ANY_SLACK = 0.3, 12.0, 1e300
_NEAR_BIAS, _FAR_BIAS = 8, 100  # a mutation starts at the longest of up to so many legs
_MUCH_REVERSED = 1 / 6  # of the tour. Such a child is also judged in the other direction
_BLIND_SHARE = 0.1  # of the AB-cycles, that are tried whatever they add
_FAR_SHARE = 0.15  # of the mutations, that start at very long legs to change the layout
_LONGEST_CYCLE = 2000
_LONGEST_MATING = 3e8  # work. Tours among many equal legs have no end of cycles


class Members(Bundle):
    edge_counts: Shorts
    crowding: Floats  # by count: the entropy lost when one more member takes such an edge
    model: Model


class Climate(NamedTuple):
    temperature: float
    mean_leg: float
    mutations: int  # random cycles in a mating
    reach: Reach


@inline
def _slot(a: Number, b: Number) -> np.uint64:
    """A hash that keeps a city's edges together. The few that collide only look more common."""
    spread = np.uint64(max(int(a), int(b))) * np.uint64(0x9E3779B97F4A7C15)
    return np.uint64(min(int(a), int(b)) * SLOTS_A_CITY) + (spread >> np.uint64(59))


@kernel
def count_tour(tour: Ints, counts: Shorts, sign: int) -> None:
    for k in range(len(tour)):
        counts[_slot(tour[k - 1], tour[k])] += sign


@inline
def _loss_by_adding(members: Members, a: Number, b: Number) -> float:
    return members.crowding[min(members.edge_counts[_slot(a, b)], len(members.crowding) - 1)]


@inline
def _gain_by_removing(members: Members, a: Number, b: Number) -> float:
    others = max(members.edge_counts[_slot(a, b)] - 1, 0)
    return members.crowding[min(others, len(members.crowding) - 1)]


@inline
def _long_leg(problem: Problem, rng: Words, rows: Rows, bias: int) -> int:
    leg = below(rng, problem.n)
    for _ in range(below(rng, bias)):
        rival = below(rng, problem.n)
        leg = rival if rows.leg[rival] > rows.leg[leg] else leg
    return leg


@inline
def _draw_mutation(problem: Problem, space: Workspace, rows: Rows) -> int:
    """A random cycle that exchanges two or three legs: near ones, or else long ones anywhere."""
    rng, cycle, tour = space.rng, space.eax.cycle, space.route.tour
    is_far = uniform(rng) < _FAR_SHARE
    size = 4 + 2 * below(rng, 2)
    for step in range(0, size, 2):
        if step == 0 or (is_far and step == 2):
            leg = _long_leg(problem, rng, rows, _FAR_BIAS if is_far else _NEAR_BIAS)
            side = below(rng, 2)
            cycle[step], cycle[step + 1] = tour[leg + side], tour[leg + 1 - side]
        else:
            rank = below(rng, problem.neighbours.shape[1])
            cycle[step] = problem.neighbours[cycle[step - 1], rank]
            cycle[step + 1] = space.eax.link[cycle[step], below(rng, 2)]
        for earlier in range(step):
            if cycle[earlier] == cycle[step] or cycle[earlier] == cycle[step + 1]:
                return 0
    return size


@inline
def _screen(
    problem: Problem, space: Workspace, members: Members, climate: Climate, size: int
) -> float:
    """What a cycle adds, in mean legs, before subtours are joined and pieces move.

    Infinite if an earlier change of this mating has spoiled it.
    """
    cycle, link, longer, loss, rate = space.eax.cycle, space.eax.link, 0.0, 0.0, 0.0
    model = members.model
    space.route.totals.work += 30 * size
    for step in range(size):
        a, b = np.uint32(cycle[step]), np.uint32(cycle[step + 1 if step + 1 < size else 0])
        adds = step & 1 == 1
        if ((link[a, 0] == b) | (link[a, 1] == b)) == adds:
            return np.inf
        rate += model.means.flat_rent + model.curved_rent[np.uint32(space.route.position[a])]
        if adds:
            longer, loss = longer + distance(problem, a, b), loss + _loss_by_adding(members, a, b)
        else:
            longer, loss = longer - distance(problem, a, b), loss - _gain_by_removing(members, a, b)
    return (longer + climate.temperature * loss * size / rate) / climate.mean_leg


@inline
def _junction(route: Route, pieces: Ints, q: int) -> tuple[int, int, int, int]:
    """The edge that a change adds after piece q, and the edge that it removes there."""
    cut = max(pieces[q, 0], pieces[q, 1])
    return (
        route.tour[pieces[q, 1]],
        route.tour[pieces[q + 1, 0]],
        route.tour[cut],
        route.tour[cut + 1],
    )


@inline
def _note_positions(route: Route, first: int, last: int) -> None:
    for k in range(np.uint32(first), np.uint32(last + 1)):
        route.position[np.uint32(route.tour[k])] = k


@helper
def _try_child(
    problem: Problem,
    space: Workspace,
    members: Members,
    climate: Climate,
    rows: Rows,
    changes: Shorts,
    count: int,
    pair: Pair,
) -> None:
    """Adopt the child in the pieces, in its better direction, if that lowers the free energy."""
    route, pieces, model = space.route, space.moves.pieces, members.model
    loss, backwards = 0.0, 0
    for q in range(count - 1):
        a, b, c, d = _junction(route, pieces, q)
        loss += _loss_by_adding(members, a, b) - _gain_by_removing(members, c, d)
        backwards += max(pieces[q, 0] - pieces[q, 1], 0)
    chosen, size = pieces, count
    change = cost_of_pieces(problem, model, rows, route.tour, pieces, count)
    route.totals.work += 25 * count
    if count == 1 or backwards > _MUCH_REVERSED * problem.n:
        turned = turn_round(problem.n, pieces, count, space.chosen)
        turned_change = cost_of_pieces(problem, model, rows, route.tour, space.chosen, turned)
        if turned_change < change:
            chosen, size, change = space.chosen, turned, turned_change
    noise = COST_NOISE * climate.mean_leg * model.means.rent
    if change + climate.temperature * loss >= -noise:
        return
    pair.cost += change
    pair.adopted = 1
    for q in range(count - 1):
        a, b, c, d = _junction(route, pieces, q)
        changes[_slot(a, b)] += 1
        changes[_slot(c, d)] -= 1
    first, last = reorder(route, chosen, size, space.moves.old_tour)
    _note_positions(route, first, last)
    route.totals.work += follow_change(problem, model, rows, route.tour, first, last)
    at = -1
    for q in range(size - 1):
        at += abs(chosen[q, 1] - chosen[q, 0]) + 1
        relink(problem, route, space.eax, at)
        relink(problem, route, space.eax, (at + 1) % problem.n)


@kernel
def mate(
    problem: Problem,
    space: Workspace,
    members: Members,
    climate: Climate,
    tours: Ints,
    pairs: Table,
    rows: Rows,
    changes: Shorts,
) -> None:
    """`rows` is scratch. `changes` sums what the matings do to the edge counts."""
    route, pieces = space.route, space.moves.pieces
    for index in range(len(pairs)):
        pair = pairs[index]
        copy_into(route.tour, tours[pair.first], problem.n)
        _note_positions(route, 0, problem.n - 1)
        pair.cost = sum_up(problem, members.model, rows, route.tour)
        route.totals.work += 6 * problem.n
        pair_parents(problem, route, tours[pair.second], space.eax)
        pieces[0, 0], pieces[0, 1] = 0, problem.n
        _try_child(problem, space, members, climate, rows, changes, 1, pair)
        mutations, work_limit = 0, route.totals.work + _LONGEST_MATING
        while mutations <= climate.mutations and route.totals.work < work_limit:
            size, slack = draw_cycle(space.eax, space.rng), _CYCLE_SLACK
            if size == 0:
                mutations, slack = mutations + 1, _MUTATION_SLACK
                size = _draw_mutation(problem, space, rows) if problem.n > 5 else 0
            elif uniform(space.rng) < _BLIND_SHARE:
                slack = _ANY_SLACK  # moving a long piece may pay for a longer tour
            route.totals.work += 60
            if (
                0 < size <= _LONGEST_CYCLE
                and _screen(problem, space, members, climate, size) <= slack
            ):
                count = assemble_child(problem, route, space.eax, size, climate.reach, pieces)
                if count > 1:
                    _try_child(problem, space, members, climate, rows, changes, count, pair)
        if pair.adopted:
            copy_into(tours[pair.nursery], route.tour, problem.n)
