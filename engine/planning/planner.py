"""The main loop: each round goes to the best solution or to the map.

Work for the best earns the map its share. Part of that is held back until the best's step has
ended, since the map must then be made anew from its result. Budgets are in work, so one plan
serves every limit, and a seed with an iteration limit gives one result. A time limit only says how
much work is left for the last step.
"""

import math

from engine.archive.archive import Archive
from engine.arrays import State
from engine.operators import is_the_articles
from engine.planning.best_lane import BestLane
from engine.planning.lane import Rounds, new_emitter
from engine.planning.map_lane import MapLane
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter
from engine.runtime.task import Task
from engine.snapshot import Cell
from engine.tuning import Tuning

_LAST_POLISH = 0.02  # of the work left, which the last step leaves over


class Sharing(Tuning):
    held_back: float = 0.55


class Planner:
    version = 1

    def __init__(self, context: Context) -> None:
        self._context, self._tuned = context, Sharing.of(context.tuning)
        self.rounds = Rounds(context)
        self.best, self.map = BestLane(context, self.rounds), MapLane(context, self.rounds)
        self.articles: dict[str, Emitter] = {}  # these need no plan, and never end
        # A point of the map's unit box, since Voronoi cells are numbered anew at each fit.
        self.focus: tuple[float, float] | None = None
        self._owed = self._held = 0.0  # to the map
        self._pace = [0.17, 1e8]  # fading seconds and work
        self._timed_at: float | None = None

    def article(self, name: str) -> Emitter:
        if name not in self.articles:
            self.articles[name] = new_emitter(self._context, Task(name, math.inf))
        return self.articles[name]

    def focused_cell(self, archive: Archive) -> Cell | None:
        return None if self.focus is None else archive.grid.cell_at(*self.focus)

    def run_round(self, archive: Archive) -> None:
        settings, cell = self._context.settings, self.focused_cell(archive)
        self.map.focus = None if cell is None else cell[0] * archive.grid.delta2 + cell[1]
        if is_the_articles(settings.tour):
            self.rounds.run(archive, [self.article(settings.tour)])
            return
        share = (
            0.0 if archive.mu else 1.0 if self.map.focus is not None else settings.map_share / 100
        )
        if share == 0:
            self._owed = self._held = 0.0
        left = self._work_left()
        self.best.work_left = (left - self._owed) * (1 - share) * (1 - _LAST_POLISH)
        self.map.work_left = left * share + self._owed * (1 - share)
        if share == 1 or (share and self._owed >= self._held):
            work = self.map.run_round(archive)
            self._owed -= work * (share < 1)
        else:
            work = self.best.run_round(archive)
            self._owed += (earned := work * share / (1 - share))
            self._held = (self._held + self._tuned.held_back * earned) * (self.best.step.spent > 0)
        self._time(work)

    def _work_left(self) -> float:
        seconds, work = self._pace
        return self._context.seconds_left * work / seconds if self._context.is_timed else math.inf

    def _time(self, work: float) -> None:
        now = self._context.clock.seconds
        if self._timed_at is not None:
            self._pace = [0.95 * self._pace[0] + now - self._timed_at, 0.95 * self._pace[1] + work]
        self._timed_at = now

    def state(self) -> State:
        return {
            "best": self.best.state(),
            "map": self.map.state(),
            "owed": [self._owed, self._held],
        }

    def restore(self, state: State) -> list[str]:
        """Returns the operators that start again."""
        self._owed, self._held = state["owed"]
        return [*dict.fromkeys(self.best.restore(state["best"]) + self.map.restore(state["map"]))]
