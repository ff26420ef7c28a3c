"""The cost that stands for a target, and matings under it."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints, Shorts
from engine.compiling.bundle import Table
from engine.memetic.population.bridges import Scratch, new_scratch
from engine.memetic.population.cost import new_position_cost
from engine.memetic.population.mating import SLOTS_A_CITY, Climate, Members, mate
from engine.memetic.population.profile import fit_cost, item_influence, smoothed
from engine.runtime.context import Context
from engine.runtime.generations import Pair
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach
from engine.tuning import Tuning

_LEAST_ITEM_WEIGHT = 0.05  # below it, the items are left out of the cost


class Model(Tuning):
    item_components: int = 4  # that describe what a city's items are worth along the tour
    # The model overrates the items, since it holds the prices fixed. Where they matter little,
    # they only make the search rugged.
    item_weight_for_influence: float = 4.5
    smoothing: float = 0.1  # the share of the tour that a profile is averaged over
    chord_slack: float = 0.06
    join_positions: int = 16
    join_neighbours: int = 8


class Crossing:
    def __init__(self, context: Context, profile: Floats, length: float, size: int = 1) -> None:
        """`profile` is of a tour of this length, and `size` is that of the population."""
        problem, self.tuned = context.problem, Model.of(context.tuning)
        self._problem, self.first_profile, self.length = problem, profile, length
        influence = item_influence(problem, profile, length)
        self.item_weight = min(self.tuned.item_weight_for_influence * influence, 1.0)
        rows = 1 + self.tuned.item_components if self.item_weight > _LEAST_ITEM_WEIGHT else 1
        counts = np.arange(size + 2)
        self.members = Members(
            edge_counts=np.zeros(SLOTS_A_CITY * problem.n, np.int16),
            crowding=np.diff(counts * np.log(np.maximum(counts, 1))),
            cost=new_position_cost(problem.n, rows),
        )
        self._scratch: dict[int, Scratch] = {}  # by workspace
        self.set_profile(profile)

    def set_profile(self, profile: Floats) -> None:
        self.profile = profile
        profile = smoothed(profile, self.tuned.smoothing)
        fit_cost(self._problem, profile, self.item_weight, self.members.cost)

    def climate(self, temperature: float, mutations: int, bridges: float) -> Climate:
        """`temperature` is in a leg's cost, and `bridges` are for each city."""
        n, leg = self._problem.n, max(self.length / self._problem.n, 1e-9)
        temperature *= leg * float(self.profile[0].mean())
        reach = Reach(self.tuned.join_positions, self.tuned.join_neighbours)
        return Climate(temperature, leg, mutations, int(bridges * n), self.tuned.chord_slack, reach)

    def mate(
        self, space: Workspace, climate: Climate, tours: Ints, pairs: Table, changes: Shorts
    ) -> None:
        if id(space) not in self._scratch:
            self._scratch[id(space)] = new_scratch(self._problem.n, len(self.members.cost.rates))
        mate(
            self._problem,
            space,
            self.members,
            climate,
            tours,
            pairs,
            self._scratch[id(space)],
            changes,
        )

    def improved(self, space: Workspace, tour: Ints, donors: Sequence[Ints]) -> Ints:
        """The tour with every change from the donors that lowers its cost."""
        tours, pairs = np.array([tour, *donors], np.int32), Pair.table(len(donors))
        pairs.second = 1 + np.arange(len(donors))
        unread = np.zeros(len(self.members.edge_counts), np.int16)
        self.mate(space, self.climate(0.0, 0, 0), tours, np.asarray(pairs), unread)
        return tours[0].copy()
