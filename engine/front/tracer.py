"""Traces the front by searches at many rents.

A few long searches find tours for the front's main stretches. Short ones then refine each chosen
point at the rent by which the hypervolume trades its time against its profit.
"""

import dataclasses
import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.core.curve import hilbert_tour
from engine.core.geometry import reverse
from engine.core.problem import build_problem
from engine.exact.front import exact_front
from engine.front.candidates import Candidates, times_and_profits
from engine.front.measure import Box, hypervolume
from engine.job import FINISHED, Status
from engine.model import Instance, Solution
from engine.packing.repack import DP, ROUND, Packer
from engine.runtime.clock import Clock
from engine.search import Search
from engine.search.preparation import Groundwork
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.tuning import Tuning

_SLICE = 0.05
_ITERATIONS_A_SECOND = 10_000  # to plan under an iteration limit as under a time limit
_COARSE = 4  # one rent in so many
_WIDEST = 8.0  # the logarithm of the furthest that a rent lies from the front's mean slope


_NEARBY = 0.7  # the same for a short search, around its own rent
_FEWEST_LONG, _MOST_LONG = 3, 20  # searches
_SHORTEST_RUN = 0.15  # seconds, besides those for each city
_MOMENT = 1e-3  # seconds: a limit must be positive
_LAYOUTS, _FEW_CITIES = 6, 700  # of a long search, that are packed too where that is cheap
_FEWER_RENTS = 6  # times fewer for a short search
_FEW_ITEMS, _FEWER_EXACT, _DP_EFFORT = 3000, 12, 5e6  # with more, the DP takes fewer rents
_SEED_STRIDE, _CELLS = 100_003, 4


class Tracing(Tuning):
    exploring: float = 0.6  # the share of the time for the long searches
    long_run: float = 4e-3  # the least seconds for each city, of a long and a short search
    short_run: float = 2e-4
    rents: int = 150  # that each of a long search's tours is packed at


