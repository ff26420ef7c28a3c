"""A melt's settings: its model, how hot it is, and which moves it tries."""

import math

from engine.arrays import Floats
from engine.core.problem import Problem
from engine.memetic.melt.kernels import Heat
from engine.memetic.melt.model import Model, fit_model
from engine.memetic.population.profile import smoothed
from engine.tuning import Tuning

PASS_WORK = 1000.0  # for each city: about one listing of the chords, and the tries on it


class Melting(Tuning):
    """Temperatures are in the mean rent of a leg, and slacks in its mean length."""

    melting_temperature: float = 1.25  # of a usual cooling, times the unevenness
    most_unevenness: float = 1.0
    melting_growth: float = 0.25  # the power of its work that the temperature grows by
    melting_curve: float = 1.5  # the power of the budget left that it follows
    local_warmth: float = 0.75  # of that temperature, for shifts and reversals
    melting_item_weight: float = 1.05
    melting_smoothing: float = 0.04  # the share of the tour that a profile is averaged over
    bridge_slack: float = 1.5
    shift_slack: float = 20.0
    reversal_slack: float = 2.0
    bridge_tries: float = 2.0  # for each city, on one listing of the chords
    shift_tries: float = 0.4
    reversal_tries: float = 0.3
    # Where items shape the tour, small and dear moves pay too. This is the most by which their
    # influence raises the bridges' slack, and the tries of the other moves.
    most_for_items: float = 1.2

    def model(self, problem: Problem, profile: Floats) -> Model:
        profile = smoothed(profile, self.melting_smoothing)
        return fit_model(problem, profile, self.melting_item_weight)

    def heat(
        self, cities: int, length: float, influence: float, temperature: float, work: float
    ) -> Heat:
        """For a tour of this length. Less work than a pass takes gets fewer tries."""
        leg, tries = length / cities, min(cities, work / PASS_WORK)
        for_items = 1 + self.most_for_items * min(influence, 1.0)
        return Heat(
            work=float(work),
            for_bridges=temperature * leg,
            for_others=self.local_warmth * temperature * leg,
            chord_slack=self.bridge_slack * for_items * leg,
            shift_slack=self.shift_slack * leg,
            bridges=math.ceil(self.bridge_tries * tries),
            shifts=math.ceil(self.shift_tries * for_items * tries),
            reversals=math.ceil(self.reversal_tries * for_items * tries),
            reversal_slack=self.reversal_slack * leg,
        )
