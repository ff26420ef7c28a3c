"""Instances and solutions as plain data. Importing this does not load numba."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.cities import Cities, digest

MAX_CITIES = 200_000
MAX_ITEMS = 2_000_000
MAX_MATRIX_CITIES = 10_000  # of any edge type but the planar ones. Their matrix takes 800 MB
_ROUNDING = 1e-10  # of the capacity
_TOLERANCE, _ROUNDING_OF_A_SPEED = 1e-10, 2e-14


class InputError(ValueError):
    """A file, a name or a setting is wrong. The message names the cause for the user."""


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what the user thinks."""


@dataclass(frozen=True, eq=False)
class Instance:
    """A Travelling Thief instance. Cities and items are numbered from 0; the tour starts at 0."""

    name: str
    coordinates: Floats | None  # None beside bare `distances`
    profits: Floats
    weights: Floats
    item_cities: Ints
    capacity: float
    min_speed: float
    max_speed: float
    rent: float
    edge_type: str = "CEIL_2D"
    knapsack_type: str = ""
    first_item_number: int = 1  # what the file calls item 0
    problem_name: str = ""  # in the header, where the benchmark names the map
    ignored_lines: tuple[str, ...] = ()  # of its file, which may state the rules of a variant
    origin: "Instance | None" = None  # that it was made from, with another rent, capacity or speeds
    distances: Floats | None = None  # under the edge type EXPLICIT
    # It follows from the fields above. A copy with other items or numbers shares what it has
    # cached.
    cities: Cities = field(default=Cities("", None), repr=False)

    def __post_init__(self) -> None:
        """Its checksum, and so its standing, must not go stale."""
        for name in ("coordinates", "distances", "profits", "weights", "item_cities"):
            if (array := vars(self)[name]) is not None and array.flags.writeable:
                vars(self)[name] = array = array.copy()
                array.flags.writeable = False
        held = self.cities
        is_same = held.coordinates is self.coordinates and held.distances is self.distances
        if not (is_same and held.edge_type == self.edge_type):
            vars(self)["cities"] = Cities(self.edge_type, self.coordinates, self.distances)

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def city_count(self) -> int:
        return len(self.cities)

    @property
    def item_count(self) -> int:
        return len(self.profits)

    @cached_property
    def allowance(self) -> float:
        """How far a load may exceed the capacity: in binary, 0.1 + 0.2 is more than 0.3."""
        are_whole = np.array_equal(self.weights, np.floor(self.weights))
        return 0.0 if are_whole else _ROUNDING * self.capacity

    def can_carry(self, items: Ints) -> bool:
        return math.fsum(self.weights[items].tolist()) <= self.capacity + self.allowance

    @cached_property
    def size_of_z(self) -> float:
        """Of its terms: the profits to be had, and the rent at top speed of a rough length."""
        count, can_fit = self.city_count, self.weights <= self.capacity + self.allowance
        length = float(np.ptp(self.cities.plane, axis=0).sum()) * math.sqrt(count)
        length += count * self.cities.has_whole_legs
        return float(self.profits[can_fit].sum()) + self.rent * length / self.max_speed or 1.0

    def tolerance_at(self, z: float) -> float:
        """A solution is optimal if none can beat it by more than this."""
        return proof_tolerance(self.size_of_z, z, self.max_speed / self.min_speed)

    @cached_property
    def checksum(self) -> str:
        """Equal for instances with the same content, whatever their names and file formats."""
        scalars = np.array([self.capacity, self.min_speed, self.max_speed, self.rent])
        return digest(self.cities.checksum, scalars, self.profits, self.weights, self.item_cities)


def proof_tolerance(size_of_z: float, z: float, speed_ratio: float) -> float:
    """A speed is a difference, which loses digits by the ratio of the fastest to the slowest."""
    return (size_of_z + abs(z)) * max(_TOLERANCE, _ROUNDING_OF_A_SPEED * speed_ratio)


@dataclass(frozen=True, eq=False)
class Solution:
    """A tour from city 0 without the return, and the picked items in ascending order."""

    tour: Ints
    items: Ints
