"""Keeps the archive's grid in line with the settings, the two optima and the good solutions."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.archive.archive import Archive, Contents
from engine.archive.bounds import alpha_in_force, gap_percent, span_around
from engine.archive.centroids import fit_centroids
from engine.archive.measurer import Measurer
from engine.arrays import Floats
from engine.axes import LENGTH, PROFIT
from engine.model import Instance
from engine.runtime.context import Context
from engine.snapshot import MapStats
from engine.snapshot.elite import Elite, places_of
from engine.snapshot.grid import Grid
from engine.snapshot.span import FREE, Span
from engine.snapshot.voronoi import VoronoiGrid

_REFIT_GROWTH = 1.4  # of the iterations, from one fit of the centroids to the next
_SMALL_MOVE = 0.2  # of its width: Voronoi cells move with a span that creeps no further
_GOOD = 0.03  # of the best's rent: how far below it a solution counts as good
_AUTO_ALPHAS = {LENGTH.name: (5.0, 1000.0), PROFIT.name: (20.0, 100.0)}  # from the article's up
_F, _G, _Z, _X, _Y = range(5)  # the columns of a table of solutions


def _table(elites: Sequence[Elite]) -> Floats:
    return np.array([(e.f, e.g, e.z, e.x, e.y) for e in elites]).reshape(-1, 5)


class _Findings(NamedTuple):
    """What the bounds go by."""

    best: Elite
    table: Floats  # of the solutions held


class MapKeeper:
    def __init__(self, instance: Instance, context: Context, qd_offset: float) -> None:
        self._instance, self._context, self._qd_offset = instance, context, qd_offset
        self.archive: Archive | None = None  # until P0 is ready
        self.initial = _table([])  # of P0
        self.g_star = 0.0
        self._given_bounds = context.settings.bounds  # as of the last fit

    def open(self, given: Sequence[Elite], p0: Sequence[Elite], g_star: float) -> None:
        context, self.g_star = self._context, g_star
        reference = given[0] if given else min(p0, key=lambda elite: elite.f)
        measurer = Measurer(context.problem, context.settings.axes, reference.tour)
        founders = [measurer.measured(elite) for elite in (*given, *p0)]
        self.initial = _table(founders[len(given) :])
        best, shortest = max(founders, key=lambda e: e.z), min(founders, key=lambda e: e.f)
        grid = self._first_grid(best, founders)
        self.take_up(Contents(grid, self._wanted_mu, reference.tour, best, shortest), measurer)
        assert self.archive is not None
        for elite in founders:
            self.archive.add(elite)
        # Those that are off the map wait for the next grid, which may have room for them.
        self.archive.reserve.elites += (e for e in founders if not grid.cell_of(e.x, e.y))

    def take_up(self, contents: Contents, measurer: Measurer | None = None) -> None:
        context = self._context
        measurer = measurer or Measurer(context.problem, context.settings.axes, contents.reference)
        self.archive = Archive(context.problem, context.item_numbers, measurer, contents)

    @property
    def f_star(self) -> float:
        shortest = self.archive.shortest.f if self.archive else math.inf
        return min(shortest, self._context.known_f_star or math.inf)

    def fit(self) -> None:
        """After each round, and each change of the settings."""
        if (archive := self.archive) is None:
            return
        if archive.measurer.axes != self._context.settings.axes:
            self._change_axes(archive)
            return
        old, mu = archive.grid, self._wanted_mu
        table = np.column_stack([archive.column(fact) for fact in "fgzxy"])
        box = self._box(_Findings(archive.best, table[table[:, _Z] > -np.inf]), old)
        grid = self._divided(box, archive)
        if (grid, mu) != (old, archive.mu):
            archive.rebin(grid, mu, supersedes=self._never_returns(old, grid))
        self._given_bounds = self._context.settings.bounds

    def stats(self) -> MapStats:
        if (archive := self.archive) is None:
            return MapStats.of(np.zeros(0), 1, 0.0)
        return MapStats.of(archive.parents_scores(), archive.grid.size, self._qd_offset)

    def _change_axes(self, archive: Archive) -> None:
        context, reserve = self._context, archive.reserve
        measurer = Measurer(context.problem, context.settings.axes, archive.measurer.reference)
        elsewhere = (elite for other in reserve.other_axes for elite in other.elites)
        everyone = [measurer.measured(elite) for elite in (*archive.everyone(), *elsewhere)]
        names = tuple(axis.name for axis in measurer.axes)
        earlier = next(
            (other.grid for other in reserve.other_axes if other.grid.axes == names), None
        )
        self.initial[:, _X:] = np.nan
        grid = self._first_grid(measurer.measured(archive.best), everyone, earlier)
        archive.change_axes(measurer, everyone, grid, self._wanted_mu)
        self._given_bounds = context.settings.bounds

    def _first_grid(self, best: Elite, elites: Sequence[Elite], old: Grid | None = None) -> Grid:
        box, settings = self._box(_Findings(best, _table(elites)), old), self._context.settings
        if settings.grid == "square":
            return box
        return fit_centroids(box, settings.cell_count, places_of(elites), box.sites, 0)

    def _box(self, found: _Findings, old: Grid | None) -> Grid:
        """An unproven g* rises with the richest packing, as f* falls with the shortest tour."""
        settings, richest = self._context.settings, float(found.table[:, _G].max())
        if richest > self.g_star + self._context.problem.tolerance:
            self.g_star = richest
        across, up = (
            self._span(side, found, old.spans[side] if old else None) for side in range(2)
        )
        return Grid(across, up, settings.delta1, settings.delta2)

    def _span(self, side: int, found: _Findings, old: Span | None) -> Span:
        settings, (best, table) = self._context.settings, found
        axis = settings.axes[side]
        if settings.bounds and (given := settings.bounds[side]):
            return Span(axis.name, *given)
        if axis in (LENGTH, PROFIT):
            if axis == LENGTH:
                optimum = min(self.f_star, float(table[:, _F].min()))
                setting, values = settings.alpha1, (best.f, self.initial[:, _F].max())
            else:
                optimum = self.g_star
                setting, values = settings.alpha2, (best.g, self.initial[:, _G].min())
            best_gap, p0_gap = (gap_percent(float(value), optimum) for value in values)
            old_alpha, auto = old.alpha if old else None, _AUTO_ALPHAS[axis.name]
            alpha = alpha_in_force(setting, old_alpha, best_gap, p0_gap, auto)
            return Span.from_optimum(axis.name, optimum, alpha)
        good = table[table[:, _Z] >= best.z - _GOOD * (best.rent_paid or best.g), _X + side]
        was_given = self._given_bounds and self._given_bounds[side]
        cells, extent = (settings.delta1, settings.delta2)[side], axis.extent_on(self._instance)
        return span_around(axis, extent, cells, good[~np.isnan(good)], None if was_given else old)

    def _divided(self, box: Grid, archive: Archive) -> Grid:
        """The box as it is, or in Voronoi cells, which are fitted again at growing intervals."""
        context, old, size = self._context, archive.grid, self._context.settings.cell_count
        if context.settings.grid == "square":
            return box
        kept = box.sites
        is_alike = all(a.is_near(b, _SMALL_MOVE) for a, b in zip(old.spans, box.spans, strict=True))
        if isinstance(old, VoronoiGrid) and old.size == size and is_alike:
            if context.iterations < _REFIT_GROWTH * old.fitted_at + size / 2:
                is_same = old.spans == box.spans
                return old if is_same else dataclasses.replace(old, across=box.across, up=box.up)
            kept = old.sites[sorted(cell for cell, _ in archive.elites())]
        held = places_of(archive.elites().values())
        samples = np.vstack([archive.samples, held, self.initial[:, _X:]])
        return fit_centroids(box, size, samples, kept, context.iterations)

    def _never_returns(self, old: Grid, new: Grid) -> bool:
        """Whether the grid has only followed a moving optimum, or widened around good solutions."""
        if dataclasses.replace(old, across=new.across, up=new.up) != new:
            return False
        moved = [(a, b) for a, b in zip(old.spans, new.spans, strict=True) if a != b]
        is_by_itself = self._given_bounds == self._context.settings.bounds
        have_followed = all(a.anchor == FREE or a.optimum != b.optimum for a, b in moved)
        return bool(moved) and is_by_itself and have_followed

    @property
    def _wanted_mu(self) -> int:
        settings = self._context.settings
        return (
            settings.population_for(self._context.problem.n) if settings.survival == "mu+1" else 0
        )
