"""All that comes before the map, in short steps, with an answer ready in case time runs out."""

from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.core.geometry import fill_neighbours, reverse, tour_length
from engine.core.route import set_route
from engine.model import Solution
from engine.packing.knapsack import KnapsackOptimum, solve_knapsack
from engine.packing.repack import ROUND, Packer, repack
from engine.runtime.context import Context
from engine.search.opening import Opening
from engine.snapshot.elite import Elite

SEARCH = "search"  # the phase that follows
_KNAPSACK_SHARE, _KNAPSACK_SECONDS = 0.03, 1.0  # of a time limit for g*, and at the least


class Groundwork(NamedTuple):
    """What one search can hand to the next on the same cities, to save it the time."""

    neighbours: Ints
    neighbour_distance: Floats
    edges: Ints
    knapsack: KnapsackOptimum | None  # only for the same items and capacity


class Preparation:
    def __init__(
        self, context: Context, starts: Sequence[Solution], ready: Groundwork | None
    ) -> None:
        self._context, problem = context, context.problem
        curve = problem.curve
        self.qd_offset = -problem.rent * tour_length(problem, curve) / problem.max_speed
        self.given = [self.score(start) for start in starts]
        self.stand_in = max([self._pack_quickly(curve), *self.given], key=lambda e: e.z)
        self.shortest_length = self.stand_in.f
        self.knapsack: KnapsackOptimum | None = ready.knapsack if ready else None
        self.opening: Opening | None = Opening(context, self.given)  # None once the map is open
        self.phase, self.progress = "neighbours", 0.0
        self._work = self._prepare(ready)

    def advance(self) -> None:
        self.phase, self.progress = next(self._work)

    def close(self) -> None:
        """The paused generator refers to this object, and would keep a whole search in memory."""
        self._work.close()

    def _prepare(self, ready: Groundwork | None) -> Generator[tuple[str, float], None, None]:
        problem = self._context.problem
        if ready is None:
            for progress in fill_neighbours(problem):
                yield "neighbours", progress
        else:
            problem.neighbours[:], problem.neighbour_distance[:], self._context.edges, _ = ready
        if self.knapsack is None:
            is_late = self._knapsack_deadline()
            for self.knapsack in solve_knapsack(problem, is_late):
                yield "g*", self.knapsack.progress
        assert self.knapsack is not None
        self._context.edges  # noqa: B018 - sorted now, in a step of its own, and not by many threads
        if self.opening is not None:
            yield "f*", 0.0
            for news in self.opening.run(self.knapsack.picked):
                self._update_stand_in(self.opening)
                yield news
        yield SEARCH, 0.0

    def _knapsack_deadline(self) -> Callable[[], bool]:
        """The proof of g* can take seconds after its value has long been found."""
        context, began = self._context, self._context.clock.seconds
        allowed = max(_KNAPSACK_SHARE * (context.settings.time_limit or 0), _KNAPSACK_SECONDS)
        allowed = allowed if context.is_timed else np.inf
        return lambda: context.clock.seconds - began > allowed

    def score(self, solution: Solution) -> Elite:
        picked = np.zeros(self._context.problem.m, np.uint8)
        picked[solution.items] = 1
        return self._capture(solution.tour, picked[self._context.item_numbers], None, "given")

    def adopt(self, elite: Elite) -> None:
        self.given.append(elite)
        self.stand_in = max(self.stand_in, elite, key=lambda rival: rival.z)

    def _capture(self, tour: Ints, picked: Flags, packer: Packer | None, made_by: str) -> Elite:
        problem, space = self._context.problem, self._context.workers.own_space
        set_route(problem, space.route, np.array(tour, np.int32), picked)
        if packer is not None:
            repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        return self._context.capture(space, made_by)

    def _pack_quickly(self, tour: Ints) -> Elite:
        nothing = np.zeros(self._context.problem.m, np.uint8)
        return self._capture(tour, nothing, Packer(ROUND, 0.0), "start + price")

    def _update_stand_in(self, opening: Opening) -> None:
        rivals = [self.stand_in, *opening.memory.p0[-opening.packed_at_once :]]
        if opening.shortest_tour is not None:
            rivals += map(
                self._pack_quickly, (opening.shortest_tour, reverse(opening.shortest_tour))
            )
            opening.shortest_tour = None
        self.stand_in = max(rivals, key=lambda elite: elite.z)
        self.shortest_length = min(self.shortest_length, *(elite.f for elite in rivals))
