"""The map's elites by travel time and profit, with those that no other beats marked."""

import numpy as np
from rich.segment import Segment

from engine.dominance import non_dominated
from engine.model import Instance
from engine.snapshot import Snapshot
from instances.evaluate import evaluate
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.numbers import short
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture

_LABEL = 7


class FrontView(Picture):
    _shown: tuple[Instance, Snapshot] | None = None

    def show(self, instance: Instance | None, snapshot: Snapshot | None) -> None:
        self._shown = (instance, snapshot) if instance and snapshot else None
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self._shown is None or width < _LABEL + 12 or height < 5:
            return []
        instance, snapshot = self._shown
        elites, rent = [snapshot.best, *snapshot.elites.values()], instance.rent
        times = [
            (e.g - e.z) / rent if rent else evaluate(instance, e.solution).time for e in elites
        ]
        points = np.column_stack([times, [elite.g for elite in elites]])
        low, high, front = points.min(axis=0), points.max(axis=0), non_dominated(points)
        x, y = ((points - low) / np.maximum(high - low, 1e-9)).T
        canvas, dim = Canvas(width - _LABEL - 1, height - 2), style(inks.dim)
        canvas.dots(x, y)
        canvas.mark(x[front], y[front], "●", 1)
        canvas.mark(x[:1], y[:1], "★", 2)
        rows = canvas.lines([dim, style(inks.primary), style(inks.accent, bold=True)])
        labels = {len(rows) // 2: "profit", len(rows) - 1: short(low[1]), 0: short(high[1])}
        first, last = short(low[0]), short(high[0])
        middle = "time".center(width - _LABEL - 1 - len(first) - len(last))
        return [
            *(
                [Segment(f"{labels.get(k, ''):>{_LABEL}}│", dim), *row]
                for k, row in enumerate(rows)
            ),
            [Segment(f"{'':{_LABEL}} {first}{middle}{last}", dim)],
            [
                Segment("●", style(inks.primary)),
                Segment(f" {len(front)} non-dominated  ★ best z", dim),
            ],
        ]
