"""For kernels: from a solution to its two measures, and from those to a cell."""

from collections.abc import Callable, Sequence

import numpy as np

from engine.arrays import Floats, Ints, Number
from engine.axes import BUILT_IN, LENGTH, NOVELTY, Axes, Axis, Traits
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem
from engine.core.route import HAUL, TIME, Route, length, packed_weight, sum_before
from engine.snapshot.grid import Grid
from engine.snapshot.span import NO_WIDTH, slot_of

_OWN = -1  # in place of a built-in axis's number
_slot_of = inline(slot_of)


class Gauge(Bundle):
    """What measures a solution."""

    across: int  # numbers in `BUILT_IN`
    up: int
    has_own: bool  # whether Python must measure one of them
    counts_new_edges: bool  # which takes a pass over the tour
    successor: Ints  # by city, in the reference tour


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


def new_gauge(axes: Axes, reference: Ints) -> Gauge:
    across, up = (_OWN if axis.is_own else BUILT_IN.index(axis) for axis in axes)
    successor = np.zeros(len(reference), np.int32)
    successor[reference] = np.roll(reference, -1)
    return Gauge(across, up, _OWN in (across, up), NOVELTY in axes, successor)


def new_geometry(grid: Grid) -> Geometry:
    x, y = grid.spans
    longest = next((span.high for span in grid.spans if span.axis == LENGTH.name), np.inf)
    ends = float(x.low), float(x.high), x.anchor, float(y.low), float(y.high), y.anchor
    return Geometry(*ends, *grid.lattice, grid.sites, float(longest))


def _choice_among(axes: Sequence[Axis]) -> Callable[[int, Traits], float]:
    """A compiled function that applies one of these measures, by its number."""
    if not axes:
        return inline(lambda number, traits: np.nan)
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


@kernel
def measure_route(problem: Problem, route: Route, gauge: Gauge) -> tuple[float, float]:
    return place_of(gauge, traits_of(problem, route, count_new_edges(problem, route, gauge)))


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
