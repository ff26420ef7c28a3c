"""An instance's settings, and the features of it that take about linear time.

They follow the groups that Wagner et al. (Journal of Heuristics, 2018) select algorithms by.
"""

from typing import Any

import numpy as np

from engine.arrays import Counts, Floats
from engine.cities import Cities
from engine.model import Instance

_MOST_PAIRS = 250_000
_last: dict[str, dict[str, Any]] = {}  # a city set's instances are mostly asked for in a row


def _summary(name: str, values: Floats) -> dict[str, float | None]:
    """cv is the standard deviation over the mean."""
    keys = [f"{name}_{each}" for each in ("min", "median", "mean", "max", "sd", "cv")]
    if len(values) == 0:
        return dict.fromkeys(keys)
    mean, spread = float(values.mean()), float(values.std())
    ends = float(values.min()), float(np.median(values)), mean, float(values.max())
    return dict(zip(keys, (*ends, spread, spread / mean if mean else None), strict=True))


def _pairs(n: int) -> tuple[Counts, Counts]:
    """All of them, or a sample that is the same each time."""
    if n * (n - 1) // 2 <= _MOST_PAIRS:
        one, other = np.triu_indices(n, 1)
        return one, other
    one, ahead = np.random.default_rng(0).integers([[0], [1]], n, (2, _MOST_PAIRS))
    return one, (one + ahead) % n


def _two_nearest(cities: Cities) -> Counts:
    """Of a single other city, that one twice."""
    from scipy.spatial import KDTree

    if len(cities) == 2:
        return np.array([[1, 1], [0, 0]])
    if not cities.is_planar:
        return cities.nearest[:, :2]
    found = KDTree(cities.plane).query(cities.plane, k=3)[1]
    itself_last = np.argsort(found == np.arange(len(found))[:, None], axis=1, kind="stable")
    return np.take_along_axis(found, itself_last[:, :2], axis=1)


def _tree_by_matrix(matrix: Floats) -> Floats:
    """Prim's algorithm."""
    outside, gap, legs = np.arange(1, len(matrix)), matrix[0, 1:].copy(), []
    while len(outside):
        legs.append(gap[k := gap.argmin()])
        city, outside[k], gap[k] = outside[k], outside[-1], gap[-1]
        outside, gap = outside[:-1], np.minimum(gap[:-1], matrix[city, outside[:-1]])
    return np.array(legs)


def _tree_legs(cities: Cities) -> Floats:
    """Of a minimum spanning tree. In the plane, one lies within the Delaunay triangulation."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    n = len(cities)
    if not cities.is_planar or n < 4:
        return _tree_by_matrix(cities.matrix)
    points = cities.plane - cities.plane.mean(axis=0)
    if not points.any():
        return np.zeros(n - 1)
    starts, others = Delaunay(points, qhull_options="QJ").vertex_neighbor_vertices
    legs = cities.legs(np.repeat(np.arange(n), np.diff(starts)), others)
    tree = minimum_spanning_tree(csr_array((legs + 1, others, starts), (n, n)))  # 0 is no leg
    return np.asarray(tree.data - 1)


def _hull(points: Floats) -> dict[str, float]:
    from scipy.spatial import ConvexHull, QhullError

    try:
        hull = ConvexHull(points)
        area, corners = float(hull.volume), len(hull.vertices)
    except QhullError:  # they lie on a line
        area, corners = 0.0, 2
    return {"hull_area": area, "hull_share": corners / len(points)}


def _of_cities(cities: Cities) -> dict[str, Any]:
    points, every, nearest = cities.plane, np.arange(len(cities)), _two_nearest(cities)
    one, other = ((points[nearest[:, k]] - points) @ [1, 1j] for k in range(2))
    tree = _tree_legs(cities)
    return {
        **_summary("distance", cities.legs(*_pairs(len(cities)))),
        **_summary("nearest", cities.legs(every, nearest[:, 0])),
        **_summary("centroid", np.hypot(*(points - points.mean(axis=0)).T)),
        **_summary("angle", np.abs(np.angle(one * other.conj()))),
        **_summary("tree", tree),
        "tree_length": float(tree.sum()),
        **_hull(points),
    }


def _of_items(instance: Instance) -> dict[str, float | None]:
    profits, weights = instance.profits, instance.weights
    total, both_vary = float(weights.sum()), len(weights) and np.ptp(profits) and np.ptp(weights)
    return {
        "capacity_share": instance.capacity / total if total else None,
        **_summary("profit", profits),
        **_summary("weight", weights),
        "correlation": float(np.corrcoef(profits, weights)[0, 1]) if both_vary else None,
    }


def features_of(instance: Instance) -> dict[str, Any]:
    """None stands for one that is not defined, such as the mean of no items."""
    if (of_cities := _last.get(key := instance.cities.checksum)) is None:
        _last.clear()
        of_cities = _last[key] = _of_cities(instance.cities)
    return {
        "instance": instance.name,
        "cities": instance.city_count,
        "items": instance.item_count,
        "items_per_city": instance.item_count / (instance.city_count - 1),
        "knapsack_type": instance.knapsack_type,
        "capacity": instance.capacity,
        "rent": instance.rent,
        "min_speed": instance.min_speed,
        "max_speed": instance.max_speed,
        "edge_type": instance.edge_type,
        **_of_items(instance),
        **of_cities,
    }
