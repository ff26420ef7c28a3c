"""A walk: random moves from an elite, accepted by Metropolis at a temperature that falls to 0.

A state's energy is how far its z lies below the elite of the cell that it is in, and 0 in an empty
or beaten cell. So a walk drifts to wherever the map is weakest, and it needs nothing but a
solution's cell. Off the map it is drawn back, and so finds one that lies far from every solution.
A walk that cannot see cells, as on an axis in plain Python, goes by z alone.
"""

import math
from typing import NamedTuple

from engine.archive.arrays import ArchiveArrays
from engine.archive.geometry import (
    Gauge,
    cell_of,
    count_new_edges,
    place_of,
    place_of_shown,
    show,
    traits_of,
)
from engine.archive.offspring import Offspring, best_so_far, is_full, post_measured
from engine.archive.survivors import Survivors, random_survivor
from engine.arrays import Floats, Words
from engine.axes import Traits
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline, kernel
from engine.core.pool import Pool, load
from engine.core.problem import NEIGHBOURS, Problem
from engine.core.rng import below, uniform
from engine.core.route import copy_into, update_legs, update_loads
from engine.memetic.walk.item_moves import (
    ItemLists,
    after_item_move,
    draw_item_move,
    list_items,
    make_item_move,
)
from engine.memetic.walk.showing import show_move, take_back
from engine.memetic.walk.tour_moves import after_tour_move, draw_tour_move
from engine.runtime.workspace import Workspace
from engine.snapshot.grid import Bounds
from engine.snapshot.span import NO_WIDTH
from engine.tours.eax import Reach, assemble_child, draw_cycle, pair_parents
from engine.tours.pieces import rearrange, time_change

_ROUGH_PARTS, _FINE_PARTS = 1, 16  # of a reversed stretch, to screen a move and to decide on it
_JOIN_REACH = Reach(60, NEIGHBOURS)
_MOVE_WORK, _SECOND_LOOK_WORK = 90, 100
Place = tuple[float, float]


class Gait(NamedTuple):
    """What each walk draws its own from."""

    fewest_moves: float
    most_moves: float
    coolest: float  # in z
    hottest: float
    range: Bounds  # of the map, or of the one cell that it is for
    pull: float  # the energy of a state that lies a whole width outside that
    tour_share: float  # of the moves
    most_draws: int  # for one item
    lending: float  # the chance that a walk first takes another elite's tour
    crossing: float  # or a part of it
    most_rivals: int  # for the place of a walk's parent
    sees_cells: bool
    most_accepted: int  # moves of a walk, or 0 for no limit
    maker: int


class WalkWork(Bundle):
    starts: Pool  # or no rows, to start from any parent
    bars: Floats  # by cell: the z to beat, with what this job has found
    items: ItemLists


@inline
def _log_uniform(rng: Words, low: float, high: float) -> float:
    return float(low * (high / low) ** uniform(rng))


@inline
def _z_of(problem: Problem, traits: Traits) -> float:
    return traits.profit - problem.true_rent * traits.time


@helper
def _energy(kept: ArchiveArrays, bars: Floats, gait: Gait, z: float, x: float, y: float) -> float:
    if not gait.sees_cells:
        return -z
    if math.isnan(x + y):  # a user's measure has failed
        return math.inf
    left, right, bottom, top = gait.range
    near_x, near_y = min(max(x, left), right), min(max(y, bottom), top)
    distance = abs(x - near_x) / max(right - left, NO_WIDTH)
    distance += abs(y - near_y) / max(top - bottom, NO_WIDTH)
    cell = cell_of(kept.geometry, near_x, near_y)
    return max(float(bars[cell]) - z, 0.0) + gait.pull * distance


@helper
def _lowest_bar_near(kept: ArchiveArrays, bars: Floats, gait: Gait, place: Place) -> float:
    """Of the cells around a place. Outside the range, any move may be one towards it."""
    (x, y), (left, right, bottom, top), grid = place, gait.range, kept.geometry
    if not (left <= x <= right and bottom <= y <= top):
        return -math.inf
    width = (grid.x_high - grid.x_low) / grid.columns
    height = (grid.y_high - grid.y_low) / grid.rows
    lowest = math.inf
    for across in range(-1, 2):
        for up in range(-1, 2):
            near_x = min(max(x + across * width, left), right)
            near_y = min(max(y + up * height, bottom), top)
            lowest = min(lowest, bars[cell_of(grid, near_x, near_y)])
    return lowest


@helper
def _hoped_energy(
    problem: Problem, kept: ArchiveArrays, bars: Floats, gait: Gait, hope: Traits, lowest: float
) -> float:
    """A compiled measure costs a pass over the solution. So it is only asked about a move that
    would do in the `lowest` of the cells around.
    """
    if gait.sees_cells and kept.gauge.has_compiled:
        return max(lowest - _z_of(problem, hope), 0.0)
    x, y = place_of(kept.gauge, hope)
    return _energy(kept, bars, gait, _z_of(problem, hope), x, y)


@inline
def _at_time(traits: Traits, time: float) -> Traits:
    length, profit, weight, items, _, haul, new_edges = traits
    return Traits(length, profit, weight, items, time, haul, new_edges)


@inline
def _with_built_in(gauge: Gauge, traits: Traits, place: Place) -> Place:
    """The built-in measures of these traits, and a user's own from that place."""
    x, y = place_of(gauge, traits)
    return place[0] if math.isnan(x) else x, place[1] if math.isnan(y) else y


