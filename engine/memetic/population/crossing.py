"""The cost that stands for a target, and matings under it."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints, Shorts, Singles
from engine.compiling.bundle import Table
from engine.load_model.profile import smoothed
from engine.memetic.population.cost import new_position_cost
from engine.memetic.population.mating import SLOTS_A_CITY, Climate, Members, mate
from engine.memetic.population.traits import fit_cost, item_influence
from engine.runtime.context import Context
from engine.runtime.generations import Pair
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach

_LEAST_ITEM_WEIGHT = 0.05  # below it, the items are left out of the cost
_ITEM_COMPONENTS = 4  # that describe what a city's items are worth along the tour
_SMOOTHING = 0.1  # the share of the tour that a profile is averaged over
_REACH = Reach(16, 8)  # within which subtours are joined


class Crossing:
    def __init__(self, context: Context, profile: Floats, length: float, size: int = 1) -> None:
        """`profile` is of a tour of this length, and `size` is that of the population."""
        problem = context.problem
        self._problem, self.first_profile, self.length = problem, profile, length
        influence = item_influence(problem, profile, length)
        self.item_weight = min(context.tuned.breeding_item_weight * influence, 1.0)
        rows = 1 + _ITEM_COMPONENTS if self.item_weight > _LEAST_ITEM_WEIGHT else 1
        counts = np.arange(size + 2)
        self.members = Members(
            edge_counts=np.zeros(SLOTS_A_CITY * problem.n, np.int16),
            crowding=np.diff(counts * np.log(np.maximum(counts, 1))),
            cost=new_position_cost(problem.n, rows),
        )
        self._terms: dict[int, Singles] = {}  # by workspace
        self.set_profile(profile)

    def set_profile(self, profile: Floats) -> None:
        self.profile = profile
        profile = smoothed(profile, _SMOOTHING)
        fit_cost(self._problem, profile, self.item_weight, self.members.cost)

    def climate(self, temperature: float, mutations: int) -> Climate:
        """`temperature` is in a leg's cost."""
        leg = max(self.length / self._problem.n, 1e-9)
        temperature *= leg * float(self.profile[0].mean())
        return Climate(temperature, leg, mutations, _REACH)

    def mate(
        self, space: Workspace, climate: Climate, tours: Ints, pairs: Table, changes: Shorts
    ) -> None:
        if id(space) not in self._terms:
            shape = len(self.members.cost.rates) + 1, self._problem.n + 1
            self._terms[id(space)] = np.zeros(shape, np.float32)
        terms = self._terms[id(space)]
        mate(self._problem, space, self.members, climate, tours, pairs, terms, changes)

    def improved(self, space: Workspace, tour: Ints, donors: Sequence[Ints]) -> Ints:
        """The tour with every change from the donors that lowers its cost."""
        tours, pairs = np.array([tour, *donors], np.int32), Pair.table(len(donors))
        pairs.second = 1 + np.arange(len(donors))
        unread = np.zeros(len(self.members.edge_counts), np.int16)
        self.mate(space, self.climate(0.0, 0), tours, np.asarray(pairs), unread)
        return tours[0].copy()
