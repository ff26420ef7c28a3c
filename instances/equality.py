"""The one rule for when two z are equal: in standings, bold type, wins, ranks and tests."""

from typing import Any

import numpy as np

NOISE = 1e-9  # of z: one solution scored along two paths may differ by this much


def rounding_of(z: float) -> float:
    """Of a published value. It has two decimals, but a whole one may have been rounded to that."""
    return 0.5 if float(z).is_integer() else 0.005


def margin_between(one: float, other: float) -> float:
    """From how far each of two values may have been rounded.

    Those rounded alike keep their order.
    """
    return 0.0 if one == other else max(one, other)


def slack(z: Any, margin: Any = 0.0) -> Any:
    """How far another value may lie from this one and still equal it. Arrays work too."""
    return np.maximum(margin, NOISE * np.abs(z))


def compare(z: float, other: float, margin: float = 0.0) -> int:
    """1 if the first is higher, -1 if it is lower, and 0 if they are equal."""
    room = max(margin, NOISE * abs(z), NOISE * abs(other))
    return int(z - other > room) - int(other - z > room)