@inline
def _offer(
    problem: Problem,
    space: Workspace,
    kept: ArchiveArrays,
    offspring: Offspring,
    bars: Floats,
    gait: Gait,
    traits: Traits,
    place: Place,
) -> None:
    """If it is the best of its cell, or of all."""
    z, (x, y) = _z_of(problem, traits), place
    cell = cell_of(kept.geometry, x, y)
    bar = bars[cell] if cell >= 0 else best_so_far(kept, offspring)
    if z > bar + problem.tolerance and traits.weight <= problem.capacity:
        post_measured(problem, space.route, kept, offspring, gait.maker, x, y)
        if cell >= 0:
            bars[cell] = z


@inline
def _promising_parent(parents: Survivors, rng: Words, gait: Gait) -> int:
    """Of a few, the newest, since gains come in runs, or the poorest, which has most to gain."""
    facts, chosen = parents.pool.facts, random_survivor(parents, rng)
    goes_by_age = below(rng, 2) == 0
    for _ in range(below(rng, gait.most_rivals)):
        rival = random_survivor(parents, rng)
        is_newer = facts[rival].born > facts[chosen].born
        if is_newer if goes_by_age else facts[rival].z < facts[chosen].z:
            chosen = rival
    return chosen


@helper
def _start(
    problem: Problem, space: Workspace, kept: ArchiveArrays, work: WalkWork, gait: Gait
) -> None:
    route, rng, parents = space.route, space.rng, kept.parents
    if len(work.starts.facts) > 0:
        load(problem, route, work.starts, below(rng, len(work.starts.facts)))
    else:
        load(problem, route, parents.pool, _promising_parent(parents, rng, gait))
    list_items(problem, route, work.items)
    choice = uniform(rng)
    if choice >= gait.lending + gait.crossing or parents.count[0] == 0:
        return
    other = parents.pool.tours[random_survivor(parents, rng)]
    if choice < gait.lending:
        copy_into(route.tour, other, problem.n)
        update_legs(problem, route, 0, problem.n - 1)
        update_loads(problem, route, 0, problem.n - 1)
        return
    pair_parents(problem, route, other, space.eax)
    size, pieces = draw_cycle(space.eax, rng), space.moves.pieces
    count = assemble_child(problem, route, space.eax, size, _JOIN_REACH, pieces) if size else 1
    if count > 1:
        rearrange(problem, route, pieces, count, space.moves.old_tour)


@helper
def _wander(
    problem: Problem,
    space: Workspace,
    kept: ArchiveArrays,
    offspring: Offspring,
    work: WalkWork,
    gait: Gait,
) -> None:
    route, rng, pieces, bars = space.route, space.rng, space.moves.pieces, work.bars
    gauge, is_screened = kept.gauge, gait.sees_cells and kept.gauge.has_compiled
    now = traits_of(problem, route, count_new_edges(problem, route, gauge))
    show(problem, route, gauge)
    place = place_of_shown(route, gauge, now)
    _offer(problem, space, kept, offspring, bars, gait, now, place)
    energy = _energy(kept, bars, gait, _z_of(problem, now), place[0], place[1])
    lowest = _lowest_bar_near(kept, bars, gait, place) if is_screened else 0.0
    moves = int(_log_uniform(rng, gait.fewest_moves, gait.most_moves))
    cooling = _log_uniform(rng, gait.coolest, gait.hottest) / moves
    acceptable = moves if gait.most_accepted == 0 else 1 + below(rng, gait.most_accepted)
    for moves_left in range(moves, 0, -1):
        route.totals.work += _MOVE_WORK
        count = 0
        if uniform(rng) < gait.tour_share:
            count = draw_tour_move(problem, route, rng, pieces)
            if count == 0:
                continue
            hope = after_tour_move(problem, route, kept.gauge, now, pieces, count, _ROUGH_PARTS)
        elif draw_item_move(problem, route, work.items, rng, now.weight, gait.most_draws) > 0:
            hope = after_item_move(problem, route, work.items, now)
        else:
            continue
        allowed = energy - cooling * moves_left * math.log(uniform(rng))
        if not _hoped_energy(problem, kept, bars, gait, hope, lowest) <= allowed:
            continue
        if count > 0:
            route.totals.work += _SECOND_LOOK_WORK
            hope = _at_time(
                hope, now.time + time_change(problem, route, pieces, count, _FINE_PARTS)
            )
            if not _hoped_energy(problem, kept, bars, gait, hope, lowest) <= allowed:
                continue
        if gauge.has_compiled:
            show_move(route, gauge, work.items, pieces, count)
            x, y = place_of_shown(route, gauge, hope)
            if not _energy(kept, bars, gait, _z_of(problem, hope), x, y) <= allowed:
                take_back(route, gauge, work.items, pieces, count)
                continue
            place = x, y
        if count == 0:
            make_item_move(problem, route, work.items)
        else:
            rearrange(problem, route, pieces, count, space.moves.old_tour)
        now = traits_of(problem, route, hope.new_edges)
        place = _with_built_in(gauge, now, place)
        energy = _energy(kept, bars, gait, _z_of(problem, now), place[0], place[1])
        _offer(problem, space, kept, offspring, bars, gait, now, place)
        if is_screened:
            lowest = _lowest_bar_near(kept, bars, gait, place)
        acceptable -= 1
        if acceptable == 0 or is_full(offspring):
            break
    if now.weight <= problem.capacity:
        post_measured(problem, route, kept, offspring, gait.maker, place[0], place[1])


@kernel
def walk(
    problem: Problem,
    space: Workspace,
    kept: ArchiveArrays,
    offspring: Offspring,
    work: WalkWork,
    gait: Gait,
    budget: float,
    most: int,
) -> int:
    """Returns how many walks it has made: at least one."""
    route, made = space.route, 0
    while made == 0 or (made < most and route.totals.work < budget and not is_full(offspring)):
        made += 1
        _start(problem, space, kept, work, gait)
        _wander(problem, space, kept, offspring, work, gait)
    return made
