"""From nothing to P0: find the first tours, and pack each in both directions."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from engine.arrays import Flags, Ints, State
from engine.core.curve import from_first_city
from engine.core.geometry import reverse, tour_length
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import set_route
from engine.operators import is_the_articles
from engine.packing.repack import EA, repack
from engine.paper.tsp_stage import TspStage
from engine.runtime.context import Context
from engine.runtime.workspace import Workspace
from engine.search.hurried_stage import HurriedStage
from engine.snapshot.elite import Elite, restore_elites, save_elites
from engine.tours.construct import greedy_tour
from engine.tours.lin_kernighan import DEPTH, new_lk_work, shorten

_CITIES_AT_ONCE = 20_000
_SEEDS_A_RUN = 8
_TSP_SECONDS = 15e-9  # that the article's stage takes, for each tour and squared city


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
    version = 3

    def __init__(self, context: Context, given: Sequence[Elite]) -> None:
        self._context, self._given = context, given
        self._tsp: TspStage | HurriedStage | None = None
        self._unpacked: list[Ints] | None = None
        self.p0: list[Elite] = []
        self.packed_at_once = 32 if context.problem.m <= 500 else 1  # the DP may take long
        self.shortest_tour: Ints | None = None  # so far, to have an answer at any moment

    def _deadline(self, stretch: float = 1.0) -> float:
        """Under a time limit, when the first tours must be there."""
        context = self._context
        if not context.is_timed or context.settings.time_limit is None:
            return math.inf
        share = 0.5 if is_the_articles(context.settings.tour) else 0.2
        return stretch * share * (context.settings.time_limit - context.clock.reserve)

    def _new_stage(self) -> TspStage | HurriedStage | None:
        context, n = self._context, self._context.problem.n
        if context.settings.init != "eax":
            return None
        needed = _TSP_SECONDS * n**2 * context.settings.population_for(n)
        if not context.is_small and context.clock.seconds + needed > self._deadline():
            return HurriedStage(context, self._deadline())
        return TspStage(context) if n <= 10_000 else None

    @property
    def packed_starts(self) -> list[Elite]:
        """The given tours lead P0, each in both directions."""
        return self.p0[: 2 * len({elite.tour.tobytes() for elite in self._given})]

    def steps(self, knapsack_packing: Flags) -> Iterator[tuple[str, float]]:
        """Yields the phase and its progress. The state may be saved at every yield."""
        context = self._context
        if self._unpacked is None:
            tours: list[Ints] = []
            yield from self._find_tours(tours)
            tours[:0] = {elite.tour.tobytes(): elite.tour for elite in self._given}.values()
            self._unpacked = [way for t in tours for way in (t, reverse(t))]
            self._tsp = None
        at_once = self.packed_at_once
        while self._unpacked:
            batch, self._unpacked = self._unpacked[:at_once], self._unpacked[at_once:]
            packed: dict[int, Elite] = {}
            tasks = [
                partial(self._pack, tour, knapsack_packing, packed, index)
                for index, tour in enumerate(batch)
            ]
            context.workers.run(tasks, context.rng)
            self.p0 += [packed[index] for index in range(len(batch))]
            is_late = context.clock.seconds > self._deadline(1.4) and context.settings.init == "eax"
            if is_late and len(self.p0) >= 2 * len(self._given) + 2:
                self._unpacked = []
            yield "P0", len(self.p0) / (len(self.p0) + len(self._unpacked))

    def _find_tours(self, tours: list[Ints]) -> Iterator[tuple[str, float]]:
        context = self._context
        self._tsp = stage = self._tsp or self._new_stage()
        # A population is worse than one quick tour for most of its time.
        if stage is None or not context.is_small:
            for progress in self._quick_tours(tours):
                yield "f*", progress * (stage is None)
        if stage is not None:
            shown = None
            while not stage.done and (
                context.clock.seconds < self._deadline(1.2) or not len(stage.p0)
            ):
                stage.step()
                if len(stage.p0) and stage.p0 is not shown:
                    self.shortest_tour, shown = stage.p0[0], stage.p0
                yield "f*", stage.progress
            tours[:] = [*self._shorter(tours, stage.p0[0]), *stage.p0]

    def _shorter(self, tours: list[Ints], rival: Ints) -> list[Ints]:
        length = partial(tour_length, self._context.problem)
        return [tour for tour in tours if length(tour) < length(rival)]

    def _quick_tours(self, tours: list[Ints]) -> Iterator[float]:
        """These have seeds of their own, so a search that is resumed here makes them again."""
        context, n, settings = self._context, self._context.problem.n, self._context.settings
        needs_none = self._given and settings.init == "quick" and settings.map_share == 0
        count = 0 if needs_none else _SEEDS_A_RUN if context.is_small else 1
        for index in range(count):
            seed = context.settings.seed * _SEEDS_A_RUN + index
            skip, kicks = (0.3, 0) if index else (0.0, min(2 * n, 1000))
            for step, tour in enumerate(
                short_tour(context.problem, context.edges, seed, skip, kicks)
            ):
                if index == 0:
                    self.shortest_tour = tour
                yield (index + min(1.0, step * _CITIES_AT_ONCE / n)) / count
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
            "hurried": isinstance(self._tsp, HurriedStage),
            "unpacked": None if self._unpacked is None else np.array(self._unpacked, np.int32),
            "p0": save_elites(self.p0),
        }

    def restore(self, state: State) -> None:
        if state["tsp"] is not None:
            self._tsp = (
                HurriedStage(self._context, 0.0) if state["hurried"] else TspStage(self._context)
            )
            self._tsp.restore(state["tsp"])
        self._unpacked = None if state["unpacked"] is None else list(state["unpacked"])
        self.p0 = restore_elites(state["p0"], self._context.item_numbers)
