"""Places the centroids of a CVT where solutions fall, by k-means."""

import warnings

import numpy as np

from engine.arrays import Floats
from engine.snapshot.grid import Grid
from engine.snapshot.voronoi import VoronoiGrid, voronoi_grid

_LLOYD_STEPS = 4  # few, so that most elites stay in their cells


def _spread_over(points: Floats, chosen: Floats, count: int) -> Floats:
    """`chosen`, and up to `count` in all of the points that lie furthest from those before."""
    gaps, added = np.full(len(points), np.inf), list(chosen)
    for index in range(count if len(points) else 0):
        if index == len(added):
            if gaps.max() == 0:
                break
            added.append(points[gaps.argmax()])
        gaps = np.minimum(gaps, ((points - added[index]) ** 2).sum(axis=1))
    return np.array(added).reshape(-1, 2)


def fit_centroids(
    box: Grid, size: int, samples: Floats, kept: Floats, iteration: int
) -> VoronoiGrid:
    """`samples` are x and y of solutions made, and `kept` are centroids to start from.

    Where there are fewer distinct solutions than cells, the other cells cover the rest of the box.
    """
    from scipy.cluster.vq import kmeans2

    inside = np.array([cell is not None for cell in box.cells_of(samples)], bool)
    points = np.unique(box.in_unit_box(samples[inside]), axis=0)
    sites = _spread_over(points, kept[:size], size)
    if len(points) > len(sites):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a centroid without points stays where it is
            sites = kmeans2(points, sites, _LLOYD_STEPS, minit="matrix")[0]
    # Rounded, so that no last bit of a library's arithmetic decides a cell.
    sites = np.unique(sites.round(9), axis=0)
    side = 2 * int(np.sqrt(size)) + 2
    lattice = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    sites = _spread_over(lattice, sites, size) if len(sites) < size else sites
    return voronoi_grid(box, sites, iteration)
