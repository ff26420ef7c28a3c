"""What the memetic operators have in common."""

import dataclasses
import math

import numpy as np

from engine.archive.arrays import ArchiveArrays
from engine.archive.geometry import measure_route
from engine.archive.offspring import Offspring, post
from engine.core.problem import Problem
from engine.memetic.recipe import Recipe
from engine.packing.repack import EA, ROUND, Packer, repack
from engine.runtime.emitter import Emitter
from engine.runtime.task import Band, Target
from engine.runtime.workspace import Workspace
from engine.tours.moves import Goal

ROUGH = Packer(ROUND, 0.0)
_EDGE = 0.05  # of a band: how far inside its edge a packing aims
_RENTS_TRIED = 5
_WIDEST = 12.0  # the logarithm of the most that the rent is scaled by
_LONGEST_STRIDE = 2.0  # of that logarithm, from one try to the next
_USUAL_SLOPE, _FLATTEST, _STEEPEST = 1.5, 0.3, 5.0  # of one logarithm against the other


def _within(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


class _RentSearch:
    """Seeks the rent nearest the true one that brings a value into a band, and so to its edge.

    The logarithms of the rent and of the value's distance from its ceiling are nearly in
    proportion, so secants find it.
    """

    def __init__(self, target: Target, band: Band) -> None:
        self._target, self._band = target, band
        self._margin = _EDGE * (min(band.high, band.ceiling) - band.low)
        self._slope = _USUAL_SLOPE
        self._last: tuple[float, float] | None = None

    def _lack(self, value: float) -> float:
        return math.log(max(self._band.ceiling - value, self._margin))

    def goes_on_after(self, value: float) -> bool:
        """Take the value that the target's rent has given, and move that rent."""
        target, band, scale = self._target, self._band, self._target.log_scale
        is_inside = band.low <= value <= band.high
        if (is_inside and scale == 0) or not self._margin > 0:
            return False
        enriches = scale < 0 or (scale == 0 and value < band.low)
        wanted = band.low + self._margin if enriches else band.high - self._margin
        if self._last and self._last[0] != scale:
            secant = (self._lack(value) - self._last[1]) / (scale - self._last[0])
            self._slope = _within(secant, _FLATTEST, _STEEPEST)
        self._last = scale, self._lack(value)
        stride = (self._lack(wanted) - self._lack(value)) / self._slope
        following = scale + _within(stride, -_LONGEST_STRIDE, _LONGEST_STRIDE)
        passes_true_rent = following * scale < 0
        target.log_scale = 0.0 if passes_true_rent else _within(following, -_WIDEST, _WIDEST)
        miss = abs(value - wanted)
        is_close = miss < self._margin or miss * abs(math.expm1(-scale)) < target.tolerance
        return not (is_inside and is_close)


class MemeticEmitter(Emitter):
    _last_aimed: Problem | None = None  # a bundle is slow to make

    @property
    def recipe(self) -> Recipe:
        """By the settings in force, which may change between rounds."""
        final = self.context.packer
        rough = ROUGH if self.packing in ("hybrid", "price") else final
        return Recipe(rough, final, Goal(final.method != EA, 0.0, np.inf, 0.0), self.maker)

    @property
    def aimed(self) -> Problem:
        """The problem at the target's rent."""
        rent = self.problem.rent * math.exp(self.task.target.log_scale)
        aimed = self._last_aimed or self.problem
        if aimed.rent != rent:
            aimed = self._last_aimed = dataclasses.replace(self.problem, rent=rent)
        return aimed

    def pack_for(
        self, target: Target, kept: ArchiveArrays, offspring: Offspring, space: Workspace
    ) -> None:
        """Pack the route for the target's band, if it has one. Every try is posted."""
        problem, route, band = self.problem, space.route, target.band
        search = _RentSearch(target, band) if band and problem.rent else None
        route.totals.start_price = target.start_price or route.totals.start_price
        for _ in range(_RENTS_TRIED):
            rent = problem.rent * math.exp(target.log_scale)
            repack(problem, route, space.packing, space.rng, ROUGH, rent, -np.inf)
            post(problem, route, kept, offspring, self.maker)
            target.start_price = float(route.totals.start_price)
            if search is None or band is None:
                return
            value = band.sign * measure_route(problem, route, kept.gauge)[band.axis]
            if math.isnan(value) or not search.goes_on_after(value):
                return
