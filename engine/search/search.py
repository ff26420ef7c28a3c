"""One search, advanced in slices. The app, batch runs and studies all drive this object."""

import time
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from engine.arrays import State
from engine.core.problem import build_problem
from engine.limits import check_fit
from engine.model import Instance, Solution
from engine.operators import BY_NAME, Role, in_use, is_the_articles
from engine.planning.lane import emitter_class
from engine.planning.planner import Planner
from engine.runtime.clock import Clock
from engine.runtime.context import Context
from engine.runtime.history import History
from engine.runtime.workers import Workers
from engine.search import saving
from engine.search.map_keeper import MapKeeper
from engine.search.parts import Parts
from engine.search.preparation import SEARCH, Groundwork, Preparation
from engine.settings import Settings
from engine.snapshot import EMPTY_MAP, Cell, Snapshot
from engine.snapshot.elite import Elite
from engine.tuning import check_tuning


class Search:
    """Every step is short and leaves a state that can be saved, shown or changed.

    Steps do not depend on the slices or the threads, so a seed with an iteration limit gives one
    result. `f_star` is a known shortest length, `starts` must be feasible, and `tuning` changes
    fields of the parts' `Tuning`.
    """

    def __init__(
        self,
        instance: Instance,
        settings: Settings,
        *,
        f_star: float | None = None,
        starts: Sequence[Solution] = (),
        tuning: Mapping[str, Any] | None = None,
        groundwork: Groundwork | None = None,
        spent: float = 0.0,
    ) -> None:
        self.instance, self.clock = instance, Clock(spent)
        self.restarted: list[str] = []  # the parts whose stored state could not be used
        check_fit(instance, settings)
        problem, item_numbers = build_problem(instance)
        if tuning:
            for name in BY_NAME:
                emitter_class(name)  # which declares its numbers
            check_tuning(tuning)
        rng, workers = np.random.default_rng(settings.seed), Workers(problem, settings.threads)
        context = Context(
            problem, item_numbers, settings, tuning or {}, rng, workers, self.clock, f_star
        )
        preparation = Preparation(context, starts, groundwork)
        keeper = MapKeeper(context, preparation.qd_offset)
        history = History(preparation.stand_in.z, spent)
        self.parts = Parts(context, preparation, keeper, Planner(context), history)

    @classmethod
    def restore(cls, instance: Instance, settings: Settings, state: State) -> "Search":
        """The search that gave `state` under these settings. Its clock waits for a slice."""
        search = cls(instance, settings, f_star=state["durable"]["known_f_star"])
        search.restarted = saving.restore(search.parts, state)
        return search

    @property
    def settings(self) -> Settings:
        return self.parts.context.settings

    @property
    def seconds(self) -> float:
        return self.clock.seconds

    @property
    def iterations(self) -> int:
        return self.parts.context.iterations

    @property
    def best(self) -> Elite:
        return self.parts.best

    @property
    def has_map(self) -> bool:
        return self.parts.keeper.archive is not None

    @property
    def stop_reason(self) -> str | None:
        settings, context, archive = self.settings, self.parts.context, self.parts.keeper.archive
        if archive is not None:
            if settings.target is not None and archive.best.z >= settings.target:
                return "target"
            if is_the_articles(settings.tour) and not archive.has_parents:
                return EMPTY_MAP
            if context.iterations_left <= 0:
                return "iterations"
        return "time" if context.seconds_left <= 0 else None

    def advance(self, seconds: float) -> None:
        """Work for about this long, or until a limit is reached."""
        deadline = time.monotonic() + seconds
        self.clock.start()
        while self.stop_reason is None:
            self._step()
            if time.monotonic() >= deadline:
                return
        self.pause()

    def pause(self) -> None:
        """Stop the clock until the next slice."""
        self.clock.stop()

    def change(self, settings: Settings) -> None:
        """Go on with other settings. The seed and the way of making P0 only matter at the start."""
        check_fit(self.instance, settings)
        context = self.parts.context
        if settings.threads != context.settings.threads:
            context.workers.close()
            context.workers = Workers(context.problem, settings.threads)
        if not settings.shares_work:
            self.focus_on(None)
        context.settings = settings
        self.parts.keeper.fit()

    def focus_on(self, cell: Cell | None) -> None:
        """Give all the work to the cell at this one's place, however the grid changes."""
        archive = self.parts.keeper.archive
        self.parts.planner.focus = archive.grid.middle_of(cell) if cell and archive else None

    def go_on_without(self, awaited: Collection[str]) -> bool:
        """Leave out these operators for now. Returns whether the others are enough to search."""
        context = self.parts.context
        context.awaited, packers = awaited, in_use(context.settings.tour, Role.PACKER)
        return bool(context.operators(Role.REFINER)) and context.operators(Role.PACKER) == packers

    def adopt(self, solution: Solution) -> None:
        """Take in a feasible solution from outside."""
        preparation, keeper = self.parts.preparation, self.parts.keeper
        elite = preparation.score(solution)
        if keeper.archive is None:
            preparation.adopt(elite)
        else:
            keeper.archive.add(elite)
            keeper.fit()

    def groundwork(self) -> Groundwork | None:
        """None until the map exists."""
        context, problem = self.parts.context, self.parts.context.problem
        ready = problem.neighbours, problem.neighbour_distance
        return (
            Groundwork(*ready, context.edges, self.parts.preparation.knapsack)
            if self.has_map
            else None
        )

    def snapshot(self) -> Snapshot:
        return self.parts.snapshot(self.stop_reason)

    def state(self) -> State:
        """Everything needed to go on. It shares arrays with the search: store it at once."""
        return saving.state(self.parts)

    def close(self) -> None:
        """It can still be shown and saved."""
        self.parts.context.workers.close()
        self.parts.preparation.close()

    def _step(self) -> None:
        parts, preparation, keeper = self.parts, self.parts.preparation, self.parts.keeper
        if preparation.phase == SEARCH and keeper.archive is not None:
            began = self.seconds
            parts.planner.run_round(keeper.archive)
            keeper.fit()
            self.clock.search_seconds += self.seconds - began
        else:
            preparation.step()
            if preparation.phase == SEARCH and preparation.opening and preparation.knapsack:
                keeper.open(preparation.given, preparation.opening.p0, preparation.knapsack.profit)
                for start in preparation.opening.packed_starts:
                    parts.planner.best.add_winner(start)
                preparation.opening, preparation.given = None, []
        parts.history.note_best(self.best.z, self.seconds)
        if keeper.archive is not None and parts.history.is_due(self.seconds):
            parts.history.add(parts.sample())
