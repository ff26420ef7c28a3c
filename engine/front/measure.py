"""Dominance and hypervolume of rows of time and profit. Importing this does not load numba."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.dominance import non_dominated


class Box(NamedTuple):
    """The hypervolume is the share of this that a front dominates."""

    time_min: float
    time_max: float
    profit_min: float
    profit_max: float


def in_unit_box(points: Floats, box: Box) -> tuple[Floats, Floats]:
    """The time saved and the profit gained, as shares of the box. None is below 0."""
    saved = (box.time_max - points[:, 0]) / ((box.time_max - box.time_min) or 1.0)
    gained = (points[:, 1] - box.profit_min) / ((box.profit_max - box.profit_min) or 1.0)
    return np.maximum(saved, 0.0), np.maximum(gained, 0.0)


def hypervolume(points: Floats, box: Box) -> float:
    saved, gained = in_unit_box(points[non_dominated(points)], box)
    return float((saved * np.diff(gained, prepend=0.0)).sum())
