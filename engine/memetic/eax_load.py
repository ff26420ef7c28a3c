"""`eax-load`: a population that is bred on the load profile."""

from engine.memetic.population.evolver import Evolver

_STRONG_ITEMS = 0.6  # their weight in the cost
_RANKINGS_A_DESCENT = 4


class OnLoad(Evolver):
    def descending(self, item_weight: float) -> int:
        """Where items shape the tour much, a layout shows its worth only after moves on z."""
        return _RANKINGS_A_DESCENT if item_weight >= _STRONG_ITEMS else 0
