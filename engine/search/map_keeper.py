"""Keeps the archive's grid in line with the settings, f* and the best solution."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from engine.archive.archive import Archive, bin_elites
from engine.archive.bounds import fit_grid
from engine.arrays import Floats
from engine.runtime.context import Context
from engine.snapshot import MapStats
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid


class MapKeeper:
    def __init__(self, context: Context, qd_offset: float) -> None:
        self._context, self._qd_offset = context, qd_offset
        self.archive: Archive | None = None  # until P0 is ready
        self.initial: Floats = np.zeros((0, 3))  # f, g and z of P0

    def open(self, given: Sequence[Elite], p0: Sequence[Elite], g_star: float) -> None:
        context, founders = self._context, [*given, *p0]
        self.initial = np.array([(elite.f, elite.g, elite.z) for elite in p0])
        best, shortest = max(founders, key=lambda e: e.z), min(founders, key=lambda e: e.f)
        grid = self._wanted_grid(None, best, shortest.f, g_star)
        self.archive = Archive(context.problem, context.item_numbers, grid, self._wanted_mu())
        for elite in founders:
            self.archive.add(elite)
        self.archive.reserve_for_wider_maps(founders)

    def fit(self) -> None:
        if (archive := self.archive) is not None:
            old = archive.grid
            grid = self._wanted_grid(old, archive.best, archive.shortest.f, old.g_star)
            if (grid, self._wanted_mu()) != (old, archive.mu):
                # A relaxed α1 changes with every fall of f*, and the old one never comes back.
                widened = dataclasses.replace(old, f_star=grid.f_star, alpha1=grid.alpha1)
                archive.rebin(grid, self._wanted_mu(), grid == widened and grid.f_star < old.f_star)

    def stats(self) -> MapStats:
        if (archive := self.archive) is None:
            return MapStats.of([], 1, 0.0)
        if archive.mu:
            scores = [elite.z for elite in bin_elites(archive.grid, archive.population()).values()]
        else:
            column = archive.cells.pool.facts.z[: archive.grid.size]
            scores = column[column > -np.inf].tolist()
        return MapStats.of(scores, archive.grid.size, self._qd_offset)

    def _wanted_mu(self) -> int:
        settings = self._context.settings
        return settings.population_for(self._context.problem.n) * (settings.survival == "mu+1")

    def _wanted_grid(self, old: Grid | None, best: Elite, shortest: float, g_star: float) -> Grid:
        stars = min(shortest, self._context.known_f_star or np.inf), g_star
        return fit_grid(self._context.settings, stars, self.initial, best, old)
