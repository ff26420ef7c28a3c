"""Keeps the archive's grid in line with the settings, f* and the best solution."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from engine.archive.archive import Archive, bin_elites, places_of
from engine.archive.bounds import fit_grid
from engine.archive.centroids import fit_centroids
from engine.arrays import Floats
from engine.runtime.context import Context
from engine.snapshot import MapStats
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from engine.snapshot.voronoi import VoronoiGrid

_REFIT_GROWTH = 1.4  # of the iterations, from one fit of the centroids to the next


class MapKeeper:
    def __init__(self, context: Context, qd_offset: float) -> None:
        self._context, self._qd_offset = context, qd_offset
        self.archive: Archive | None = None  # until P0 is ready
        self.initial: Floats = np.zeros((0, 3))  # f, g and z of P0

    def open(self, given: Sequence[Elite], p0: Sequence[Elite], g_star: float) -> None:
        context, founders = self._context, [*given, *p0]
        self.initial = np.array([(elite.f, elite.g, elite.z) for elite in p0])
        best, shortest = max(founders, key=lambda e: e.z), min(founders, key=lambda e: e.f)
        box = self._wanted_box(
            None, best, shortest.f, self._raised(g_star, [e.g for e in founders])
        )
        grid = self._divide(box, None, founders)
        self.archive = Archive(context.problem, context.item_numbers, grid, self._wanted_mu())
        for elite in founders:
            self.archive.add(elite)
        self.archive.reserve_for_wider_maps(founders)

    def fit(self) -> None:
        if (archive := self.archive) is not None:
            old = archive.grid
            g_star = self._raised(old.g_star, np.asarray(archive.cells.pool.facts)["g"])
            box = self._wanted_box(old, archive.best, archive.shortest.f, g_star)
            grid = self._divide(box, archive, [])
            if (grid, self._wanted_mu()) != (old, archive.mu):
                # A relaxed α1 changes with every fall of f*, and the old one never comes back.
                widened = dataclasses.replace(old, f_star=grid.f_star, alpha1=grid.alpha1)
                archive.rebin(grid, self._wanted_mu(), grid == widened and grid.f_star < old.f_star)

    def _raised(self, g_star: float, profits: Sequence[float] | Floats) -> float:
        """An unproven g* rises with the richest packing, as f* falls with the shortest tour."""
        richest = float(np.max(profits))
        return richest if richest > g_star + self._context.problem.tolerance else g_star

    def stats(self) -> MapStats:
        if (archive := self.archive) is None:
            return MapStats.of(np.zeros(0), 1, 0.0)
        if archive.mu:
            binned = bin_elites(archive.grid, archive.population())
            scores = np.array([elite.z for elite in binned.values()])
        else:
            scores = np.asarray(archive.cells.pool.facts)["z"][: archive.grid.size]
        return MapStats.of(scores[scores > -np.inf], archive.grid.size, self._qd_offset)

    def _divide(self, box: Grid, archive: Archive | None, founders: Sequence[Elite]) -> Grid:
        """The box as it is, or in Voronoi cells, which are fitted again at growing intervals."""
        context, size = self._context, self._context.settings.cell_count
        if context.settings.grid == "square":
            return box
        if archive is None:
            return fit_centroids(box, size, places_of(founders), box.sites, 0)
        old, kept = archive.grid, box.sites
        # A relaxed α1 creeps with f*, which is no reason to start afresh.
        is_alike = math.isclose(old.alpha1, box.alpha1, rel_tol=0.2) and old.alpha2 == box.alpha2
        if isinstance(old, VoronoiGrid) and old.size == size and is_alike:
            if context.iterations < _REFIT_GROWTH * old.fitted_at + size / 2:
                moved = dataclasses.replace(
                    old, f_star=box.f_star, g_star=box.g_star, alpha1=box.alpha1
                )
                return old if moved == old else moved
            kept = old.sites[sorted(cell for cell, _ in archive.elites())]
        samples = np.vstack(
            [archive.samples, places_of(archive.elites().values()), self.initial[:, :2]]
        )
        return fit_centroids(box, size, samples, kept, context.iterations)

    def _wanted_mu(self) -> int:
        settings = self._context.settings
        return settings.population_for(self._context.problem.n) * (settings.survival == "mu+1")

    def _wanted_box(self, old: Grid | None, best: Elite, shortest: float, g_star: float) -> Grid:
        stars = min(shortest, self._context.known_f_star or np.inf), g_star
        return fit_grid(self._context.settings, stars, self.initial, best, old)
