"""The named parts of a search, and what they show together."""

import math
from dataclasses import dataclass

import numpy as np

from engine.planning.planner import Planner
from engine.runtime.context import Context
from engine.runtime.history import History
from engine.search.map_keeper import MapKeeper
from engine.search.preparation import SEARCH, Preparation
from engine.search.scaffold import Scaffold
from engine.snapshot import Sample, Snapshot
from engine.snapshot.elite import Elite


@dataclass
class Parts:
    context: Context
    preparation: Preparation
    keeper: MapKeeper
    planner: Planner
    history: History
    scaffold: Scaffold

    @property
    def best(self) -> Elite:
        archive = self.keeper.archive
        return self.preparation.stand_in if archive is None else archive.best

    @property
    def is_stand_in(self) -> bool:
        return self.keeper.archive is None and self.best.made_by != "given"

    def sample(self) -> Sample:
        context, stats = self.context, self.keeper.stats()
        counts = context.clock.seconds, context.iterations
        return Sample(*counts, self.best.z, stats.coverage, stats.qd_score)

    @property
    def progress(self) -> float:
        if self.preparation.phase != SEARCH:
            return self.preparation.progress
        context, settings = self.context, self.context.settings
        by_time = context.clock.seconds / (settings.time_limit or math.inf)
        return min(1.0, max(by_time, context.iterations / (settings.iterations or math.inf)))

    def snapshot(self, stop_reason: str | None) -> Snapshot:
        context, archive, knapsack = self.context, self.keeper.archive, self.preparation.knapsack
        shape = (archive.grid.delta1, archive.grid.delta2) if archive else (0, 0)
        richest_yet = max(knapsack.profit if knapsack else 0.0, self.best.g)
        shortest_yet = min(self.preparation.shortest_length, context.known_f_star or math.inf)
        return Snapshot(
            settings=context.settings,
            phase=self.preparation.phase,
            progress=self.progress,
            stop_reason=stop_reason,
            iterations=context.iterations,
            seconds=context.clock.seconds,
            search_seconds=context.clock.search_seconds,
            best=self.best,
            is_stand_in=self.is_stand_in,
            best_seconds=self.history.best_seconds,
            f_star=self.keeper.f_star if archive else shortest_yet,
            g_star=self.keeper.g_star if archive else richest_yet,
            g_star_exact=knapsack is not None and knapsack.exact,
            grid=archive.grid if archive else None,
            elites=archive.parents_by_cell() if archive else {},
            generated=archive.elites() if archive else {},
            initial=self.keeper.initial.copy(),
            population=tuple(archive.population() if archive else ()),
            visits=archive.arrays.visits.reshape(shape).copy() if archive else np.zeros(shape, int),
            stats=self.keeper.stats(),
            operators=dict(context.tally),
            inexact_packings=context.inexact_packings,
            focus=self.planner.focused_cell(archive) if archive else None,
            reference=archive.measurer.reference if archive else None,
            shortest=archive.shortest if archive else None,
            birth=context.birth,
            history=(*self.history.samples, self.sample()),
        )
