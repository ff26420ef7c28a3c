"""One search, advanced in slices. The app, batch runs and studies all drive this object."""

import time
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from engine.archive.archive import Archive
from engine.archive.measurer import Measures
from engine.arrays import State
from engine.core.problem import build_problem
from engine.job import FINISHED, ITERATIONS, TIME, Status
from engine.limits import check_fit
from engine.model import InputError, Instance, Solution
from engine.operators import Skill, has_skill, is_the_articles
from engine.parameters import Parameters
from engine.planning.planner import PlanMemory, Planner
from engine.planning.rounds import WIDTH
from engine.runtime.clock import Clock
from engine.runtime.context import Context, OwnOperators
from engine.runtime.emitter import new_emitter
from engine.runtime.history import History
from engine.runtime.task import ANY_CELL, Target, Task
from engine.runtime.workers import Workers
from engine.search import saving
from engine.search.map_keeper import Heritage, MapKeeper
from engine.search.parts import Parts
from engine.search.preparation import SEARCH, Groundwork, Preparation
from engine.search.scaffold import Scaffold
from engine.settings import Settings
from engine.snapshot import EMPTY_MAP, FAILED_AXIS, PHASES, Cell, Sample, Snapshot
from engine.snapshot.elite import Elite


class Search:
    """It works a round at a time, and between two it can be saved, shown or changed.

    Rounds do not depend on the slices or the threads, so a seed with an iteration limit gives one
    result. `f_star` is a known shortest length, `starts` must be feasible, and `own` operators
    take the place of the article's. `measures` are the functions of the user's own axes. For an
    ablation, `tuning` changes fields of `Parameters`, and `without` leaves operators out.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        f_star: float | None = None,
        starts: Sequence[Solution] = (),
        own: OwnOperators | None = None,
        measures: Measures | None = None,
        heritage: Heritage | None = None,
        tuning: Mapping[str, Any] | None = None,
        without: Collection[str] = (),
        groundwork: Groundwork | None = None,
        spent: float = 0.0,
    ) -> None:
        self.instance, self._clock = instance, Clock(spent)
        self._stopgap: str | None = None  # an operator that works while the others are compiled
        self.restarted: list[str] = []  # the parts whose stored state could not be used
        check_fit(instance, settings)
        problem, item_numbers = build_problem(instance)
        if tuning:
            Parameters.check(tuning)
        rng, workers = np.random.default_rng(settings.seed), Workers(problem, settings.threads)
        context = Context(
            problem,
            item_numbers,
            settings,
            tuning or {},
            rng,
            workers,
            self._clock,
            f_star,
            own or OwnOperators(),
            without,
            measures or {},
        )
        self._heritage = heritage
        preparation = Preparation(context, starts, groundwork)
        keeper = MapKeeper(instance, context, preparation.qd_offset)
        history = History(preparation.stand_in.z, spent)
        planner, scaffold = Planner(context, PlanMemory()), Scaffold(instance, context, keeper)
        self._parts = Parts(context, preparation, keeper, planner, history, scaffold)

    @classmethod
    def restore(
        cls, instance: Instance, settings: Settings, state: State, measures: Measures | None = None
    ) -> "Search":
        """The search that gave `state` under these settings. Its clock waits for a slice."""
        search = cls(instance, settings, f_star=state["durable"]["known_f_star"], measures=measures)
        search.restarted = saving.restore(search._parts, state)
        return search

    @property
    def settings(self) -> Settings:
        return self._parts.context.settings

    @property
    def seconds(self) -> float:
        return self._clock.seconds

    @property
    def iterations(self) -> int:
        return self._parts.context.iterations

    @property
    def best(self) -> Elite:
        return self._parts.best

    @property
    def has_map(self) -> bool:
        return self._parts.keeper.archive is not None

    @property
    def is_stand_in(self) -> bool:
        return self._parts.is_stand_in

    @property
    def phase(self) -> str:
        return self._parts.preparation.phase

    @property
    def progress(self) -> float:
        return self._parts.progress

    @property
    def fault(self) -> InputError | None:
        """How a user's own axis has failed, which ends the search."""
        archive = self._parts.keeper.archive
        return archive.measurer.find_fault() if archive else None

    @property
    def reached_limits(self) -> list[str]:
        """By the names of their settings."""
        context, target = self._parts.context, self.settings.target
        reached = {
            "target": target is not None and self.best.z >= target,
            "iterations": context.iterations_left <= 0,
            "time_limit": context.seconds_left <= 0,
        }
        return [name for name in reached if reached[name]]

    @property
    def stop_reason(self) -> str | None:
        """Until there is a map, only time can run out."""
        archive, reached = self._parts.keeper.archive, self.reached_limits
        if archive is not None:
            if self.fault:
                return FAILED_AXIS
            if "target" in reached:
                return "target"
            if is_the_articles(self.settings.tour) and not archive.has_parents:
                return EMPTY_MAP
            if has_skill(self.settings.tour, Skill.ONE_START):
                return FINISHED
            if "iterations" in reached:
                return ITERATIONS
        return TIME if "time_limit" in reached else None

    def reserve(self, seconds: float) -> None:
        """End this long before a time limit, for what the caller has to do afterwards."""
        self._clock.reserve = seconds

    def advance(self, seconds: float) -> None:
        """Work for about this long, or until a limit is reached."""
        deadline, self._parts.context.birth = time.monotonic() + seconds, None
        self._clock.start()
        while self.stop_reason is None:
            self._advance_a_little()
            if time.monotonic() >= deadline:
                return
        self.pause()

    def step(self) -> None:
        """Make about one offspring, to be watched. The seed's usual result then no longer holds."""
        context, before = self._parts.context, self.iterations
        context.is_stepping = True
        try:
            while self.stop_reason is None and self.iterations == before:
                self.advance(0.0)
        finally:
            context.is_stepping = False
            self.pause()

    def pause(self) -> None:
        """Stop the clock until the next slice."""
        self._clock.stop()

    def change(self, settings: Settings, measures: Measures | None = None) -> None:
        """Go on with other settings. The seed and the way of making P0 only matter at the start."""
        check_fit(self.instance, settings)
        context = self._parts.context
        context.measures = {**context.measures, **(measures or {})}
        if settings.threads != context.settings.threads:
            context.workers.close()
            context.workers = Workers(context.problem, settings.threads)
        if not settings.shares_work:
            self.focus_on(None)
        context.settings = settings
        self._parts.keeper.fit()

    def focus_on(self, cell: Cell | None) -> None:
        """Give all the work to the cell at this one's place, however the grid changes."""
        archive = self._parts.keeper.archive
        self._parts.planner.focus = archive.grid.middle_of(cell) if cell and archive else None

    def go_on_without(self, awaited: Collection[str]) -> bool:
        """While any are being compiled, the plan waits, and an operator that needs none may work.

        Returns whether the search can go on.
        """
        ready = (name for name in self._parts.context.operators(Skill.ROAM) if name not in awaited)
        self._stopgap = next(ready, None) if awaited else None
        return not awaited or self._stopgap is not None

    def adopt(self, solution: Solution) -> None:
        """Take in a feasible solution from outside."""
        preparation, keeper = self._parts.preparation, self._parts.keeper
        elite = preparation.score(solution)
        if keeper.archive is None:
            preparation.adopt(elite)
        else:
            keeper.archive.add(keeper.archive.measurer.measured(elite))
            keeper.fit()

    def groundwork(self) -> Groundwork | None:
        """None until the map exists."""
        context, problem = self._parts.context, self._parts.context.problem
        ready = problem.neighbours, problem.neighbour_distance
        return (
            Groundwork(*ready, context.edges, self._parts.preparation.knapsack)
            if self.has_map
            else None
        )

    def layouts(self) -> list[Elite]:
        """Good solutions of different lengths that the search has ended tasks on, best first."""
        return self._parts.planner.memory.best.experience.layouts

    @property
    def shortest(self) -> Elite | None:
        archive = self._parts.keeper.archive
        return archive.shortest if archive else None

    def sample(self) -> Sample:
        """Much cheaper than a snapshot."""
        return self._parts.sample()

    def status(self) -> Status:
        doing = f"{self.iterations:,} iterations" if self.has_map else PHASES[self.phase]
        text = f"z = {self.best.z:,.2f}, {self.seconds:.0f} s, {doing}"
        return Status(text, self.progress, self.stop_reason)

    def snapshot(self) -> Snapshot:
        return self._parts.snapshot(self.stop_reason)

    result = snapshot  # as a `Job` calls it

    def state(self) -> State:
        """Everything needed to go on. It shares arrays with the search: store it at once."""
        return saving.state(self._parts)

    def close(self) -> None:
        """It can still be shown and saved."""
        self.pause()
        self._parts.context.workers.close()
        self._parts.preparation.close()

    def _advance_a_little(self) -> None:
        parts, archive = self._parts, self._parts.keeper.archive
        if self.phase == SEARCH and archive is not None:
            began = self.seconds
            self._run_round(archive)
            parts.keeper.fit()
            self._clock.search_seconds += self.seconds - began
        else:
            self._prepare()
        parts.history.note_best(self.best.z, self.seconds)
        if self.has_map and parts.history.is_due(self.seconds):
            parts.history.add(parts.sample())

    def _run_round(self, archive: Archive) -> None:
        planner = self._parts.planner
        if self._stopgap is None:
            planner.run_round(archive, self._parts.scaffold.fitted())
        else:
            task = Task(self._stopgap, 0.0, Target(ANY_CELL), width=WIDTH)
            planner.rounds.run(archive, [new_emitter(self._parts.context, task)])

    def _prepare(self) -> None:
        """A little more of it, and at its end open the map."""
        parts, preparation = self._parts, self._parts.preparation
        preparation.advance()
        if self.phase == SEARCH and (opening := preparation.opening) and preparation.knapsack:
            heritage, self._heritage = self._heritage, None
            inherited = map(preparation.score, heritage.solutions if heritage else ())
            given, g_star = [*preparation.given, *inherited], preparation.knapsack.profit
            parts.keeper.open(given, opening.memory.p0, g_star, heritage)
            for start in opening.packed_starts:
                parts.planner.memory.best.experience.add_layout(start)
            preparation.opening, preparation.given = None, []
