"""What the memetic operators have in common."""

import numpy as np

from engine.memetic.recipe import Recipe
from engine.packing.repack import EA, ROUND, Packer
from engine.runtime.emitter import Emitter
from engine.tours.moves import Goal


class MemeticEmitter(Emitter):
    @property
    def recipe(self) -> Recipe:
        """By the settings in force, which may change between rounds."""
        final = self.context.packer
        rough = Packer(ROUND, 0.0) if self.packing in ("hybrid", "price") else final
        repacks = self.parameters.repacking_moves and final.method != EA
        return Recipe(rough, final, Goal(repacks, 0.0, np.inf, 0.0), self.maker)
