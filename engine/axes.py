"""The axes that a map can have. A new one is a function and a line in `BUILT_IN`.

Kernels compile these very functions, but importing this does not load numba.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from engine.model import Instance


class Traits(NamedTuple):
    """The sums over a solution that axes are made of. A move changes each in constant time."""

    length: float
    profit: float
    weight: float
    items: float
    time: float
    haul: float  # each leg's length times its load
    new_edges: float  # that the run's reference tour lacks


class Steering(Enum):
    """How an operator that seeks the best z can be led towards a value."""

    TOLL = auto()  # a price on each unit of length outside a band
    RENT = auto()  # a higher rent lowers the value
    RENT_REVERSED = auto()  # or raises it


def length(traits: Traits) -> float:
    return traits.length


def profit(traits: Traits) -> float:
    return traits.profit


def weight(traits: Traits) -> float:
    return traits.weight


def items(traits: Traits) -> float:
    return traits.items


def time(traits: Traits) -> float:
    return traits.time


def mean_load(traits: Traits) -> float:
    return traits.haul / traits.length if traits.length > 0.0 else 0.0


def novelty(traits: Traits) -> float:
    return traits.new_edges


@dataclass(frozen=True)
class Axis:
    name: str
    measure: Callable[[Traits], float] | None = None  # of a user's own, it holds only the name
    summary: str = ""
    steering: Steering | None = None
    most: str | None = field(default=None, kw_only=True)  # the instance's field that limits it
    is_whole: bool = field(default=False, kw_only=True)  # whether it counts something

    @property
    def is_own(self) -> bool:
        return self.measure is None

    def extent_on(self, instance: Instance) -> tuple[float, float]:
        """No solution lies outside this."""
        lowest = -math.inf if self.is_own else 0.0
        return lowest, float(getattr(instance, self.most)) if self.most else math.inf


BUILT_IN = (
    LENGTH := Axis("length", length, "the tour's length, f", Steering.TOLL, is_whole=True),
    PROFIT := Axis("profit", profit, "the packing's profit, g", Steering.RENT),
    Axis("weight", weight, "the packing's weight", Steering.RENT, most="capacity"),
    Axis(
        "items",
        items,
        "the number of items picked",
        Steering.RENT,
        most="item_count",
        is_whole=True,
    ),
    Axis("time", time, "the travel time", Steering.RENT),
    Axis(
        "mean-load", mean_load, "the load, averaged over the tour", Steering.RENT, most="capacity"
    ),
    NOVELTY := Axis(
        "novelty", novelty, "the edges that the first tour lacks", most="city_count", is_whole=True
    ),
)
BY_NAME = {axis.name: axis for axis in BUILT_IN}
Axes = tuple[Axis, Axis]  # across, and up
USUAL_AXES: Axes = LENGTH, PROFIT
