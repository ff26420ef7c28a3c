"""How hot an annealing is, and how far it looks."""

from typing import NamedTuple

import numpy as np

from engine.compiling.jit import inline
from engine.core.route import outside
from engine.load_model.model import COST_NOISE, Model
from engine.load_model.window import Window

_DRAW_BITS = 10
_EXPONENTIALS = -np.log((np.arange(1 << _DRAW_BITS) + 0.5) / (1 << _DRAW_BITS)).astype(np.float32)
# Among legs longer than so many mean ones, each further one raises the temperature by this share.
_LONG_LEG, _LONG_LEG_WARMTH = 1.5, 0.3


class Heat(NamedTuple):
    """Temperatures and slacks are in mean legs."""

    mean_leg: float
    temperature: float
    gain_slack: float  # by which a new leg may exceed the gain so far, on average
    hope: float  # the length that a move may add for the sake of the load, on average
    chord_slack: float  # the most that a chord may add, for the root of its span
    bridge_share: float  # of the work
    shortest: float  # the band of lengths that the tour is held in
    longest: float
    penalty: float  # for each unit of length outside it
    window: int  # cities


@inline
def exponential(bits: int, which: int) -> float:
    """One of several such random numbers that the bits hold."""
    return float(_EXPONENTIALS[np.uint32((bits >> (_DRAW_BITS * which)) & ((1 << _DRAW_BITS) - 1))])


@inline
def accepts(
    model: Model, window: Window, heat: Heat, move: tuple[float, float, float], allowed: float
) -> bool:
    """A move's `cost_of`, the length that it adds, and its new legs' mean. It must then be made."""
    (cost, added, new_leg), length = move, window.counters.length
    astray = outside(length + added, heat.shortest, heat.longest)
    cost += heat.penalty * (astray - outside(length, heat.shortest, heat.longest))
    cost += model.means.flat_rent * added + COST_NOISE * model.means.rent * heat.mean_leg
    excess = max((new_leg - added / 6) / heat.mean_leg - _LONG_LEG, 0.0)
    if cost >= allowed * (1.0 + _LONG_LEG_WARMTH * excess):
        return False
    window.counters.length += added
    return True
