"""A few patches of cities, as a small tour of their own that is quick to change.

The window's cities are its *nodes*, numbered in the order in which the tour first had them. Where
the tour leaves the window, all of it up to the next node is one *link* that cannot be cut. So a
move costs no more on a large instance than on a small one, though it may carry half the tour along.
"""

from typing import Any

import numpy as np

from engine.arrays import Floats, Ints, Singles, Words
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import helper, inline
from engine.compiling.lanes import every_lane, lanes_at, new_rows, put_lanes
from engine.core.problem import Problem, distance, rounded_root
from engine.core.rng import below
from engine.core.route import copy_into
from engine.load_model.model import FORWARD, MIRRORED, Model, growth, middle

UNCUT = -1e30  # as the length of a link. No move could gain enough to cut it
NEAR = 8  # the neighbours of a node, at the most
_NONE = 1e20  # as the distance to a neighbour that is not there


class Counters(Record):
    nodes: int
    length: float  # of the whole tour
    work: float


class Rows(Bundle):
    """By the index in the window's present order. Leg k leads from index k to the next."""

    node: Ints
    at: Ints  # the position in the whole tour
    leg: Floats
    # Row 2k sums the curves up to and with leg k. Row 2k + 1 sums their mirror images, up to and
    # with node k. Only differences have a meaning.
    sums: Floats


class Window(Bundle):
    tour: Ints  # the whole one, with the depot at both ends
    legs: Floats
    old_tour: Ints
    old_legs: Floats
    position: Ints  # by city
    node_of: Ints  # by city, or -1
    rows: Rows
    spare: Rows
    city: Ints  # by node, as are the next six
    first_at: Ints
    index: Ints
    near_count: Ints
    xy: Floats
    near: Ints
    near_distance: Singles
    counters: Counters


def _indices(*shape: int) -> Any:
    """Unsigned, which spares the kernels a test for negative ones."""
    return np.zeros(shape, np.uint32)


def new_window_rows(most: int) -> Rows:
    return Rows(_indices(most), _indices(most), np.zeros(most), new_rows(2 * most))


def new_window(n: int, size: int) -> Window:
    most = min(n, size) + 2
    return Window(
        tour=_indices(n + 1),
        legs=np.zeros(n),
        old_tour=_indices(n + 1),
        old_legs=np.zeros(n),
        position=_indices(n),
        node_of=np.full(n, -1, np.int32),
        rows=new_window_rows(most),
        spare=new_window_rows(most),
        city=_indices(most),
        first_at=_indices(most),
        index=_indices(most),
        near_count=_indices(most),
        xy=np.zeros((most, 2)),
        near=_indices(most, NEAR + 1),
        near_distance=np.zeros((most, NEAR + 1), np.float32),
        counters=Counters.new(),
    )


@inline
def between(problem: Problem, window: Window, one: int, other: int) -> float:
    """The distance of two nodes."""
    if problem.has_matrix:
        return distance(problem, window.city[np.uint32(one)], window.city[np.uint32(other)])
    dx = window.xy[np.uint32(one), 0] - window.xy[np.uint32(other), 0]
    dy = window.xy[np.uint32(one), 1] - window.xy[np.uint32(other), 1]
    return rounded_root(problem, dx * dx + dy * dy)


@inline
def leg_beside(window: Window, index: int, side: int) -> int:
    """The leg of which the node at this index is the tail, for side 0, or the head, for 1."""
    return int(np.uint32(index - side if index >= side else window.counters.nodes - 1))


@helper
def take_up(problem: Problem, window: Window, cities: Ints) -> None:
    window.counters.length = 0.0
    for k in range(problem.n):
        window.tour[k], window.position[cities[k]] = cities[k], k
        window.legs[k] = distance(problem, cities[k], cities[k + 1] if k + 1 < problem.n else 0)
        window.counters.length += window.legs[k]
    window.counters.work = 5.0 * problem.n


@inline
def _admit(window: Window, city: int, count: int, most: int) -> int:
    if window.node_of[np.uint32(city)] >= 0 or count >= most:
        return count
    window.node_of[np.uint32(city)], window.city[np.uint32(count)] = 0, city
    return count + 1


