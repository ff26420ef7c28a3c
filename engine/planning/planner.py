"""The main loop: each round goes to the best solution or to the map.

Work for the best earns the map its share, and more once the best has stalled. Part of that is held
back until the best's step has ended, since the map must then be made anew from its result. Budgets
are in work, so one plan serves every limit, and a seed with an iteration limit gives one result. A
time limit only says how much work is left for the last step.
"""

import math
from dataclasses import dataclass, field

from engine.archive.archive import Archive
from engine.operators import runs_alone
from engine.planning.best_lane import BestLane, BestMemory
from engine.planning.map_lane import MapLane, MapMemory
from engine.planning.pace import Pace
from engine.planning.rounds import Rounds
from engine.planning.scaffold_lane import ScaffoldLane, ScaffoldMemory
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, new_emitter
from engine.runtime.task import Task
from engine.snapshot import Cell

_LAST_POLISH = 0.02  # of the work left, which the last step leaves over


@dataclass
class PlanMemory:
    best: BestMemory = field(default_factory=BestMemory)
    map: MapMemory = field(default_factory=MapMemory)
    scaffold: ScaffoldMemory = field(default_factory=ScaffoldMemory)
    owed: float = 0.0  # the work that the map has earned and not yet had
    held: float = 0.0  # the part of that which waits for the end of the step
    lone: list[Emitter] = field(default_factory=list)  # an operator that runs alone, at most
    lone_plan: str = ""


class Planner:
    version = 7

    def __init__(self, context: Context, memory: PlanMemory) -> None:
        self._context, self._tuned, self.memory = context, context.tuned, memory
        self.rounds, self._pace = Rounds(context), Pace(context)
        self.best = BestLane(context, self.rounds, memory.best)
        self.map = MapLane(context, self.rounds, memory.map)
        self._beside = ScaffoldLane(context, self.rounds, memory.scaffold)
        # A point of the map's unit box, since Voronoi cells are numbered anew at each fit.
        self.focus: tuple[float, float] | None = None

    def focused_cell(self, archive: Archive) -> Cell | None:
        return None if self.focus is None else archive.grid.cell_at(*self.focus)

    def run_round(self, archive: Archive, scaffold: Archive | None = None) -> None:
        """With a `scaffold`, the best solution is sought there."""
        settings = self._context.settings
        if runs_alone(settings.tour):
            self._run_alone(archive)
            return
        spent = self.memory.best.spent + self.memory.map.spent
        self.rounds.fit_length(spent, self._pace.work_left)
        share = self._map_share()
        if focus := self.focused_cell(archive):
            work = self.map.run_round(archive, math.inf, archive.grid.index_of(focus))
        elif share == 1:
            work = self._map_round(archive, scaffold, self._pace.work_left)
        else:
            work = self._take_turns(archive, scaffold, share)
        if scaffold is not None:
            self.memory.owed -= (sharing := self._beside.share_the_best(archive, scaffold))
            work += sharing
        self._pace.note(work)

    def _map_round(self, archive: Archive, scaffold: Archive | None, left: float) -> float:
        if scaffold is None:
            return self.map.run_round(archive, left)
        return self._beside.run_round(self.map, archive, scaffold, left)

    def _map_share(self) -> float:
        settings = self._context.settings
        share = settings.map_share / 100 if settings.shares_work else 0.0
        weight = share * self._tuned.stalled_odds if self.best.has_stalled else share
        return weight / (weight + (1 - share))

    def _take_turns(self, archive: Archive, scaffold: Archive | None, share: float) -> float:
        memory, left = self.memory, self._pace.work_left
        if share == 0:
            memory.owed = memory.held = 0.0
        left_for_best = (left - memory.owed) * (1 - share)
        if memory.owed >= memory.held and share > 0:
            work = self._map_round(archive, scaffold, left * share + memory.owed * (1 - share))
            memory.owed -= work
            return work
        work = self.best.run_round(scaffold or archive, left_for_best * (1 - _LAST_POLISH))
        earned = work * share / (1 - share)
        memory.owed += earned
        memory.held += self._tuned.held_back * earned
        if self.best.is_between_steps:
            memory.held = 0.0
        return work

    def _run_alone(self, archive: Archive) -> None:
        running, operator = self.memory.lone, self._context.settings.tour
        # What it remembers of a tour holds for one pair of axes.
        if self.memory.lone_plan != (plan := f"{operator} on {archive.grid.axes}") or not running:
            self.memory.lone_plan = plan
            running[:] = [new_emitter(self._context, Task(operator, math.inf))]
        self.rounds.run(archive, running)
