"""The cost that stands for a target, and matings under it."""

from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints, Shorts
from engine.compiling.bundle import Table
from engine.load_model.model import fit, new_model
from engine.load_model.profile import smoothed
from engine.load_model.whole_tour import new_tour_rows
from engine.load_model.window import Rows
from engine.memetic.population.mating import SLOTS_A_CITY, Climate, Members, mate
from engine.runtime.context import Context
from engine.runtime.generations import new_pairs
from engine.runtime.workspace import Workspace
from engine.tours.eax import Reach

_SMOOTHING = 0.1  # the share of the tour that a profile is averaged over
_REACH = Reach(16, 8)  # within which subtours are joined


def _new_rows(context: Context) -> Rows:
    return new_tour_rows(context.problem.n)


class Crossing:
    def __init__(self, context: Context, profile: Floats, length: float, size: int = 1) -> None:
        """`profile` is of a tour of this length, and `size` is that of the population."""
        self._context, self._problem, self._length = context, context.problem, length
        counts = np.arange(size + 2)
        self.members = Members(
            edge_counts=np.zeros(SLOTS_A_CITY * self._problem.n, np.int16),
            crowding=np.diff(counts * np.log(np.maximum(counts, 1))),
            model=new_model(context.curves),
        )
        self.set_profile(profile)

    def set_profile(self, profile: Floats) -> None:
        self.profile = profile
        profile = smoothed(profile, _SMOOTHING)
        fit(self._problem, self.members.model, profile, self._context.tuned.item_weight)

    def climate(self, temperature: float, mutations: int) -> Climate:
        """`temperature` is in a leg's cost."""
        leg = max(self._length / self._problem.n, 1e-9)
        temperature *= leg * float(self.profile[0].mean())
        return Climate(temperature, leg, mutations, _REACH)

    def mate(
        self, space: Workspace, climate: Climate, tours: Ints, pairs: Table, changes: Shorts
    ) -> None:
        rows = self._context.scratch(space, _new_rows)
        mate(self._problem, space, self.members, climate, tours, pairs, rows, changes)

    def improved(self, space: Workspace, tour: Ints, donors: Sequence[Ints]) -> Ints:
        """The tour with every change from the donors that lowers its cost."""
        tours, pairs = np.array([tour, *donors], np.int32), new_pairs(len(donors))
        pairs["second"] = 1 + np.arange(len(donors))
        unread = np.zeros(len(self.members.edge_counts), np.int16)
        self.mate(space, self.climate(0.0, 0), tours, pairs, unread)
        return tours[0].copy()
