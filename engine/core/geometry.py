"""What follows from the coordinates alone: neighbour lists and a space-filling tour."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import Delaunay, KDTree, QhullError

from engine.arrays import Counts, Floats, Ints
from engine.core.problem import Problem

_ALWAYS_NEAREST = 5
_STRIP = 12_000  # cities triangulated in one step, so that no step takes long


def distances(problem: Problem, a: Ints | Counts, b: Ints | Counts) -> Floats:
    exact = np.sqrt(((problem.xy[a] - problem.xy[b]) ** 2).sum(axis=-1))
    return np.ceil(exact) if problem.rounds_up else np.floor(exact + 0.5)


def tour_length(problem: Problem, tour: Ints) -> float:
    return float(distances(problem, tour, np.roll(tour, -1)).sum())


def from_first_city(tour: Ints) -> Ints:
    return np.roll(tour, -int(np.argmin(tour))).astype(np.int32)


def reverse(tour: Ints) -> Ints:
    return np.concatenate([tour[:1], tour[:0:-1]])


def hilbert_tour(xy: Floats) -> Ints:
    """The cities in the order of a Hilbert curve: instant, and the same on every run."""
    side = 1 << 16
    scale = (side - 1) / max(float(np.ptp(xy, axis=0).max()), 1e-9)
    x, y = ((xy - xy.min(axis=0)) * scale).astype(np.int64).T
    key = np.zeros(len(xy), np.int64)
    while side := side // 2:
        right, up = (x & side) > 0, (y & side) > 0
        key = 4 * key + ((3 * right) ^ up)
        mirror = right & ~up
        x, y = np.where(mirror, ~x, x), np.where(mirror, ~y, y)
        x, y = np.where(up, x, y), np.where(up, y, x)
    return from_first_city(np.argsort(key, kind="stable").astype(np.int32))


def _delaunay_partners(xy: Floats, cities: Counts, width: int) -> Counts:
    """Up to `width` Delaunay neighbours of each of `cities`, padded with the city itself."""
    partners = np.repeat(cities[:, None], width, axis=1)
    try:
        starts, others = Delaunay(xy[cities] - xy[cities].mean(axis=0)).vertex_neighbor_vertices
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
    xy, (n, width) = problem.xy, problem.neighbours.shape
    tree = KDTree(xy)
    strips = np.array_split(np.argsort(xy[:, 0], kind="stable"), -(-n // _STRIP))
    for done, cities in enumerate(strips, 1):
        nearest = tree.query(xy[cities], k=list(range(1, width + 2)))[1]
        options = np.hstack([nearest, _delaunay_partners(xy, cities, 12)])
        tier = np.ones(options.shape, np.int64)
        tier[:, : width + 1] = 2
        tier[:, : _ALWAYS_NEAREST + 1] = 0
        by_city = np.lexsort((tier, options))
        options, tier = (np.take_along_axis(a, by_city, 1) for a in (options, tier))
        tier[:, 1:][options[:, 1:] == options[:, :-1]] = 3
        tier[options == cities[:, None]] = 3
        gap = ((xy[options] - xy[cities][:, None]) ** 2).sum(axis=2)
        chosen = np.lexsort((gap, tier))[:, :width]
        options, gap = (np.take_along_axis(a, chosen, 1) for a in (options, gap))
        options = np.take_along_axis(options, np.argsort(gap, axis=1, kind="stable"), 1)
        problem.neighbours[cities] = options
        problem.neighbour_distance[cities] = distances(problem, cities[:, None], options)
        yield done / len(strips)
