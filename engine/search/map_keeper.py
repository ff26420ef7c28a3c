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
from engine.arrays import Floats, Ints
from engine.axes import LENGTH, PROFIT, Axes
from engine.model import Instance, Solution
from engine.runtime.context import Context
from engine.search.own_measures import new_measurer
from engine.settings import Settings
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


class Heritage(NamedTuple):
    """An earlier map, to go on from."""

    solutions: Sequence[Solution]
    reference: Ints  # the tour that its novelty was counted from
    grid: Grid | None  # if it is of this very instance

    def grid_on(self, axes: Axes) -> Grid | None:
        """A function's name has its module only where its run was stored."""
        if self.grid is None:
            return None
        pairs = list(zip(self.grid.spans, axes, strict=True))
        if any(span.axis.split(":")[-1] != axis.name.split(":")[-1] for span, axis in pairs):
            return None
        across, up = (dataclasses.replace(span, axis=axis.name) for span, axis in pairs)
        return dataclasses.replace(self.grid, across=across, up=up)


class MapKeeper:
    def __init__(
        self, instance: Instance, context: Context, qd_offset: float, fixed: Settings | None = None
    ) -> None:
        """With `fixed` settings, the map does not follow the search's."""
        self._instance, self._context, self._qd_offset = instance, context, qd_offset
        self._fixed = fixed
        self.archive: Archive | None = None  # until P0 is ready
        self.initial = _table([])  # of P0
        self.g_star = 0.0
        self._given_bounds = self._settings.bounds  # as of the last fit

    @property
    def _settings(self) -> Settings:
        return self._fixed or self._context.settings

    def open(
        self,
        given: Sequence[Elite],
        p0: Sequence[Elite],
        g_star: float,
        heritage: Heritage | None = None,
    ) -> None:
        """The solutions of a `heritage` are among those `given`."""
        self.g_star, old = g_star, heritage.grid_on(self._settings.axes) if heritage else None
        reference = (given[0] if given else min(p0, key=lambda elite: elite.f)).tour
        reference = heritage.reference if heritage else reference
        measurer = new_measurer(self._context, self._settings.axes, reference)
        founders = [measurer.measured(elite) for elite in (*given, *p0)]
        self.initial = _table(founders[len(given) :])
        best, shortest = max(founders, key=lambda e: e.z), min(founders, key=lambda e: e.f)
        grid = self._first_grid(best, founders, old)
        self.take_up(Contents(grid, self._wanted_mu, reference, best, shortest), measurer)
        assert self.archive is not None
        for elite in founders:
            self.archive.add(elite)
        # Those that are off the map wait for the next grid, which may have room for them.
        self.archive.reserve.elites += (e for e in founders if not grid.cell_of(e.x, e.y))

    def take_up(self, contents: Contents, measurer: Measurer | None = None) -> None:
        context = self._context
        measurer = measurer or new_measurer(context, self._settings.axes, contents.reference)
        self.archive = Archive(context.problem, context.item_numbers, measurer, contents)

    @property
    def f_star(self) -> float:
        shortest = self.archive.shortest.f if self.archive else math.inf
        return min(shortest, self._context.known_f_star or math.inf)

    def fit(self) -> None:
        """After each round, and each change of the settings."""
        if (archive := self.archive) is None:
            return
        if archive.measurer.axes != self._settings.axes:
            self._change_axes(archive)
            return
        old, mu = archive.grid, self._wanted_mu
        table = np.column_stack([archive.column(fact) for fact in "fgzxy"])
        box = self._box(_Findings(archive.best, table[table[:, _Z] > -np.inf]), old)
        grid = self._divided(box, archive)
        if (grid, mu) != (old, archive.mu):
            archive.rebin(grid, mu, supersedes=self._never_returns(old, grid))
        self._given_bounds = self._settings.bounds

    def stats(self) -> MapStats:
        if (archive := self.archive) is None:
            return MapStats.of(np.zeros(0), 1, 0.0)
        return MapStats.of(archive.parents_scores(), archive.grid.size, self._qd_offset)

    def _change_axes(self, archive: Archive) -> None:
        context, reserve = self._context, archive.reserve
        measurer = new_measurer(context, self._settings.axes, archive.measurer.reference)
        elsewhere = (elite for other in reserve.other_axes for elite in other.elites)
        everyone = [measurer.measured(elite) for elite in (*archive.everyone(), *elsewhere)]
        names = tuple(axis.name for axis in measurer.axes)
        earlier = next(
            (other.grid for other in reserve.other_axes if other.grid.axes == names), None
        )
        self.initial[:, _X:] = np.nan
        grid = self._first_grid(measurer.measured(archive.best), everyone, earlier)
        archive.change_axes(measurer, everyone, grid, self._wanted_mu)
        self._given_bounds = self._settings.bounds

    def _first_grid(self, best: Elite, elites: Sequence[Elite], old: Grid | None = None) -> Grid:
        box, settings = self._box(_Findings(best, _table(elites)), old), self._settings
        if settings.grid == "square":
            return box
        if isinstance(old, VoronoiGrid) and (old.size, old.spans) == (
            settings.cell_count,
            box.spans,
        ):
            return dataclasses.replace(old, fitted_at=0)
        return fit_centroids(box, settings.cell_count, places_of(elites), box.sites, 0)

    def _box(self, found: _Findings, old: Grid | None) -> Grid:
        """An unproven g* rises with the richest packing, as f* falls with the shortest tour."""
        richest = float(found.table[:, _G].max())
        if richest > self.g_star + self._context.problem.tolerance:
            self.g_star = richest
        across, up = (
            self._span(side, found, old.spans[side] if old else None) for side in range(2)
        )
        return Grid(across, up, self._cells_on(0, across, found), self._cells_on(1, up, found))

    def _is_whole(self, side: int, found: _Findings) -> bool:
        """A user's measure counts as whole for as long as all its values have been."""
        axis, values = self._settings.axes[side], found.table[:, _X + side]
        if not (axis.is_own or axis.is_whole):
            return False
        if axis.is_own and self.archive and self.archive.measurer.axes == self._settings.axes:
            values = np.append(values, self.archive.samples[:, side])
        return not (values > np.floor(values)).any()

    def _cells_on(self, side: int, span: Span, found: _Findings) -> int:
        """No more than there are whole numbers in the span, so that each cell can be filled."""
        asked = (self._settings.delta1, self._settings.delta2)[side]
        numbers = math.floor(span.high) - math.ceil(span.low) + 1
        is_few = 0 < numbers < asked and span.anchor == FREE and self._settings.grid == "square"
        return numbers if is_few and self._is_whole(side, found) else asked

    def _span(self, side: int, found: _Findings, old: Span | None) -> Span:
        settings, (best, table) = self._settings, found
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
        if axis.is_own:
            axis = dataclasses.replace(axis, is_whole=self._is_whole(side, found))
        return span_around(axis, extent, cells, good[~np.isnan(good)], None if was_given else old)

    def _divided(self, box: Grid, archive: Archive) -> Grid:
        """The box as it is, or in Voronoi cells, which are fitted again at growing intervals."""
        context, old, size = self._context, archive.grid, self._settings.cell_count
        if self._settings.grid == "square":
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
        is_by_itself = self._given_bounds == self._settings.bounds
        have_followed = all(a.anchor == FREE or a.optimum != b.optimum for a, b in moved)
        return bool(moved) and is_by_itself and have_followed

    @property
    def _wanted_mu(self) -> int:
        settings = self._settings
        return (
            settings.population_for(self._context.problem.n) if settings.survival == "mu+1" else 0
        )
