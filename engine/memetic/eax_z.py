"""`eax-z`: a population whose members descend on z before every ranking."""

from engine.memetic.population.evolver import Evolver


class OnZ(Evolver):
    def descending(self, item_weight: float) -> int:
        return 1
