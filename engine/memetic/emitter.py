"""What the memetic operators have in common."""

import dataclasses
import math

import numpy as np

from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post
from engine.core.problem import Problem
from engine.memetic.recipe import Recipe
from engine.packing.repack import EA, ROUND, Packer, repack
from engine.runtime.emitter import Emitter
from engine.runtime.task import Target
from engine.runtime.workspace import Workspace
from engine.tours.moves import Goal

ROUGH = Packer(ROUND, 0.0)
_EDGE = 0.05  # of a row's height: how far inside its edge a packing aims
_RENTS_TRIED = 5
_WIDEST = 12.0  # the logarithm of the most that the rent is scaled by


class MemeticEmitter(Emitter):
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
        return (
            self.problem
            if rent == self.problem.rent
            else dataclasses.replace(self.problem, rent=rent)
        )

    def pack_for(
        self, target: Target, cells: Cells, offspring: Offspring, space: Workspace
    ) -> None:
        """Pack the route at the rent nearest the true one that gives a profit in the target's row.

        That is a profit at the row's edge. The logarithms of the rent and of the profit's lack of
        g* are nearly in proportion, so secants find it. Every try is posted.
        """
        problem, route = self.problem, space.route
        low, high, slope = target.poorest, target.richest, 1.5
        margin, last = _EDGE * (min(high, target.g_star) - low), None
        route.totals.start_price = target.start_price or route.totals.start_price
        for _ in range(_RENTS_TRIED):
            scale, rent = target.log_scale, problem.rent * math.exp(target.log_scale)
            repack(problem, route, space.packing, space.rng, ROUGH, rent, -np.inf)
            post(problem, route, cells, offspring, self.maker)
            profit, target.start_price = float(route.totals.profit), float(route.totals.start_price)
            is_inside = low <= profit <= high
            if (is_inside and not scale) or not rent or not margin > 0:
                return
            wanted = low + margin if scale < 0 or (scale == 0 and profit < low) else high - margin
            lack, aim = (math.log(max(target.g_star - g, margin)) for g in (profit, wanted))
            if last and last[0] != scale:
                slope = min(max((lack - last[1]) / (scale - last[0]), 0.3), 5.0)
            last, following = (scale, lack), scale + min(max((aim - lack) / slope, -2.0), 2.0)
            target.log_scale = min(max(following, -_WIDEST), _WIDEST) * (following * scale >= 0)
            miss = abs(profit - wanted)
            if is_inside and (miss < margin or miss * abs(math.expm1(-scale)) < target.tolerance):
                return
