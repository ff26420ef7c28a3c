"""From nothing to P0: find the first tours, and pack each in both directions."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from engine.arrays import Flags, Ints, State
from engine.core.geometry import from_first_city, reverse
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import set_route
from engine.packing.repack import EA, repack
from engine.paper.tsp_stage import TspStage
from engine.runtime.context import Context
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite, restore_elites, save_elites
from engine.tours.construct import greedy_tour
from engine.tours.lin_kernighan import DEPTH, new_lk_work, shorten

_CITIES_AT_ONCE = 5000
_SEEDS_A_RUN = 8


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
    version = 1

    def __init__(self, context: Context, given: Sequence[Elite]) -> None:
        self._context = context
        by_eax = context.settings.init == "eax" and context.parameters.tsp_stage
        self._tsp = TspStage(context) if by_eax else None
        self._given = given
        self._unpacked: list[Ints] | None = None
        self.p0: list[Elite] = []
        self.shortest_tour: Ints | None = None  # so far, to have an answer at any moment

    def steps(self, knapsack_packing: Flags) -> Iterator[tuple[str, float]]:
        """Yields the phase and its progress. The state may be saved at every yield."""
        context = self._context
        if self._unpacked is None:
            tours: list[Ints] = []
            yield from self._find_tours(tours)
            tours[:0] = [elite.tour for elite in self._given]
            self._unpacked = [way for t in tours for way in (t, reverse(t))]
            self._tsp = None
        # The DP may take long on a large instance, so few tours are packed in one step.
        at_once = context.parameters.tours_packed_at_once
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
        context, parameters, n = self._context, self._context.parameters, self._context.problem.n
        if self._tsp is not None:
            while not self._tsp.done:
                self._tsp.step()
                if len(self._tsp.p0):
                    self.shortest_tour = self._tsp.p0[0]
                yield "f*", self._tsp.progress
            tours += list(self._tsp.p0)
            return
        # These have seeds of their own, so a search that is resumed here simply makes them again.
        count = parameters.quick_tours
        for index in range(count):
            seed = context.settings.seed * _SEEDS_A_RUN + index
            skip, kicks = (parameters.quick_skip, 0) if index else (0.0, parameters.quick_kicks)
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
        set_route(problem, space.route, np.array(tour), start)
        repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        packed[index] = context.capture(space, f"start + {context.settings.packing}")

    def state(self) -> State:
        return {
            "tsp": None if self._tsp is None else self._tsp.state(),
            "unpacked": None if self._unpacked is None else np.array(self._unpacked, np.int32),
            "p0": save_elites(self.p0),
        }

    def restore(self, state: State) -> None:
        if state["tsp"] is None:
            self._tsp = None
        elif self._tsp is not None:
            self._tsp.restore(state["tsp"])
        self._unpacked = None if state["unpacked"] is None else list(state["unpacked"])
        self.p0 = restore_elites(state["p0"], self._context.item_numbers)