@helper
def _choose(problem: Problem, window: Window, rng: Words, size: int, patches: int) -> None:
    """Each patch grows from a random city, to its neighbours and along the tour."""
    count = _admit(window, 0, 0, size)
    for patch in range(patches):
        most, seen = size * (patch + 1) // patches, count
        count = _admit(window, below(rng, problem.n), count, most)
        while seen < count < most:
            city, seen = window.city[seen], seen + 1
            at = window.position[city]
            count = _admit(window, window.tour[at + 1], count, most)
            count = _admit(window, window.tour[np.uint32(at - 1)], count, most)
            for rank in range(min(problem.neighbours.shape[1], NEAR)):
                count = _admit(window, problem.neighbours[city, rank], count, most)


@helper
def _sum_up(problem: Problem, model: Model, window: Window) -> None:
    """Number the chosen cities along the tour."""
    rows, count = window.rows, 0
    forward = mirrored = every_lane(0.0)
    curves, mirrors = growth(model, -middle(model)), growth(model, middle(model))
    ahead, back = growth(model, 1), growth(model, -1)
    on_curves = lanes_at(model.leg_weights, FORWARD)
    on_mirrors = lanes_at(model.leg_weights, MIRRORED)
    for k in range(np.uint32(problem.n)):
        city, length = window.tour[k], every_lane(window.legs[k])
        weights = lanes_at(model.city_weights, city)
        if window.node_of[city] >= 0:
            put_lanes(rows.sums, 2 * count + MIRRORED, mirrored + weights * mirrors)
            if count:
                put_lanes(rows.sums, 2 * count - 2, forward)
            window.node_of[city], window.city[count], window.first_at[count] = count, city, k
            count += 1
        forward = forward + (weights + on_curves * length) * curves
        mirrored = mirrored + (weights + on_mirrors * length) * mirrors
        curves, mirrors = curves * ahead, mirrors * back
    put_lanes(rows.sums, 2 * count - 2, forward)
    window.counters.nodes, window.first_at[count] = count, problem.n


@helper
def open_window(
    problem: Problem, model: Model, window: Window, rng: Words, size: int, patches: int
) -> None:
    if size < problem.n:
        _choose(problem, window, rng, size, patches)
    else:
        for city in range(problem.n):
            window.node_of[city] = 0
    _sum_up(problem, model, window)
    rows, nodes = window.rows, window.counters.nodes
    for node in range(nodes):
        city, at, count = window.city[node], window.first_at[node], 0
        rows.node[node], rows.at[node], window.index[node] = node, at, node
        rows.leg[node] = window.legs[at] if window.first_at[node + 1] == at + 1 else UNCUT
        window.xy[node, 0], window.xy[node, 1] = problem.xy[city, 0], problem.xy[city, 1]
        for rank in range(problem.neighbours.shape[1]):
            other = window.node_of[np.uint32(problem.neighbours[city, rank])]
            slot = np.uint32(count)
            window.near[node, slot] = other
            window.near_distance[node, slot] = problem.neighbour_distance[city, rank]
            count += (other >= 0) & (count < NEAR)
        window.near_count[node], window.near_distance[node, count] = count, _NONE
    rows.node[nodes], rows.at[nodes] = 0, problem.n
    window.counters.work += 2.5 * problem.n + 50 * nodes


@helper
def close_window(problem: Problem, window: Window) -> None:
    """Make the whole tour follow the window's order."""
    rows, nodes = window.rows, window.counters.nodes
    copy_into(window.old_tour, window.tour, problem.n)
    copy_into(window.old_legs, window.legs, problem.n)
    for k in range(nodes):
        node, at = rows.node[k], np.int64(rows.at[k])
        city, was_at = window.city[node], np.int64(window.first_at[node])
        window.node_of[city], window.position[city] = -1, at
        window.tour[at], window.legs[at] = city, rows.leg[k]
        step = 1 if (rows.node[k + 1] or nodes) == node + 1 else -1
        if rows.leg[k] != UNCUT:
            continue
        window.legs[at] = window.old_legs[was_at + min(step, 0)]
        for done in range(1, rows.at[k + 1] - at if (at, step) != (was_at, 1) else 0):
            source, target = np.uint32(was_at + step * done), np.uint32(at + done)
            city = window.tour[target] = window.old_tour[source]
            window.legs[target] = window.old_legs[np.uint32(source + min(step, 0))]
            window.position[city] = target
