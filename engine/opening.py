"""From nothing to P0: find the first tours, and pack each in both directions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from engine.archive.elite import Elite, operator_code, restore_elites, save_elites
from engine.arrays import Flags, Ints, State
from engine.context import Context
from engine.geometry import from_first_city
from engine.packing.repack import EA, repack
from engine.paper.tsp_stage import TspStage
from engine.problem import Problem
from engine.rng import new_stream
from engine.route import set_route
from engine.tours.construct import greedy_tour
from engine.tours.lin_kernighan import DEPTH, new_lk_work, shorten
from engine.workspace import Workspace

_MOST_CITIES_FOR_EAX = 10_000
_CITIES_AT_ONCE = 5000
_QUICK_TOURS = 8


def reverse(tour: Ints) -> Ints:
    return np.concatenate([tour[:1], tour[:0:-1]])


def short_tour(problem: Problem, edges: Ints, seed: int, skip: float, kicks: int) -> Iterator[Ints]:
    """Greedy matching, then Lin-Kernighan. Yields the tour after each short step."""
    rng, work = new_stream(seed), new_lk_work(problem.n)
    tour = greedy_tour(problem, edges, rng, skip)
    order = tour.copy()
    for start in range(0, problem.n, _CITIES_AT_ONCE):
        yield from_first_city(tour)
        shorten(problem, tour, work, rng, order[start : start + _CITIES_AT_ONCE], 0, DEPTH)
    shorten(problem, tour, work, rng, order[:0], kicks, DEPTH)
    yield from_first_city(tour)


class Opening:
    def __init__(self, context: Context, known_f_star: float | None, given: Sequence[Ints]) -> None:
        self._context = context
        by_eax = context.settings.init == "eax" and context.problem.n <= _MOST_CITIES_FOR_EAX
        self._tsp = TspStage(context, known_f_star) if by_eax else None
        self._given = list(given)
        self._unpacked: list[Ints] | None = None
        self.p0: list[Elite] = []
        self.shortest_tour: Ints | None = None  # so far, to have an answer at any moment

    def steps(self, knapsack_packing: Flags) -> Iterator[tuple[str, float]]:
        """Yields the phase and its progress. The state may be saved at every yield."""
        context = self._context
        if self._unpacked is None:
            tours: list[Ints] = []
            yield from self._find_tours(tours)
            self._unpacked = [way for t in self._given + tours for way in (t, reverse(t))]
            self._tsp = None
        # The DP may take long on a large instance, so few tours are packed in one step.
        at_once = 32 if context.problem.m <= 500 else 1
        while self._unpacked:
            batch, self._unpacked = self._unpacked[:at_once], self._unpacked[at_once:]
            packed: dict[int, Elite] = {}
            tasks = [
                partial(self._pack, tour, knapsack_packing, packed, index)
                for index, tour in enumerate(batch)
            ]
            context.workers.run(tasks, context.rng)
            self.p0 += [packed[index] for index in range(len(batch))]
            yield "P0", len(self.p0) / (len(self.p0) + len(self._unpacked))

    def _find_tours(self, tours: list[Ints]) -> Iterator[tuple[str, float]]:
        context, n = self._context, self._context.problem.n
        if self._tsp is not None:
            while not self._tsp.done:
                self._tsp.step()
                if len(self._tsp.p0):
                    self.shortest_tour = self._tsp.p0[0]
                yield "f*", self._tsp.progress
            tours += list(self._tsp.p0)
            return
        # These have seeds of their own, so a search that is resumed here simply makes them again.
        count = 1 if context.is_large else _QUICK_TOURS
        for index in range(count):
            seed = context.settings.seed * _QUICK_TOURS + index
            skip, kicks = (0.3, 0) if index else (0.0, min(2 * n, 1000))
            for step, tour in enumerate(
                short_tour(context.problem, context.edges, seed, skip, kicks)
            ):
                if index == 0:
                    self.shortest_tour = tour
                yield "f*", (index + min(1.0, step * _CITIES_AT_ONCE / n)) / count
            tours.append(tour)

    def _pack(
        self,
        tour: Ints,
        knapsack_packing: Flags,
        packed: dict[int, Elite],
        index: int,
        space: Workspace,
    ) -> None:
        context, problem, packer = self._context, self._context.problem, self._context.packer
        start = knapsack_packing if packer.method == EA else np.zeros_like(knapsack_packing)
        operator = operator_code("start", context.settings.packing)
        set_route(problem, space.route, np.array(tour), start)
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        packed[index] = context.capture(space, operator)

    def state(self) -> State:
        return {
            "tsp": None if self._tsp is None else self._tsp.state(),
            "given": np.array(self._given, np.int32),
            "unpacked": None if self._unpacked is None else np.array(self._unpacked, np.int32),
            "p0": save_elites(self.p0),
        }

    def restore(self, state: State) -> None:
        if state["tsp"] is None:
            self._tsp = None
        elif self._tsp is not None:
            self._tsp.restore(state["tsp"])
        self._given = list(state["given"])
        self._unpacked = None if state["unpacked"] is None else list(state["unpacked"])
        self.p0 = restore_elites(state["p0"], self._context.item_numbers)
