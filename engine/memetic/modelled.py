"""What the operators on the model of the load have in common."""

from dataclasses import replace

import numpy as np

from engine.archive.arrays import BEST, ArchiveArrays
from engine.archive.offspring import Offspring, post
from engine.arrays import Floats, Ints
from engine.core.route import set_route
from engine.load_model.profile import profile_of
from engine.memetic.emitter import MemeticEmitter
from engine.packing.repack import repack
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite


class ModelledEmitter(MemeticEmitter):
    @property
    def toll(self) -> float:
        """For a unit of length. Crossover has no long edges to lengthen a tour with."""
        return max(self.task.target.toll, 0.0) * (self.aimed.rent or 1.0) / self.problem.max_speed

    def offer(
        self,
        tour: Ints,
        kept: ArchiveArrays,
        offspring: Offspring,
        space: Workspace,
        price: float = 0.0,
        steers: bool = False,
    ) -> tuple[Elite, Floats]:
        """Pack a tour for the target and post it. Returns the solution and its profile.

        One that `steers` may move the target's rent, so no other job of the task may run beside it.
        """
        problem, route, target = self.problem, space.route, self.task.target
        set_route(problem, route, np.array(tour), np.zeros(problem.m, np.uint8))
        route.totals.start_price = price or self.task.starts[0].start_price
        self.pack_for(target if steers else replace(target), kept, offspring, space)
        profile = profile_of(self.aimed, route)
        if not target.log_scale:
            to_beat = float(kept.cells.pool.facts.item(BEST)[0])
            repack(
                problem, route, space.packing, space.rng, self.recipe.final, problem.rent, to_beat
            )
            post(problem, route, kept, offspring, self.maker)
        route.totals.work += 30 * problem.n
        return self.context.capture(space, self.made_by), profile

    def with_toll(self, profile: Floats) -> Floats:
        return profile + np.array([[self.toll], [0.0]])

    def worth(self, elite: Elite) -> float:
        """To the target."""
        if not self.task.target.is_cell:
            return elite.lagrangian(self.problem.capacity)
        rent = elite.rent_paid * float(np.exp(self.task.target.log_scale))
        return elite.g - rent - self.toll * elite.f
