"""From nothing to P0: find the first tours, and pack each in both directions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.arrays import Flags, Ints
from engine.core.curve import from_first_city
from engine.core.geometry import reverse, tour_length
from engine.core.problem import Problem
from engine.core.rng import new_stream
from engine.core.route import new_route, set_route
from engine.operators import BASELINE_PACKING, OWN_PACKING, Skill, has_skill, is_the_articles
from engine.packing.repack import EA, repack
from engine.paper.tsp_stage import TspMemory, TspStage, new_tsp_memory
from engine.runtime.context import Context
from engine.runtime.workspace import Workspace
from engine.search.hurried_stage import HurriedMemory, HurriedStage, new_hurried_memory
from engine.snapshot.elite import Elite
from engine.tours.construct import greedy_tour
from engine.tours.lin_kernighan import THOROUGH, new_lk_work, shorten

_CITIES_AT_ONCE = 20_000
_SEEDS_A_RUN = 8  # the quick tours of a small instance
_SKIP = 0.3  # the share of the edges that all but the first of those leave out
_MOST_KICKS = 1000  # of the first
_TSP_SECONDS = 15e-9  # that the article's stage takes, for each tour and squared city
_MOST_CITIES_FOR_TSP = 10_000
_ARTICLES_SHARE, _MEMETIC_SHARE = 0.5, 0.2  # of a time limit, for the first tours
_TOURS_GRACE, _PACKING_GRACE = 1.2, 1.4  # times that, before they are cut short
_FEW_ITEMS, _PACKED_AT_ONCE = 500, 32  # with more items the DP may take long, and packs one


def short_tour(problem: Problem, edges: Ints, seed: int, skip: float, kicks: int) -> Iterator[Ints]:
    """Greedy matching, then Lin-Kernighan. Yields the tour after each short while."""
    rng, work = new_stream(seed), new_lk_work(problem.n)
    tour = greedy_tour(problem, edges, rng, skip)
    order = tour.copy()
    for start in range(0, problem.n, _CITIES_AT_ONCE):
        yield from_first_city(tour)
        shorten(problem, tour, work, rng, order[start : start + _CITIES_AT_ONCE], 0, THOROUGH)
    shorten(problem, tour, work, rng, order[:0], kicks, THOROUGH)
    yield from_first_city(tour)


@dataclass
class OpeningMemory:
    tsp: TspMemory | None = None  # one of these two, while a population finds the tours
    hurried: HurriedMemory | None = None
    unpacked: Ints | None = None  # the tours, once they are found
    p0: list[Elite] = field(default_factory=list)


class Opening:
    version = 4

    def __init__(self, context: Context, given: Sequence[Elite]) -> None:
        self._context, self._given, self.memory = context, given, OpeningMemory()
        self.packed_at_once = _PACKED_AT_ONCE if context.problem.m <= _FEW_ITEMS else 1
        self.shortest_tour: Ints | None = None  # so far, to have an answer at any moment

    @property
    def _deadline(self) -> float:
        """Under a time limit, when the first tours must be there."""
        context = self._context
        if not context.is_timed or context.settings.time_limit is None:
            return math.inf
        share = _ARTICLES_SHARE if is_the_articles(context.settings.tour) else _MEMETIC_SHARE
        return share * (context.settings.time_limit - context.clock.reserve)

    def _stage(self) -> TspStage | HurriedStage | None:
        """The one that is under way, or else a new one if the settings ask for a population."""
        context, memory, n = self._context, self.memory, self._context.problem.n
        if context.settings.init == "eax" and not (memory.tsp or memory.hurried):
            needed = _TSP_SECONDS * n**2 * context.settings.population_for(n)
            is_late = context.clock.seconds + needed > self._deadline
            if is_late and not context.is_small:
                memory.hurried = new_hurried_memory(context, self._deadline)
            elif n <= _MOST_CITIES_FOR_TSP:
                memory.tsp = new_tsp_memory(context)
        if memory.hurried:
            return HurriedStage(context, memory.hurried)
        return TspStage(context, memory.tsp) if memory.tsp else None

    @property
    def _given_tours(self) -> list[Ints]:
        return list({elite.tour.tobytes(): elite.tour for elite in self._given}.values())

    @property
    def packed_starts(self) -> list[Elite]:
        """The given tours lead P0, each in both directions."""
        return self.memory.p0[: 2 * len(self._given_tours)]

    def run(self, knapsack_packing: Flags) -> Iterator[tuple[str, float]]:
        """Yields the phase and its progress. The memory may be saved at every yield."""
        context, memory = self._context, self.memory
        if has_skill(context.settings.tour, Skill.BASELINE):
            yield from self._first_start()
            return
        if memory.unpacked is None:
            found: list[Ints] = []
            yield from self._find_tours(found)
            tours = [*self._given_tours, *found]
            memory.unpacked = np.array([way for tour in tours for way in (tour, reverse(tour))])
            memory.tsp = memory.hurried = None
        while len(memory.unpacked):
            batch, memory.unpacked = np.split(memory.unpacked, [self.packed_at_once])
            memory.p0 += self._packed(batch, knapsack_packing)
            is_late = context.clock.seconds > _PACKING_GRACE * self._deadline
            has_own_tour = len(memory.p0) >= 2 * (len(self._given) + 1)
            if is_late and has_own_tour and context.settings.init == "eax":
                memory.unpacked = memory.unpacked[:0]
            yield "P0", len(memory.p0) / (len(memory.p0) + len(memory.unpacked))

    def _first_start(self) -> Iterator[tuple[str, float]]:
        """A baseline's P0 is one solution of its own making. None of ours may pass for it."""
        from engine.baselines.restart import tour_and_packing

        context, problem = self._context, self._context.problem
        route, space = new_route(problem.n, problem.m), context.workers.own_space
        for _ in tour_and_packing(problem, context.edges, route, context.settings.seed, 0):
            yield "f*", 0.0
        set_route(problem, space.route, route.tour, route.picked)
        self.memory.p0 = [context.capture(space, f"start + {BASELINE_PACKING}")]

    def _find_tours(self, tours: list[Ints]) -> Iterator[tuple[str, float]]:
        context, stage = self._context, self._stage()
        # A population is worse than one quick tour for most of its time.
        if stage is None or not context.is_small:
            for progress in self._quick_tours(tours):
                yield "f*", progress if stage is None else 0.0
        if stage is None:
            return
        memory, shown = stage.memory, None
        while not stage.done:
            if len(memory.p0) and context.clock.seconds >= _TOURS_GRACE * self._deadline:
                break
            stage.advance()
            if len(memory.p0) and memory.p0 is not shown:
                self.shortest_tour, shown = memory.p0[0], memory.p0
            yield "f*", memory.progress
        length = partial(tour_length, context.problem)
        tours[:] = [*(tour for tour in tours if length(tour) < length(memory.p0[0])), *memory.p0]

    def _quick_tours(self, tours: list[Ints]) -> Iterator[float]:
        """These have seeds of their own, so a search that is resumed here makes them again."""
        context, problem, settings = self._context, self._context.problem, self._context.settings
        if self._given and settings.init == "quick" and settings.map_share == 0:
            return
        count = _SEEDS_A_RUN if context.is_small else 1
        for index in range(count):
            seed = settings.seed * _SEEDS_A_RUN + index
            skip, kicks = (_SKIP, 0) if index else (0.0, min(2 * problem.n, _MOST_KICKS))
            for part, tour in enumerate(short_tour(problem, context.edges, seed, skip, kicks)):
                if index == 0:
                    self.shortest_tour = tour
                yield (index + min(1.0, part * _CITIES_AT_ONCE / problem.n)) / count
            tours.append(tour)

    def _packed(self, tours: Ints, knapsack_packing: Flags) -> list[Elite]:
        context, problem, packer = self._context, self._context.problem, self._context.packer
        start = knapsack_packing if packer.method == EA else np.zeros_like(knapsack_packing)
        packed: dict[int, Elite] = {}

        def pack(index: int, space: Workspace) -> None:
            set_route(problem, space.route, np.array(tours[index]), start)
            repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
            packed[index] = context.capture(space, f"start + {context.settings.packing}")

        if context.own.packing:  # on the caller's thread
            return [self._packed_by_own(tour) for tour in tours]
        context.workers.run([partial(pack, index) for index in range(len(tours))], context.rng)
        return [packed[index] for index in range(len(tours))]

    def _packed_by_own(self, tour: Ints) -> Elite:
        context, space = self._context, self._context.workers.own_space
        set_route(
            context.problem, space.route, np.array(tour), np.zeros(context.problem.m, np.uint8)
        )
        context.pack_by_own(space)
        return context.capture(space, f"start + {OWN_PACKING}")
