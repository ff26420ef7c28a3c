"""For kernels: from a solution to its two measures, and from those to a cell."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Counts, Floats, Ints, Number
from engine.axes import BUILT_IN, LENGTH, NOVELTY, Axes, Axis, Traits
from engine.compiling.bundle import Bundle
from engine.compiling.callbacks import call_at
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem
from engine.core.route import HAUL, TIME, Route, Shown, copy_into, length, packed_weight, sum_before
from engine.snapshot.grid import Grid
from engine.snapshot.span import NO_WIDTH, slot_of

_OWN = -1  # in place of a built-in axis's number
LARGEST = 1e100  # of a measure, so that no width of a map overflows
_slot_of = inline(slot_of)


class OwnCode(Bundle):
    """For compiled measures."""

    addresses: Counts  # by axis: of its function, or 0, and of the instance that it reads
    item_numbers: Ints
    work: Floats  # of one measuring
    failed: Counts  # 1 + the first axis that has given no finite number, or 0
    witness: Shown  # the solution for which it has


class Gauge(Bundle):
    """What measures a solution."""

    across: int  # numbers in `BUILT_IN`
    up: int
    asks_python: bool  # for one of them, which is the user's own
    has_compiled: bool  # a user's own that kernels can call
    counts_new_edges: bool  # which takes a pass over the tour
    successor: Ints  # by city, in the reference tour
    own: OwnCode


class Geometry(Bundle):
    """A grid's."""

    x_low: float
    x_high: float
    x_anchor: int
    y_low: float
    y_high: float
    y_anchor: int
    columns: int
    rows: int
    centroids: Floats  # in the unit box. None on a square grid
    longest: float  # a longer tour has no cell


def new_gauge(axes: Axes, reference: Ints, own: OwnCode) -> Gauge:
    across, up = (_OWN if axis.is_own else BUILT_IN.index(axis) for axis in axes)
    successor = np.zeros(len(reference), np.int32)
    successor[reference] = np.roll(reference, -1)
    compiled = int(np.count_nonzero(own.addresses[:, 0]))
    asks_python = sum(axis.is_own for axis in axes) > compiled
    return Gauge(across, up, asks_python, compiled > 0, NOVELTY in axes, successor, own)


def new_geometry(grid: Grid) -> Geometry:
    x, y = grid.spans
    longest = next((span.high for span in grid.spans if span.axis == LENGTH.name), np.inf)
    ends = float(x.low), float(x.high), x.anchor, float(y.low), float(y.high), y.anchor
    return Geometry(*ends, *grid.lattice, grid.sites, float(longest))


def _choice_among(axes: Sequence[Axis]) -> Callable[[int, Traits], float]:
    """A compiled function that applies one of these measures, by its number."""
    if not axes:
        return inline(lambda number, traits: np.nan)
    assert axes[0].measure is not None
    first, rest = inline(axes[0].measure), _choice_among(axes[1:])

    def choose(number: int, traits: Traits) -> float:
        return first(traits) if number == 0 else rest(number - 1, traits)

    return inline(choose)


_measure = _choice_among(BUILT_IN)


@helper
def place_of(gauge: Gauge, traits: Traits) -> tuple[float, float]:
    """NaN on an axis that is the user's own."""
    return _measure(gauge.across, traits), _measure(gauge.up, traits)


@inline
def is_new_edge(gauge: Gauge, a: Number, b: Number) -> bool:
    return bool(gauge.successor[a] != b and gauge.successor[b] != a)


@helper
def count_new_edges(problem: Problem, route: Route, gauge: Gauge) -> float:
    """Or 0, if no axis needs it."""
    count = 0.0
    if gauge.counts_new_edges:
        route.totals.work += 2 * problem.n
        for k in range(problem.n):
            if is_new_edge(gauge, route.tour[k], route.tour[k + 1]):
                count += 1.0
    return count


@inline
def traits_of(problem: Problem, route: Route, new_edges: float) -> Traits:
    totals, n = route.totals, problem.n
    time, haul = sum_before(route, TIME, n), sum_before(route, HAUL, n)
    weight = packed_weight(problem, route)
    return Traits(
        length(problem, route), totals.profit, weight, totals.items, time, haul, new_edges
    )


@helper
def show(problem: Problem, route: Route, gauge: Gauge) -> None:
    """Bring `route.shown` up to date, if there is a compiled measure to see it."""
    if gauge.has_compiled:
        copy_into(route.shown.tour, route.tour, problem.n)
        for item in range(problem.m):
            route.shown.picked[np.uint32(gauge.own.item_numbers[item])] = route.picked[item] == 1
        route.totals.work += problem.n // 8 + problem.m


@helper
def _own_value(route: Route, own: OwnCode, axis: int) -> float:
    if own.addresses[axis, 0] == 0:
        return np.nan
    value: float = call_at(own.addresses[axis, 0], route.shown, own.addresses[axis, 1])
    if abs(value) < LARGEST:
        return value
    if not own.failed[0]:
        own.failed[0] = 1 + axis
        copy_into(own.witness.tour, route.shown.tour, len(own.witness.tour))
        copy_into(own.witness.picked, route.shown.picked, len(own.witness.picked))
    return np.nan


@inline
def place_of_shown(route: Route, gauge: Gauge, traits: Traits) -> tuple[float, float]:
    """With the compiled measures of `route.shown`, whose traits these are."""
    x, y = place_of(gauge, traits)
    if gauge.has_compiled:
        route.totals.work += gauge.own.work[0]
        x = _own_value(route, gauge.own, 0) if gauge.across == _OWN else x
        y = _own_value(route, gauge.own, 1) if gauge.up == _OWN else y
    return x, y


@kernel
def measure_route(problem: Problem, route: Route, gauge: Gauge) -> tuple[float, float]:
    traits = traits_of(problem, route, count_new_edges(problem, route, gauge))
    show(problem, route, gauge)
    return place_of_shown(route, gauge, traits)


@helper
def _nearest(centroids: Floats, x: float, y: float) -> int:
    nearest, least = 0, np.inf
    for cell in range(len(centroids)):
        dx, dy = x - centroids[cell, 0], y - centroids[cell, 1]
        if dx * dx + dy * dy < least:
            nearest, least = cell, dx * dx + dy * dy
    return nearest


@inline
def _share_of(value: float, low: float, high: float) -> float:
    return min(max((value - low) / max(high - low, NO_WIDTH), 0.0), 1.0)


@helper
def cell_of(grid: Geometry, x: float, y: float) -> int:
    """Its index, or -1 off the map."""
    column = _slot_of(x, grid.x_low, grid.x_high, grid.x_anchor, grid.columns)
    row = _slot_of(y, grid.y_low, grid.y_high, grid.y_anchor, grid.rows)
    if column < 0 or row < 0:
        return -1
    if len(grid.centroids) == 0:
        return column * grid.rows + row
    across, up = _share_of(x, grid.x_low, grid.x_high), _share_of(y, grid.y_low, grid.y_high)
    return _nearest(grid.centroids, across, up)
