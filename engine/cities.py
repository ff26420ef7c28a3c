"""An instance's cities, however their distances are given."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.distances import FORMULAS, ON_THE_GLOBE, PLANAR, in_degrees
from engine.matrix import blocks_of, embedding, nearest_in

_NEAREST = 16
_NUMBERS_AT_ONCE = 1 << 20


def digest(label: str, *arrays: Floats | Ints) -> str:
    hashed = hashlib.sha256(label.encode())
    for numbers in (array.ravel() for array in arrays):
        for first in range(0, len(numbers), _NUMBERS_AT_ONCE):
            part = numbers[first : first + _NUMBERS_AT_ONCE] + 0.0  # which turns -0.0 into 0.0
            hashed.update(part.astype("<f8").tobytes())
    return hashed.hexdigest()


@dataclass(frozen=True, eq=False)
class Cities:
    """With `distances`, any coordinates are only for drawing."""

    edge_type: str
    coordinates: Floats | None
    distances: Floats | None = None

    def __reduce__(self) -> Any:
        return Cities, (self.edge_type, self.coordinates, self.distances)  # and nothing cached

    @property
    def _given(self) -> Floats:
        given = self.coordinates if self.distances is None else self.distances
        assert given is not None
        return given

    def __len__(self) -> int:
        return len(self._given)

    @property
    def is_planar(self) -> bool:
        return self.edge_type in PLANAR

    @cached_property
    def checksum(self) -> str:
        """Equal for instances that pose the same TSP."""
        return digest(self.edge_type, self._given)

    def legs(self, one: Ints | Counts, other: Ints | Counts, edge_type: str = "") -> Floats:
        if self.distances is not None:
            return self.distances[one, other]
        points = self._given
        return FORMULAS[edge_type or self.edge_type](points[one], points[other])

    def legs_of(self, tour: Ints, edge_type: str = "") -> Floats:
        return self.legs(tour, np.concatenate([tour[1:], tour[:1]]), edge_type)

    @cached_property
    def matrix(self) -> Floats:
        """Only ask for it where the cities are not planar, since those have a limit."""
        if self.distances is not None:
            return self.distances
        matrix, every = np.empty((len(self), len(self))), np.arange(len(self))
        for rows in blocks_of(len(self)):
            matrix[rows, rows.start :] = self.legs(every[rows, None], every[rows.start :])
            matrix[rows.stop :, rows] = matrix[rows, rows.stop :].T
        np.fill_diagonal(matrix, 0.0)
        return matrix

    @cached_property
    def has_whole_legs(self) -> bool:
        if (matrix := self.distances) is None:
            return True
        return all(np.array_equal(matrix[r], np.floor(matrix[r])) for r in blocks_of(len(matrix)))

    @cached_property
    def nearest(self) -> Counts:
        """By the matrix: a few other cities for each, nearest first."""
        return nearest_in(self.matrix, min(_NEAREST, len(self) - 1))

    @cached_property
    def plane(self) -> Floats:
        """Points that lie about as far apart as the cities. They only guide the search."""
        return self._given if self.is_planar else embedding(self.matrix, self.nearest)

    @cached_property
    def drawing(self) -> Floats:
        """x and y for a picture. On the globe, north is up."""
        if self.coordinates is None:
            return self.plane
        if self.edge_type not in ON_THE_GLOBE:
            return self.coordinates
        north, east = (in_degrees if self.edge_type == "GEO" else np.asarray)(self.coordinates).T
        ordered = np.sort(east % 360)
        edge = ordered[np.diff(ordered, prepend=ordered[-1] - 360).argmax()]  # of the widest gap
        return np.column_stack(
            [(east % 360 - edge) % 360 * np.cos(np.radians(north.mean())), north]
        )
