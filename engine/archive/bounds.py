"""How far the map reaches on an axis: as given, by an α, or around the good solutions."""

import math

from engine.arrays import Floats
from engine.axes import Axis
from engine.checks import Alpha
from engine.snapshot.span import Span

_LEAST_RELAXED = 0.01  # per cent: a P0 of equal solutions must not give a map of no width
_LADDER = (5.0, 7.5, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 60.0, 80.0, 100.0, 200.0, 500.0, 1000.0)
# An `auto` α is at least this many times the best's gap, and at most that many. Between those it
# stays, so that the map is rarely binned anew.
_TIGHTEST, _LOOSEST = 1.1, 2.5
_ROOMY = 1.2  # times the gap, when it does move
_FIRST_REACH = 0.05  # of the value: a free span's first margin, before any spread is known
_CROWDED_EDGE = 0.04  # of the width: a free span widens once a good solution is this near an end
_WIDENING = 0.25  # of the width, on that side


def gap_percent(value: float, optimum: float) -> float:
    return 100 * abs(value - optimum) / optimum if optimum > 0 else 0.0


def follow(current: float, gap: float, least: float, most: float) -> float:
    """An `auto` α that keeps a solution `gap` per cent from the optimum well in view."""
    is_usual = least <= current <= most and current in _LADDER
    if is_usual and _TIGHTEST * gap <= current <= _LOOSEST * gap:
        return current
    wide_enough = (rung for rung in _LADDER if max(least, _ROOMY * gap) <= rung <= most)
    return next(wide_enough, max(most, gap))


def alpha_in_force(
    setting: Alpha, old: float | None, best_gap: float, p0_gap: float, auto: tuple[float, float]
) -> float:
    """The gaps are those of the best solution and of P0's furthest. `auto` limits that mode."""
    if isinstance(setting, float):
        return setting
    if setting == "relaxed":
        return max(p0_gap, _LEAST_RELAXED)
    return follow(old or 0.0, best_gap, *auto)


def span_around(
    axis: Axis, extent: tuple[float, float], cells: int, good: Floats, old: Span | None
) -> Span:
    """One with the values of the good solutions well in view. It only ever widens."""
    if len(good) == 0:  # the user's function has failed
        return old or Span(axis.name, 0.0, 1.0)
    least, most = float(good.min()), float(good.max())
    if old is None:
        spread = most - least
        margin = _WIDENING * spread or _FIRST_REACH * (abs(most) or 1.0)
        return _rounded(axis, extent, cells, least - margin, most + margin)
    low, high = old.low, old.high
    if least < low + _CROWDED_EDGE * old.width:
        low = max(min(least, low) - _WIDENING * old.width, extent[0])
    if most > high - _CROWDED_EDGE * old.width and high < extent[1]:
        high = max(most, high) + _WIDENING * old.width
    return old if (low, high) == (old.low, old.high) else _rounded(axis, extent, cells, low, high)


def _rounded(axis: Axis, extent: tuple[float, float], cells: int, low: float, high: float) -> Span:
    """To two digits of the width. Every cell of a counting axis holds as many whole numbers."""
    unit = 10.0 ** math.floor(math.log10(high - low) - 1)
    unit = max(unit, 1.0) if axis.is_whole else unit
    digits = max(-round(math.log10(unit)), 0)
    low = max(round(math.floor(low / unit) * unit, digits), extent[0])
    high = min(round(math.ceil(high / unit) * unit, digits), extent[1])
    if axis.is_whole and not (axis.is_own and high - low < cells):  # that gets fewer cells
        high = low + cells * math.ceil((high - low + 1) / cells)
    return Span(axis.name, float(low), float(high))
