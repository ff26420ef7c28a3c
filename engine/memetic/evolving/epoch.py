"""One population, from fresh tours until it has converged."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np
from scipy.ndimage import uniform_filter1d

from engine.arrays import Floats, Ints, Shorts, Singles, State
from engine.compiling.bundle import Table
from engine.core.geometry import tour_length
from engine.memetic.evolving.cost import new_position_cost
from engine.memetic.evolving.judging import judge
from engine.memetic.evolving.kernels import (
    SLOTS_A_CITY,
    Climate,
    CycleRules,
    Members,
    count_tour,
    mate,
)
from engine.memetic.evolving.profile import fit_cost
from engine.memetic.evolving.thermostat import Thermostat
from engine.memetic.seeding import fresh_tour
from engine.runtime.context import Context
from engine.runtime.generations import Generations, Pair
from engine.runtime.workspace import Workspace
from engine.tours.descent import descend
from engine.tours.moves import Goal

Task = tuple[Callable[[Workspace], None], int]  # and the offspring that it makes

_TASKS = 16  # of a round


class Epoch:
    """A generation may take several rounds. Each round's children are adopted at its end."""

    def __init__(
        self,
        context: Context,
        size: int,
        profile: Floats,
        item_weight: float,
        founders: Sequence[Ints] = (),
        judges: bool = True,
    ) -> None:
        self._context, self._problem, self._tuned = context, context.problem, context.parameters
        n = context.problem.n
        self.size, self.generation, self._item_weight = size, 0, item_weight
        rows = 1 + self._tuned.item_components * (item_weight > self._tuned.least_item_weight)
        self._generations = Generations(size, np.zeros(SLOTS_A_CITY * n, np.int16))
        counts = np.arange(size + 2)
        self._members = Members(
            tours=np.zeros((2 * size, n), np.int32),
            costs=np.zeros(size),
            edge_counts=self._generations.edge_counts,
            crowding=np.diff(counts * np.log(np.maximum(counts, 1))),
            cost=new_position_cost(n, rows),
            rules=self._tuned.view(CycleRules),
        )
        self._terms: dict[int, Singles] = {}  # by workspace
        self._thermostat = Thermostat(self._tuned.first_heat * self._tuned.entropy)
        self._seeded = self._replaced = 0
        self._mean_leg, self._judges = 1.0, judges and self._tuned.judging_interval > 0
        self.is_ranked = False  # whether a generation has just ended with costs that compare
        self._waiting = np.zeros(0, np.int32)  # members yet to mate in this generation
        self._pairs = Pair.table(0)
        self.set_profile(profile)
        if len(founders):
            self._members.tours[: len(founders)] = founders
            self.conclude(len(founders), 0.0)

    def set_profile(self, profile: Floats) -> None:
        self.profile = profile
        # A step in one tour's load would hold every tour to that one's layout.
        width = max(int(self._tuned.smoothing * self._problem.n), 1)
        profile = uniform_filter1d(profile, width, mode="nearest")
        fit_cost(self._problem, profile, self._item_weight, self._members.cost)

    @property
    def is_seeded(self) -> bool:
        return self._seeded == self.size

    @property
    def has_converged(self) -> bool:
        return self.generation > 0 and self._thermostat.entropy == 0

    def ranked(self, count: int) -> Ints:
        """The cheapest tours, as of their last matings."""
        order = np.argsort(self._members.costs[: self._seeded], kind="stable")[:count]
        return self._members.tours[self._generations.rows[order]]

    def tasks(self, count: int) -> list[Task]:
        """About `count` fresh tours or matings."""
        if not self.is_seeded:
            rows = range(self._seeded, min(self._seeded + count, self.size))
            return [
                (partial(self._seed, rows[k::_TASKS]), len(rows[k::_TASKS]))
                for k in range(min(len(rows), _TASKS))
            ]
        if len(self._waiting) == 0:
            self._waiting = self._context.rng.permutation(self.size).astype(np.int32)
        first = self._waiting[:count]
        second = (first + self._context.rng.integers(1, self.size, len(first))) % self.size
        self._pairs = self._generations.pairs_of(first, second)
        temperature = self._thermostat.heat * self._mean_leg * float(self.profile[0].mean())
        climate = Climate(temperature * self._tuned.entropy, self._mean_leg)
        shares = self._generations.share_out(self._pairs, _TASKS)
        return [(partial(self._mate, climate, share), len(share)) for share in shares]

    def _seed(self, rows: range, space: Workspace) -> None:
        for row in rows:
            self._members.tours[row] = fresh_tour(self._context, space)

    def _mate(self, climate: Climate, pairs: Table, space: Workspace) -> None:
        rows, width = self._members.cost.rates.shape
        if id(space) not in self._terms:
            self._terms[id(space)] = np.zeros((rows + 1, width), np.float32)
        changes = self._generations.changes_for(id(space))
        mate(self._problem, space, self._members, climate, pairs, self._terms[id(space)], changes)
        if self._is_judging and self._descends:
            self._descend(pairs, space, changes)
        elif self._is_judging:
            judge(self._problem, space, self._members, pairs, *self._rough_packing)

    def _descend(self, pairs: Table, space: Workspace, changes: Shorts) -> None:
        """Judge each member after a descent on z, and let the result be its child."""
        problem, members, route = self._problem, self._members, space.route
        goal = Goal(self._tuned.repacking_moves, 0.0, np.inf, 0.0)
        for index, nursery in enumerate(pairs["nursery"].tolist()):
            pair = pairs[index : index + 1]
            judge(problem, space, members, pair, *self._rough_packing)
            count_tour(route.tour[:-1], changes, -1)
            descend(problem, route, space.moves, goal, 0, problem.n - 1, self._tuned.fresh_effort)
            members.tours[nursery], pair["adopted"] = route.tour[:-1], 1
            count_tour(members.tours[nursery], changes, 1)
            judge(problem, space, members, pair, *self._rough_packing)

    @property
    def _rough_packing(self) -> tuple[float, float]:
        """A guess of the start price, and the precision in items."""
        return float(self.profile[1, 0]), max(self._tuned.judging_looseness * self._problem.m, 0.5)

    @property
    def _descends(self) -> bool:
        """Where items sway the tour, a layout shows its worth only after moves on z itself."""
        tuned = self._tuned
        interval = tuned.judging_interval * tuned.descending_interval
        is_due = interval > 0 and self.generation > 0 and self.generation % interval == 0
        return is_due and self._item_weight >= tuned.descending_item_weight

    @property
    def _is_judging(self) -> bool:
        """Whether members are ranked by their true z, and not by their cost."""
        return self._judges and self.generation % self._tuned.judging_interval == 0

    def conclude(self, made: int, progress: float) -> None:
        """After the tasks have run. `progress` is the share of the budget that is gone."""
        members = self._members
        if not self.is_seeded:
            for tour in members.tours[self._seeded : self._seeded + made]:
                count_tour(tour, members.edge_counts, 1)
            self._seeded += made
            self._mean_leg = max(
                tour_length(self._problem, members.tours[0]) / self._problem.n, 1e-9
            )
            return
        self._generations.adopt(self._pairs)
        self.is_ranked = False
        self._waiting = self._waiting[made:]
        if len(self._waiting) == 0:
            if self._is_judging or not self._judges:
                self._select(progress)
                self.is_ranked = True
            self.generation += 1
            self._thermostat.adjust(self._entropy(), progress, self._tuned)

    def _entropy(self) -> float:
        counts = self._members.edge_counts
        edges = np.bincount(counts[np.flatnonzero(counts > 0)], minlength=self.size)[1 : self.size]
        shares = np.arange(1, self.size) / self.size
        return float(-(edges * shares * np.log(shares)).sum())

    def _select(self, progress: float) -> None:
        """Good members replace the worst ever more often: cycles alone cannot unite layouts."""
        due = int(self._tuned.selection * self.size * min(progress, 1.0) ** 2) - self._replaced
        order = np.argsort(self._members.costs, kind="stable")
        for worst in order[::-1][: min(max(due, 0), self.size // 2)]:
            good = order[int(self.size / 2 * self._context.rng.random() ** 2)]
            self._put(worst, self._members.tours[self._generations.rows[good]])
            self._members.costs[worst] = self._members.costs[good]
            self._replaced += 1

    def _put(self, member: int, tour: Ints) -> None:
        row = self._members.tours[self._generations.rows[member]]
        count_tour(row, self._members.edge_counts, -1)
        row[:] = tour
        count_tour(row, self._members.edge_counts, 1)

    def state(self) -> State:
        return {
            "tours": self._members.tours[self._generations.rows[: self._seeded]],
            "costs": self._members.costs,
            "profile": self.profile,
            "item_weight": self._item_weight,
            "waiting": self._waiting,
            "thermostat": asdict(self._thermostat),
            "generation": self.generation,
            "replaced": self._replaced,
            "judges": self._judges,
            "is_ranked": self.is_ranked,
            "mean_leg": self._mean_leg,
        }

    @classmethod
    def restore(cls, context: Context, state: State) -> "Epoch":
        epoch = cls(
            context,
            len(state["costs"]),
            state["profile"],
            state["item_weight"],
            state["tours"],
            state["judges"],
        )
        epoch._members.costs[:], epoch._waiting = state["costs"], state["waiting"]
        epoch._thermostat = Thermostat(**state["thermostat"])
        epoch.generation, epoch._replaced = state["generation"], state["replaced"]
        epoch._mean_leg, epoch.is_ranked = state["mean_leg"], state["is_ranked"]
        return epoch


def population_for(context: Context, matings: float) -> int:
    """The size that makes the most of this many matings."""
    tuned = context.parameters
    usual = tuned.least_members * tuned.epoch_generations
    size = tuned.least_members * (max(matings, 0.0) / usual) ** tuned.member_growth
    return int(np.clip(size, tuned.fewest_members, tuned.most_members))
