"""`eax-load`: a population that is bred on the load profile."""

from engine.memetic.population.evolver import Evolver


class OnLoad(Evolver):
    def descending(self, item_weight: float) -> int:
        """Where items sway the tour much, a layout shows its worth only after moves on z itself."""
        return 4 if item_weight >= 0.6 else 0
