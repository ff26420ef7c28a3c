"""The geometry of CVT-MAP-Elites: a cell is the part of the box that is nearest to its centroid."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Counts, Floats
from engine.snapshot.grid import Cell, Grid


@dataclass(frozen=True)
class VoronoiGrid(Grid):
    """Cell k is (k, 0), so delta1 is the number of cells and delta2 is 1."""

    centroids: tuple[tuple[float, float], ...]  # in the unit box
    fitted_at: int = 0  # the iteration

    @cached_property
    def sites(self) -> Floats:
        return np.array(self.centroids)

    @property
    def lattice(self) -> tuple[int, int]:
        side = math.isqrt(self.size - 1) + 1
        return side, side

    def _nearest(self, points: Floats) -> Counts:
        """By the same arithmetic as the kernels, so that they agree on ties."""
        x, y = self.sites.T
        blocks = np.array_split(points, 1 + len(points) * self.size // 1_000_000)
        return np.concatenate(
            [((b[:, :1] - x) ** 2 + (b[:, 1:] - y) ** 2).argmin(axis=1) for b in blocks]
        )

    def cell_of(self, x: float, y: float) -> Cell | None:
        return self.cells_of(np.array([[x, y]]))[0]

    def cells_of(self, points: Floats) -> list[Cell | None]:
        nearest, box = self._nearest(self.in_unit_box(points)).tolist(), Grid(*self.spans, 1, 1)
        inside = (cell is not None for cell in box.cells_of(points))
        return [(k, 0) if is_in else None for k, is_in in zip(nearest, inside, strict=True)]

    def raster(self, columns: int, rows: int) -> Counts:
        middles = (np.indices((columns, rows)).reshape(2, -1).T + 0.5) / (columns, rows)
        return self._nearest(middles).reshape(columns, rows)

    @cached_property
    def boxes(self) -> Floats:
        """The squares about the centroids that are sure to lie in their cells."""
        x, y = self.sites.T
        gaps = [
            np.partition(np.hypot(x - a, y - b), 1)[1] if self.size > 1 else 9.0
            for a, b in self.sites
        ]
        half = np.array(gaps) / (2 * math.sqrt(2))
        return np.clip(np.column_stack([x - half, x + half, y - half, y + half]), 0.0, 1.0)

    def outlines(self) -> list[Floats]:
        """Each cell's corners in the unit box. Mirror images of the centroids make its edges."""
        from scipy.spatial import Voronoi

        sites = np.clip(self.sites, 1e-6, 1 - 1e-6)
        images = (
            sites * scale + shift
            for scale, shift in (
                ((-1, 1), (0, 0)),
                ((-1, 1), (2, 0)),
                ((1, -1), (0, 0)),
                ((1, -1), (0, 2)),
            )
        )
        diagram = Voronoi(np.vstack([sites, *images]))
        return [diagram.vertices[diagram.regions[k]] for k in diagram.point_region[: self.size]]

    def step(self, cell: Cell, across: int, up: int) -> Cell:
        """To a near centroid that lies that way, the straighter the better."""
        k, direction = cell[0], np.sign([across, up])
        for _ in range(abs(across) + abs(up)):
            offsets = self.sites - self.sites[k]
            ahead, distance = offsets @ direction, np.hypot(*offsets.T)
            costs = np.where(ahead > 0, distance**3 / np.maximum(ahead, 1e-12) ** 2, np.inf)
            k = int(costs.argmin()) if costs.min() < np.inf else k
        return k, 0


def voronoi_grid(box: Grid, sites: Floats, fitted_at: int = 0) -> VoronoiGrid:
    return VoronoiGrid(*box.spans, len(sites), 1, tuple(map(tuple, sites.tolist())), fitted_at)
