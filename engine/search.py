"""One search, advanced in slices. The app, batch runs and studies all drive this object."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from engine.archive.archive import Archive, bin_elites
from engine.archive.bounds import fit_grid
from engine.archive.elite import Elite, operator_code, operator_names, restore_elites, save_elites
from engine.archive.grid import Grid
from engine.archive.pool import Z
from engine.arrays import Flags, Ints, State
from engine.context import Context
from engine.geometry import fill_neighbours, hilbert_tour, tour_length
from engine.history import History
from engine.limits import check_fit
from engine.memetic.loop import MemeticLoop
from engine.memetic.parts import Parts
from engine.model import Instance, Solution
from engine.opening import Opening
from engine.packing.knapsack import KnapsackOptimum, solve_knapsack
from engine.packing.repack import ROUND, Packer, repack
from engine.paper.loop import PaperLoop
from engine.problem import build_problem
from engine.route import set_route
from engine.settings import PAPER_TOURS, Settings
from engine.snapshot import EMPTY_MAP, MapStats, Sample, Snapshot
from engine.workers import Workers


class Search:
    """Every step is short and leaves a state that can be saved, shown or changed.

    Steps do not depend on the clock, the slices or the threads, so a seed with an iteration limit
    gives one result. `f_star` is a known shortest length, and `starts` must be feasible.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        f_star: float | None = None,
        starts: Sequence[Solution] = (),
        parts: Parts | None = None,
        spent: float = 0.0,
    ) -> None:
        self._running_since: float | None = time.monotonic()
        self._banked_seconds, self._search_seconds = spent, 0.0
        check_fit(instance, settings)
        self.instance = instance
        self.time_reserve = 0.0  # seconds of the time limit that the caller needs afterwards
        problem, item_numbers = build_problem(instance)
        rng, workers = np.random.default_rng(settings.seed), Workers(problem, settings.threads)
        self._context = Context(problem, item_numbers, settings, rng, workers, f_star is not None)
        self._known_f_star = f_star
        curve = hilbert_tour(problem.xy)
        self._qd_offset = -problem.rent * tour_length(problem, curve) / problem.max_speed
        self._given = [self._score(start) for start in starts]
        self._stand_in = max([self._pack_quickly(curve), *self._given], key=lambda e: e.z)
        self._shortest_yet = self._stand_in.f
        self._knapsack: KnapsackOptimum | None = None
        self._opening: Opening | None = Opening(self._context, f_star, [s.tour for s in starts])
        self._archive: Archive | None = None
        self._initial = np.zeros((0, 3))
        self._paper = PaperLoop(self._context)
        self._memetic = MemeticLoop(self._context, parts or Parts())
        self._history = History()
        self._best_z, self._best_seconds = self._stand_in.z, spent
        self._phase, self._progress = "neighbours", 0.0
        self._preparation = self._prepare()

    @property
    def settings(self) -> Settings:
        return self._context.settings

    @property
    def seconds(self) -> float:
        """Wall time since the start, pauses aside."""
        since = self._running_since
        return self._banked_seconds + (0.0 if since is None else time.monotonic() - since)

    @property
    def best(self) -> Elite:
        return self._stand_in if self._archive is None else self._archive.best

    @property
    def has_map(self) -> bool:
        return self._archive is not None

    @property
    def stop_reason(self) -> str | None:
        settings, archive = self.settings, self._archive
        if archive is not None:
            if settings.target is not None and archive.best.z >= settings.target:
                return "target"
            if settings.tour in PAPER_TOURS and not archive.has_parents:
                return EMPTY_MAP
            if self._context.iterations_left <= 0:
                return "iterations"
        if self.seconds + self.time_reserve >= (settings.time_limit or np.inf):
            return "time"
        return None

    def advance(self, seconds: float) -> None:
        """Work for about this long, or until a limit is reached."""
        now = time.monotonic()
        deadline, self._running_since = now + seconds, self._running_since or now
        while self.stop_reason is None:
            self._step()
            if time.monotonic() >= deadline:
                return
        self.pause()

    def pause(self) -> None:
        """Stop the clock until the next slice."""
        self._banked_seconds, self._running_since = self.seconds, None

    def change(self, settings: Settings) -> None:
        """Go on with other settings. The seed and the way of making P0 only matter at the start."""
        check_fit(self.instance, settings)
        context = self._context
        if settings.threads != context.settings.threads:
            context.workers.close()
            context.workers = Workers(context.problem, settings.threads)
        context.settings = settings
        if self._archive is not None:
            self._fit_map(self._archive)

    def adopt(self, solution: Solution) -> None:
        """Take in a feasible solution from outside."""
        elite = self._score(solution)
        if self._archive is None:
            self._given.append(elite)
            self._stand_in = max(self._stand_in, elite, key=lambda rival: rival.z)
        else:
            self._archive.add(elite)
            self._fit_map(self._archive)

    def close(self) -> None:
        self._context.workers.close()

    def _step(self) -> None:
        if self._phase != "search":
            self._phase, self._progress = next(self._preparation)
        else:
            assert self._archive is not None
            began = time.monotonic()
            loop = self._paper if self.settings.tour in PAPER_TOURS else self._memetic
            loop.run_round(self._archive)
            self._fit_map(self._archive)
            self._search_seconds += time.monotonic() - began
        if self.best.z != self._best_z:
            self._best_z, self._best_seconds = self.best.z, self.seconds
        if self._archive is not None and self._history.is_due(self.seconds):
            self._history.add(self._sample(self._stats(self._archive)))

    def _prepare(self) -> Iterator[tuple[str, float]]:
        problem = self._context.problem
        for progress in fill_neighbours(problem):
            yield "neighbours", progress
        if self._knapsack is None:
            for self._knapsack in solve_knapsack(problem):
                yield "g*", self._knapsack.progress
        assert self._knapsack is not None
        self._context.edges  # noqa: B018 - sorted now, in a step of its own, and not by many threads
        if self._opening is not None:
            yield "f*", 0.0
            for step in self._opening.steps(self._knapsack.picked):
                self._update_stand_in(self._opening)
                yield step
            self._open_map(self._opening.p0)
        yield "search", 0.0

    def _capture(self, tour: Ints, picked: Flags, packer: Packer | None, origin: str) -> Elite:
        problem, space = self._context.problem, self._context.workers.own_space
        set_route(problem, space.route, np.array(tour, np.int32), picked)
        if packer is not None:
            repack(problem, space.route, space.packing, space.rng, packer, problem.rent, -np.inf)
        return self._context.capture(space, operator_code(origin, "price"))

    def _score(self, solution: Solution) -> Elite:
        picked = np.zeros(self.instance.item_count, np.uint8)
        picked[solution.items] = 1
        return self._capture(solution.tour, picked[self._context.item_numbers], None, "given")

    def _pack_quickly(self, tour: Ints) -> Elite:
        nothing = np.zeros(self.instance.item_count, np.uint8)
        return self._capture(tour, nothing, Packer(ROUND, 0.0), "start")

    def _update_stand_in(self, opening: Opening) -> None:
        """Until the map exists, keep an answer ready in case time runs out."""
        rivals = [self._stand_in, *opening.p0[-32:]]
        if opening.shortest_tour is not None:
            rivals.append(self._pack_quickly(opening.shortest_tour))
            opening.shortest_tour = None
        self._stand_in = max(rivals, key=lambda elite: elite.z)
        self._shortest_yet = min(self._shortest_yet, *(elite.f for elite in rivals))

    def _open_map(self, p0: list[Elite]) -> None:
        context = self._context
        self._initial = np.array([(elite.f, elite.g, elite.z) for elite in p0])
        founders = [*self._given, *p0]
        best, shortest = max(founders, key=lambda e: e.z), min(founders, key=lambda e: e.f)
        grid = self._wanted_grid(None, best, shortest.f)
        self._archive = Archive(context.problem, context.item_numbers, grid, self._wanted_mu())
        for elite in founders:
            self._archive.add(elite)
        self._archive.reserve_for_wider_maps(founders)
        self._opening, self._given = None, []

    def _wanted_mu(self) -> int:
        settings = self.settings
        return settings.population_for(self.instance.city_count) * (settings.survival == "mu+1")

    def _wanted_grid(self, old: Grid | None, best: Elite, shortest: float) -> Grid:
        assert self._knapsack is not None
        stars = min(shortest, self._known_f_star or np.inf), self._knapsack.profit
        return fit_grid(self.settings, stars, self._initial, best, old)

    def _fit_map(self, archive: Archive) -> None:
        grid = self._wanted_grid(archive.grid, archive.best, archive.shortest.f)
        if (grid, self._wanted_mu()) != (archive.grid, archive.mu):
            archive.rebin(grid, self._wanted_mu())

    def _stats(self, archive: Archive) -> MapStats:
        if archive.mu:
            scores = [elite.z for elite in bin_elites(archive.grid, archive.population()).values()]
        else:
            column = archive.cells.pool.facts[: archive.grid.size, Z]
            scores = column[column > -np.inf].tolist()
        return MapStats.of(scores, archive.grid.size, self._qd_offset)

    def _sample(self, stats: MapStats) -> Sample:
        iterations = self._context.iterations
        return Sample(self.seconds, iterations, self.best.z, stats.coverage, stats.qd_score)

    def _share_done(self) -> float:
        if self._phase != "search":
            return self._progress
        settings = self.settings
        by_time = self.seconds / (settings.time_limit or np.inf)
        return min(1.0, max(by_time, self._context.iterations / (settings.iterations or np.inf)))

    def snapshot(self) -> Snapshot:
        context, archive, knapsack = self._context, self._archive, self._knapsack
        generated = archive.elites() if archive else {}
        population = archive.population() if archive else []
        stats = self._stats(archive) if archive else MapStats.of([], 1, 0.0)
        shape = (self.settings.delta1, self.settings.delta2)
        return Snapshot(
            settings=self.settings,
            phase=self._phase,
            progress=self._share_done(),
            stop_reason=self.stop_reason,
            iterations=context.iterations,
            seconds=self.seconds,
            search_seconds=self._search_seconds,
            best=self.best,
            best_seconds=self._best_seconds,
            f_star=archive.grid.f_star
            if archive
            else min(self._shortest_yet, self._known_f_star or np.inf),
            g_star=knapsack.profit if knapsack else self.best.g,
            g_star_exact=knapsack is not None and knapsack.exact,
            grid=archive.grid if archive else None,
            elites=bin_elites(archive.grid, population) if archive and archive.mu else generated,
            generated=generated,
            initial=tuple((f, g, z) for f, g, z in self._initial.tolist()),
            population=tuple(population),
            visits=archive.cells.visits.reshape(shape).copy() if archive else np.zeros(shape, int),
            stats=stats,
            operators={operator_names(code): counts for code, counts in context.tally.items()},
            inexact_packings=context.inexact_packings,
            history=(*self._history.samples, self._sample(stats)),
        )

    def state(self) -> State:
        """Everything needed to go on. It shares arrays with the search: store it at once."""
        context, knapsack = self._context, self._knapsack
        return {
            "rng": context.rng.bit_generator.state,
            "known_f_star": self._known_f_star,
            "clocks": [self.seconds, self._search_seconds, self._best_seconds],
            "counters": [context.iterations, context.inexact_packings],
            "tally": [[code, *counts] for code, counts in context.tally.items()],
            "solutions": save_elites([self._stand_in, *self._given]),
            "knapsack": knapsack._asdict() if knapsack and knapsack.progress == 1 else None,
            "opening": self._opening and self._opening.state(),
            "initial": self._initial,
            "archive": self._archive and self._archive.state(),
            "paper": self._paper.state(),
            "memetic": self._memetic.state(),
            "history": self._history.state(),
        }

    @classmethod
    def restore(cls, instance: Instance, settings: Settings, state: State) -> "Search":
        """The search that gave `state` under these settings."""
        seconds, search_seconds, best_seconds = state["clocks"]
        search = cls(instance, settings, f_star=state["known_f_star"], spent=seconds)
        context = search._context
        context.rng.bit_generator.state = state["rng"]
        context.iterations, context.inexact_packings = state["counters"]
        context.tally = {code: (made, survived) for code, made, survived in state["tally"]}
        search._stand_in, *search._given = restore_elites(state["solutions"], context.item_numbers)
        search._knapsack = state["knapsack"] and KnapsackOptimum(**state["knapsack"])
        if state["archive"] is not None:
            search._opening = None
            search._archive = Archive.restore(
                context.problem, context.item_numbers, state["archive"]
            )
        elif search._opening is not None:
            search._opening.restore(state["opening"])
        search._initial = state["initial"]
        search._paper.restore(state["paper"])
        search._memetic.restore(state["memetic"])
        search._history.restore(state["history"])
        search._search_seconds, search._best_seconds = search_seconds, best_seconds
        search._best_z = search.best.z
        search._banked_seconds, search._running_since = seconds, None  # until the first slice
        return search
