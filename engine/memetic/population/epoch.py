"""One population, from fresh tours until it has converged."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial

import numpy as np

from engine.arrays import Ints, Shorts, State
from engine.compiling.bundle import Table
from engine.core.problem import Problem
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.judging import judge
from engine.memetic.population.mating import Climate, count_tour
from engine.memetic.population.thermostat import Thermostat
from engine.memetic.seeding import FULL_DESCENT, fresh_tour
from engine.runtime.context import Context
from engine.runtime.generations import Generations, Pair, mating_work
from engine.runtime.workspace import Workspace
from engine.tours.descent import descend
from engine.tours.moves import Goal
from engine.tuning import Tuning

Batch = tuple[Callable[[Workspace], None], int]  # and the offspring that it makes
_SEEDING_WORK = 2000.0  # for each city
_BATCHES = 16  # of a round


class Breeding(Tuning):
    members: float = 8.0  # of an epoch of 480 matings
    member_growth: float = 0.7  # the power of the matings that they grow by
    first_heat: float = 0.15  # the price of entropy, in a leg's cost
    entropy_curve: float = 1.3
    selection: float = 1.0  # members replaced by better ones in an epoch, as a share of all
    mutations: int = 150
    bridges: float = 8.0  # for each city, in one generation of so many:
    bridging_interval: int = 4
    founder_share: float = 0.3  # of the members, at the most


def population_for(context: Context, work: float) -> int:
    """The size that makes the most of this much work."""
    tuned, n = Breeding.of(context.tuning), context.problem.n
    size = tuned.members * (max(work, 0.0) / (480 * mating_work(n))) ** tuned.member_growth
    return int(np.clip(size, 6, max(min(600, 30_000_000 // n), 6)))


class Epoch:
    """A generation may take several rounds. Each round's children are adopted at its end.

    With `aimed`, the problem at the target's rent, members are ranked by z less `toll` for each
    unit of length. In every `descending`-th ranking they first descend on that.
    """

    def __init__(
        self,
        context: Context,
        crossing: Crossing,
        founders: Sequence[Ints] = (),
        aimed: Problem | None = None,
        toll: float = 0.0,
        descending: int = 0,
    ) -> None:
        self._context, self.crossing, self._tuned = context, crossing, Breeding.of(context.tuning)
        self._aimed, self._toll, self._descending = aimed, toll, descending
        n, self.size = context.problem.n, len(crossing.members.crowding) - 1
        self._counts = crossing.members.edge_counts
        self._generations = Generations(self.size, self._counts)
        self._tours, self._costs = np.zeros((2 * self.size, n), np.int32), np.zeros(self.size)
        self._thermostat = Thermostat(self._tuned.first_heat)
        self._judging = 2 + context.problem.m // n  # generations, since it costs more with items
        self._seeded = self._replaced = self.generation = 0
        self.is_ranked = False  # whether a generation has just ended with costs that compare
        self._waiting = np.zeros(0, np.int32)  # members yet to mate in this generation
        self._pairs = Pair.table(0)
        if len(founders):
            self._tours[: len(founders)] = founders
            self.conclude(len(founders), 0.0)

    @property
    def is_seeded(self) -> bool:
        return self._seeded == self.size

    @property
    def has_converged(self) -> bool:
        return self.generation > 0 and self._thermostat.entropy == 0

    def ranked(self, count: int) -> Ints:
        """The cheapest tours, as of their last matings."""
        order = np.argsort(self._costs[: self._seeded], kind="stable")[:count]
        return self._tours[self._generations.rows[order]]

    def batches(self, work: float, most: int) -> list[Batch]:
        """Fresh tours or matings."""
        n = self._context.problem.n
        each = mating_work(n) if self.is_seeded else _SEEDING_WORK * n
        count, tuned, rng = min(max(int(work / each), 2), most), self._tuned, self._context.rng
        if not self.is_seeded:
            rows = range(self._seeded, min(self._seeded + count, self.size))
            shares = (rows[k::_BATCHES] for k in range(min(len(rows), _BATCHES)))
            return [(partial(self._seed, share), len(share)) for share in shares]
        if len(self._waiting) == 0:
            self._waiting = rng.permutation(self.size).astype(np.int32)
        first = self._waiting[:count]
        second = (first + rng.integers(1, self.size, len(first))) % self.size
        self._pairs = self._generations.pairs_of(first, second)
        bridges = tuned.bridges * (
            self.generation % tuned.bridging_interval == 1 % tuned.bridging_interval
        )
        climate = self.crossing.climate(
            self._thermostat.heat, tuned.mutations, bridges * bool(self._aimed)
        )
        pairs = self._generations.share_out(self._pairs, _BATCHES)
        return [(partial(self._mate, climate, share), len(share)) for share in pairs]

    def _seed(self, rows: range, space: Workspace) -> None:
        for row in rows:
            self._tours[row] = fresh_tour(self._context, space)

    def _mate(self, climate: Climate, pairs: Table, space: Workspace) -> None:
        changes = self._generations.changes_for(id(space))
        self.crossing.mate(space, climate, self._tours, pairs, changes)
        rankings, rest = divmod(self.generation, self._judging)
        if self._aimed is None or rest:
            return
        price = float(self.crossing.profile[1, 0])
        if rankings and self._descending and rankings % self._descending == 0:
            for index in range(len(pairs)):
                judge(self._aimed, space, self._tours, pairs[index : index + 1], price, self._toll)
                self._descend(self._aimed, pairs[index : index + 1], space, changes)
        else:
            judge(self._aimed, space, self._tours, pairs, price, self._toll)

    def _descend(self, aimed: Problem, pair: Table, space: Workspace, changes: Shorts) -> None:
        """The member is in the route. Its child becomes what a descent on z makes of it."""
        route, nursery = space.route, self._tours[pair["nursery"][0]]
        count_tour(route.tour[:-1], changes, -1)
        descend(
            aimed,
            route,
            space.moves,
            Goal(True, 0.0, 0.0, self._toll),
            0,
            aimed.n - 1,
            FULL_DESCENT,
        )
        nursery[:], pair["adopted"] = route.tour[:-1], 1
        count_tour(nursery, changes, 1)
        judge(aimed, space, self._tours, pair, -1.0, self._toll)

    def conclude(self, made: int, progress: float) -> None:
        """After the batches have run. `progress` is the share of the budget that is gone."""
        if not self.is_seeded:
            for tour in self._tours[self._seeded : self._seeded + made]:
                count_tour(tour, self._counts, 1)
            self._seeded += made
            return
        self._generations.adopt(self._pairs)
        self._costs[self._waiting[:made]] = self._pairs.cost
        self._waiting, self.is_ranked = self._waiting[made:], False
        if len(self._waiting) == 0:
            if self._aimed is None or self.generation % self._judging == 0:
                self._select(progress)
                self.is_ranked = True
            self.generation += 1
            self._judging = 1 if progress >= 1 else self._judging  # its leader is awaited
            self._thermostat.adjust(self._entropy(), progress, self._tuned.entropy_curve)

    def _entropy(self) -> float:
        counts = self._counts
        edges = np.bincount(counts[np.flatnonzero(counts > 0)], minlength=self.size)[1 : self.size]
        shares = np.arange(1, self.size) / self.size
        return float(-(edges * shares * np.log(shares)).sum())

    def _select(self, progress: float) -> None:
        """Good members replace the worst ever more often: cycles alone cannot unite layouts."""
        due = int(self._tuned.selection * self.size * min(progress, 1.0) ** 2) - self._replaced
        order, rows = np.argsort(self._costs, kind="stable"), self._generations.rows
        for worst in order[::-1][: min(max(due, 0), self.size // 2)]:
            good = order[int(self.size / 2 * self._context.rng.random() ** 2)]
            count_tour(self._tours[rows[worst]], self._counts, -1)
            self._tours[rows[worst]], self._costs[worst] = (
                self._tours[rows[good]],
                self._costs[good],
            )
            count_tour(self._tours[rows[worst]], self._counts, 1)
            self._replaced += 1

    def state(self) -> State:
        return {
            "tours": self._tours[self._generations.rows[: self._seeded]],
            "costs": self._costs,
            "waiting": self._waiting,
            "thermostat": asdict(self._thermostat),
            "counters": [self.generation, self._replaced, self.is_ranked, self._judging],
        }

    def restore(self, state: State) -> None:
        """Its founders must be the stored tours."""
        self._costs[:], self._waiting = state["costs"], state["waiting"]
        self._thermostat = Thermostat(**state["thermostat"])
        self.generation, self._replaced, self.is_ranked, self._judging = state["counters"]
