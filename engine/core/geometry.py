"""What follows from the cities alone: distances and neighbour lists."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from engine.arrays import Counts, Floats, Ints
from engine.core.problem import Problem
from engine.distances import FORMULAS

_ALWAYS_NEAREST, _MOST_PARTNERS = 5, 12
_STRIP = 12_000  # cities triangulated in one step, so that no step takes long
_PROBE = 300  # cities of a strip that are triangulated first, to look for a circle
_ON_ONE_CIRCLE = 30  # triangles of those
_MOST_DETOUR = 2.0  # times the way in the plane, for a leg that is to count as a bridge
_QUEUE_LENGTH = 0.01  # far less than a leg's rounding


def distances(problem: Problem, a: Ints | Counts, b: Ints | Counts) -> Floats:
    if problem.has_matrix:
        return problem.matrix[a, b]
    return FORMULAS["CEIL_2D" if problem.rounds_up else "EUC_2D"](problem.xy[a], problem.xy[b])


def tour_length(problem: Problem, tour: Ints) -> float:
    return float(distances(problem, tour, np.roll(tour, -1)).sum())


def reverse(tour: Ints) -> Ints:
    return np.concatenate([tour[:1], tour[:0:-1]])


def _with_crowds_apart(xy: Floats, most: int) -> Floats:
    """More than `most` cities on one point would all list the same few. They form a queue."""
    _, point, counts = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True, return_counts=True)
    is_crowded = counts[point] > most
    apart = xy.copy()
    apart[is_crowded, 0] += _QUEUE_LENGTH * np.flatnonzero(is_crowded) / len(xy)
    return apart


def _triangulate(points: Floats) -> Delaunay:
    """Many points on one circle take Qhull quadratic time, unless it may shake them."""
    circles = Delaunay(points[:: 1 + len(points) // _PROBE]).equations
    has_circle = np.unique(circles, axis=0, return_counts=True)[1].max() >= _ON_ONE_CIRCLE
    return Delaunay(points, qhull_options="QJ" if has_circle else None)


def _delaunay_partners(xy: Floats, cities: Counts, width: int) -> Counts:
    """Up to `width` Delaunay neighbours of each of `cities`, padded with the city itself."""
    partners = np.repeat(cities[:, None], width, axis=1)
    try:
        starts, others = _triangulate(xy[cities] - xy[cities].mean(axis=0)).vertex_neighbor_vertices
    except (QhullError, ValueError):  # too few or collinear cities: the nearest ones will do
        return partners
    owner = np.repeat(np.arange(len(cities)), np.diff(starts))
    rank = np.arange(len(others)) - starts[owner]
    kept = (rank < width) & (others < len(cities))
    partners[owner[kept], rank[kept]] = cities[others[kept]]
    return partners


def fill_neighbours(problem: Problem) -> Iterator[float]:
    """Fill the problem's neighbour lists in short steps, yielding the share that is done.

    A list holds the few nearest cities, then Delaunay neighbours, which bridge the gaps between
    clusters, then further near cities.
    """
    n, width = problem.neighbours.shape
    xy = _with_crowds_apart(problem.xy, width)
    tree = KDTree(xy)
    strips = np.array_split(np.argsort(xy[:, 0], kind="stable"), -(-n // _STRIP))
    for done, cities in enumerate(strips, 1):
        if problem.has_matrix:
            nearest = np.column_stack([cities, problem.nearest[cities, :width]])
        else:
            nearest = tree.query(xy[cities], k=list(range(1, width + 2)))[1]
        options = np.hstack([nearest, _delaunay_partners(xy, cities, _MOST_PARTNERS)])
        gap = ((xy[options] - xy[cities][:, None]) ** 2).sum(axis=2)
        tier = np.ones(options.shape, np.int64)
        if problem.has_matrix:  # whose plane may put cities side by side that are far apart
            seeming, gap = np.sqrt(gap), problem.matrix[cities[:, None], options]
            tier[gap > _MOST_DETOUR * seeming] = 3
        tier[:, : width + 1] = 2
        tier[:, : _ALWAYS_NEAREST + 1] = 0
        by_city = np.lexsort((tier, options))
        options, tier, gap = (np.take_along_axis(a, by_city, 1) for a in (options, tier, gap))
        tier[:, 1:][options[:, 1:] == options[:, :-1]] = 3
        tier[options == cities[:, None]] = 3
        chosen = np.lexsort((gap, tier))[:, :width]
        options, gap = (np.take_along_axis(a, chosen, 1) for a in (options, gap))
        options = np.take_along_axis(options, np.argsort(gap, axis=1, kind="stable"), 1)
        problem.neighbours[cities] = options
        problem.neighbour_distance[cities] = distances(problem, cities[:, None], options)
        yield done / len(strips)
