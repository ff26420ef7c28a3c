"""Best z, coverage and QD score over time."""

from collections.abc import Sequence

import numpy as np
from rich.segment import Segment

from engine.arrays import Floats
from engine.snapshot import Sample
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.numbers import clock, ends_of
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture

# Each has a title, a column of the history and a factor.
_SERIES = ("best score z", 2, 1), ("cells filled, %", 3, 100), ("QD score", 4, 1)
_LABEL, _MARK_INK = 7, 2


def plot(curves: list[Floats], widened: Floats, width: int, height: int, inks: Inks) -> Lines:
    """Curves are rows of time and value. The first is drawn over the others."""
    canvas = Canvas(width - _LABEL - 1, height)
    end = max(max(curve[-1, 0] for curve in curves), 1e-9)
    # The first moments are far below the rest, and would flatten it.
    low = min(np.interp(0.03 * curve[-1, 0], *curve.T) for curve in curves)
    high = max(curve[:, 1].max() for curve in curves)
    low = min(low, min(curve[-1, 1] for curve in curves))
    if low == high:  # it has stood still since those moments
        low = min(curve[:, 1].min() for curve in curves)
    for ink, curve in reversed(list(enumerate(curves))):
        times, values = np.repeat(curve[:, 0], 2)[1:], np.repeat(curve[:, 1], 2)[:-1]
        heights = (values - low) / (high - low) if high > low else np.where(values < high, 0.0, 0.5)
        canvas.polyline(times / end, heights, ink)
    canvas.mark(widened / end, 0 * widened, "α", _MARK_INK)
    labels, dim = dict(zip((height - 1, 0), ends_of(low, high), strict=True)), style(inks.dim)
    rows = canvas.lines([style(inks.primary), style(inks.accent), style(inks.dim)])
    return [
        [Segment(f"{labels.get(y, ''):>{_LABEL}.{_LABEL}}{'┤' if y in labels else '│'}", dim), *row]
        for y, row in enumerate(rows)
    ]


class PlotsView(Picture):
    _histories: Sequence[Sequence[Sample]] = ()
    _widened: Sequence[float] = ()

    def show(self, histories: Sequence[Sequence[Sample]], widened: Sequence[float]) -> None:
        """The chosen run's history, then its rival's, and the seconds at which its α widened."""
        self._histories, self._widened = histories, widened
        seconds = max((history[-1].seconds for history in histories), default=0.0)
        legend = "[$primary]━ this side[/] [$accent]━ the other[/] " if len(histories) > 1 else ""
        legend += "α widened · " if widened else ""
        self.border_subtitle = f"{legend}0 to {clock(seconds)}" if histories else ""
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        beside = width >= 60
        each_width, each_height = ((width - 4) // 3, height) if beside else (width, height // 3)
        if not self._histories or each_width < _LABEL + 6 or each_height < 2:
            return []
        tables = [np.array(history, float) for history in self._histories]
        widened, plots = np.array(self._widened), []
        for title, column, factor in _SERIES:
            curves = [table[:, [0, column]] * (1, factor) for table in tables]
            heading = [Segment(title.ljust(each_width), style(inks.text))]
            plots.append([heading, *plot(curves, widened, each_width, each_height - 1, inks)])
        if not beside:
            return [line for each in plots for line in each]
        return [[*a, Segment("  "), *b, Segment("  "), *c] for a, b, c in zip(*plots, strict=True)]