class Tracer:
    """A `Job`. `settings` give the limits, the seed and the threads."""

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        box: Box,
        size: int,
        *,
        f_star: float | None = None,
        starts: Sequence[Solution] = (),
        spent: float = 0.0,
    ) -> None:
        self.clock, self._is_done, self.is_exact = Clock(spent), False, False
        self.is_stand_in = not starts  # for as long as it has only the Hilbert curve's tour
        self._instance, self._settings, self._f_star = instance, settings, f_star
        self._box, self._size = box, size
        self._tuned = Tracing()
        self._slope = max(box.profit_max - box.profit_min, 1e-9) / max(
            box.time_max - box.time_min, 1e-9
        )
        self._candidates = Candidates(instance)
        for start in [
            *starts,
            Solution(hilbert_tour(instance.cities.plane), np.zeros(0, np.int32)),
        ]:
            self._candidates.add(start)
        self._chosen = self._candidates.choose(size, box)
        self._search: Search | None = None
        self._groundwork: Groundwork | None = None
        self._runs = self._iterations = 0
        self._steps = self._trace()

    def advance(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not self._is_done and time.monotonic() < deadline:
            self._is_done = next(self._steps, "done") == "done"

    def status(self) -> Status:
        settings, seconds = self._settings, self.clock.seconds
        by_time = seconds / (settings.time_limit or math.inf)
        progress = min(max(by_time, self._iterations / (settings.iterations or math.inf)), 1.0)
        volume = hypervolume(times_and_profits(self._chosen), self._box)
        text = f"hypervolume {volume:.6f}, {seconds:.0f} s"
        return Status(text, progress, FINISHED if self._is_done else None)

    def result(self) -> list[Elite]:
        """By rising time, and scored at a rent of 1."""
        return self._chosen

    def close(self) -> None:
        """The search that is under way gives up what it has."""
        if self._search is not None:
            self._harvest(self._search, self._search.instance.rent, _WIDEST)
        self._is_done = True
        self.clock.stop()

    def _left(self) -> float:
        """In seconds, or in their worth of iterations."""
        settings = self._settings
        seconds = (settings.time_limit or math.inf) - self.clock.reserve - self.clock.seconds
        if settings.iterations is None or seconds <= 0:
            return seconds
        return (settings.iterations - self._iterations) / _ITERATIONS_A_SECOND

    def _trace(self) -> Iterator[None]:
        candidates, tuned, n = self._candidates, self._tuned, self._instance.city_count
        whole = exact_front(
            *build_problem(dataclasses.replace(self._instance, rent=1.0), is_wide=True)
        )
        if whole is not None and all(self._instance.can_carry(each.items) for each in whole):
            for solution in whole:
                candidates.add(solution)
            self._chosen, self.is_exact = candidates.choose(self._size, self._box), True
            self.is_stand_in = False
            return
        yield from self._run(self._slope, [], 0.0, _WIDEST)  # the opening alone, for a first front
        budget = tuned.exploring * self._left()
        count = int(np.clip(budget / (tuned.long_run * n), _FEWEST_LONG, _MOST_LONG))
        for index in range(count):
            place = int((index + 0.5) / count * len(self._chosen))
            yield from self._refine(place, budget / count, _WIDEST)
        shortest = _SHORTEST_RUN + tuned.short_run * n
        while (left := self._left()) > shortest / 4:
            budget = left if left < 2 * shortest * len(self._chosen) else left / 2
            count = int(np.clip(budget / shortest, 1, len(self._chosen)))
            for index in range(count):
                place = int((index + 0.5) / count * len(self._chosen))
                share = min(budget, self._left() * count / (count - index)) / count
                yield from self._refine(place, share, _NEARBY)

    def _slopes(self) -> Floats:
        """Time costs a point the height of its step, and profit gains it the step's width."""
        times, profits = times_and_profits(self._chosen).T
        heights = np.diff(profits, prepend=self._box.profit_min)
        widths = np.diff(times, append=self._box.time_max)
        slopes = heights / np.maximum(widths, 1e-12)
        limits = self._slope * np.exp([-_WIDEST, _WIDEST])
        return np.clip(np.where(widths > 0, slopes, 0.0), *limits)

    def _refine(self, place: int, budget: float, spread: float) -> Iterator[None]:
        if self._left() > 0:
            around = self._chosen[max(place - 1, 0) : place + 2]
            rent = float(np.median(self._slopes()[max(place - 1, 0) : place + 2]))
            yield from self._run(rent, [elite.solution for elite in around], budget, spread)

    def _run(
        self, rent: float, starts: list[Solution], budget: float, spread: float
    ) -> Iterator[None]:
        own, self._runs = self._settings, self._runs + 1
        seconds = own.time_limit and max(
            own.time_limit - self.clock.reserve - self.clock.seconds, _MOMENT
        )
        limits: dict[str, float | None] = {"time_limit": seconds}
        if own.iterations is None and starts:
            limits["time_limit"] = max(min(budget, seconds or 0.0), _MOMENT)
        else:
            limits["iterations"] = math.ceil(budget * _ITERATIONS_A_SECOND)
        seed = (own.seed * _SEED_STRIDE + self._runs) % 2**63
        settings = Settings.of(
            seed=seed, threads=own.threads, delta1=_CELLS, delta2=_CELLS, map_share=0, **limits
        )
        self._search = search = Search(
            dataclasses.replace(self._instance, rent=rent),
            settings,
            f_star=self._f_star,
            starts=starts,
            groundwork=self._groundwork,
        )
        while search.stop_reason is None:
            search.advance(_SLICE)
            yield
        self._harvest(search, rent, spread)

    def _harvest(self, search: Search, rent: float, spread: float) -> None:
        search.close()
        self._search, self._groundwork = None, search.groundwork() or self._groundwork
        self._iterations += search.iterations
        self.is_stand_in &= search.is_stand_in
        self._candidates.add(search.best.solution)
        tours: list[Ints] = [search.best.tour]
        is_long, count = spread == _WIDEST, self._tuned.rents
        if is_long and (shortest := search.shortest) is not None:
            if self._runs == 1:
                tours += [shortest.tour, reverse(shortest.tour)]
            if self._instance.city_count <= _FEW_CITIES:
                tours += (layout.tour for layout in search.layouts()[1:_LAYOUTS])
        # Densest near the rent that the tour was made for.
        places = np.linspace(1, -1, count if is_long else count // _FEWER_RENTS)
        rents = rent * np.exp(spread * np.sinh(2 * places) / np.sinh(2))
        for tour in tours:
            # A coarse pass first, which is all that a late run has time for.
            self._candidates.pack_at(tour, rents[::_COARSE], Packer(ROUND, 0.0))
        for tour in tours:
            if self._settings.iterations is not None or self._left() > 0:
                finer = np.delete(rents, slice(None, None, _COARSE))
                self._candidates.pack_at(tour, finer, Packer(ROUND, 0.0))
        exact_rents = rents if self._instance.item_count <= _FEW_ITEMS else rents[::_FEWER_EXACT]
        self._candidates.pack_at(tours[0], exact_rents, Packer(DP, _DP_EFFORT))
        self._chosen = self._candidates.choose(self._size, self._box)
