"""Instances, from files and from arrays."""

import dataclasses
import os
import warnings
from collections.abc import Sized
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from engine import model
from engine.arrays import Floats
from engine.checks import as_number
from engine.distances import EXPLICIT
from engine.model import InputError
from instances.changes import changed
from instances.features import features_of
from instances.files.faults import printable
from instances.files.storage import write_text
from instances.formats.checks import Header, Rows, checked_cities, checked_instance, rounding_doubt
from instances.formats.matrices import checked_matrix
from instances.formats.sections import Field
from instances.formats.ttp import format_instance
from instances.generate import generate as generated
from instances.generate import recipe_for
from instances.locate import find, read
from ttpqd_tui.jobs.drive import interruptibly

PathLike = str | os.PathLike[str]

_ORIGIN = Path("from_arrays")
_ARGUMENTS = {
    "CAPACITY OF KNAPSACK": "capacity",
    "RENTING RATIO": "rent",
    "MIN SPEED": "min_speed",
    "MAX SPEED": "max_speed",
    "EDGE WEIGHT TYPE": "edge_type",
    "DIMENSION": "the number of cities",
    "NUMBER OF ITEMS": "the number of items",
}


def _floats(name: str, given: ArrayLike) -> Floats:
    """A copy, with NaN for what is missing."""
    try:
        if np.iscomplexobj(given):
            raise TypeError
        array = np.array(given, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers") from None
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):
        array[np.ma.getmaskarray(given)] = np.nan
    return array


def numbers(name: str, given: ArrayLike, dimensions: int = 1) -> Floats:
    array = _floats(name, given)
    if array.ndim != dimensions or (dimensions == 2 and array.shape[1] != 2):
        wanted = "one dimension" if dimensions == 1 else "a row of x and y for each city"
        raise InputError(f"{name} must have {wanted}, not the shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}[{np.argwhere(~np.isfinite(array))[0, 0]}] is not a finite number")
    return array


def _numbered(*columns: Floats) -> Rows:
    return Rows(_ORIGIN, np.column_stack([np.arange(len(columns[0])), *columns]), lambda row: None)


def _city_count(points: Floats | None, distances: Any) -> int:
    """It does not copy the distances, of which there may be too many."""
    if distances is None:
        if points is None:
            raise InputError("give the cities' coordinates, or their distances")
        return len(points)
    if not isinstance(distances, Sized) or getattr(distances, "ndim", 2) != 2:
        raise InputError("distances must be a square matrix, with a row for each city")
    if points is not None and len(points) != len(distances):
        raise InputError(f"coordinates has {len(points)} rows, but distances has {len(distances)}")
    return len(distances)


def _matrix(distances: Any) -> Floats:
    count = len(distances)
    for row, entries in enumerate(distances if isinstance(distances, list | tuple) else ()):
        if isinstance(entries, Sized) and len(entries) != count:
            raise InputError(f"row {row} of distances has {len(entries)} entries, not {count}")
    matrix = _floats("distances", distances)
    if matrix.shape != (count, count):
        raise InputError(f"distances must be a square matrix, not of the shape {matrix.shape}")
    return matrix


class Instance(model.Instance):
    """A Travelling Thief instance. Its arrays are read-only, and count cities and items from 0."""

    @classmethod
    def from_arrays(
        cls,
        *,
        coordinates: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        profits: ArrayLike,
        weights: ArrayLike,
        item_cities: ArrayLike,
        capacity: float,
        rent: float,
        min_speed: float = 0.1,
        max_speed: float = 1.0,
        edge_type: str | None = None,
        name: str = "instance",
    ) -> Self:
        """Copy the arrays, and check them as a file is checked. The tour starts at row 0.

        The cities are `coordinates` under an `edge_type`, by default CEIL_2D, or else a symmetric
        matrix of `distances`, beside which coordinates are only drawn. `item_cities` are rows of
        those. Raises `InputError` for a wrong value.
        """
        points = None if coordinates is None else numbers("coordinates", coordinates, 2)
        city_count = _city_count(points, distances)
        edge_type = edge_type or ("CEIL_2D" if distances is None else EXPLICIT)
        given = {"profits": profits, "weights": weights, "item_cities": item_cities}
        items = [numbers(key, value) for key, value in given.items()]
        if len({len(column) for column in items}) > 1:
            sizes = ", ".join(str(len(column)) for column in items)
            raise InputError(f"profits, weights and item_cities must be of one length, not {sizes}")
        values = capacity, rent, min_speed, max_speed, edge_type, city_count, len(items[0])
        fields = (Field(str(as_number(value)), None) for value in values)
        header = Header(_ORIGIN, dict(zip(_ARGUMENTS, fields, strict=True)))
        try:
            header.item_count()
            header.city_count()
            if (header.edge_type() == EXPLICIT) != (distances is not None):
                raise InputError("distances go with the edge_type EXPLICIT, and with no other")
            matrix = None if distances is None else checked_matrix(_ORIGIN, _matrix(distances))
            cities = checked_cities(header, None if points is None else _numbered(points), matrix)
            checked = checked_instance(
                printable(str(name)), header, cities._replace(first=0), _numbered(*items)
            )
        except InputError as fault:
            message = str(fault)
            for key, argument in _ARGUMENTS.items():
                message = message.replace(key, argument)
            raise InputError(message) from None
        if doubt := rounding_doubt(checked):
            warnings.warn(doubt, model.InputWarning, stacklevel=2)
        return cls._of(dataclasses.replace(checked, first_item_number=1))

    def replace(
        self,
        *,
        rent: float | None = None,
        capacity: float | None = None,
        min_speed: float | None = None,
        max_speed: float | None = None,
        name: str | None = None,
    ) -> Self:
        """A copy with other numbers, which are checked as a file's are. Its name shows them."""
        given = {"rent": rent, "capacity": capacity, "min_speed": min_speed, "max_speed": max_speed}
        made = changed(self, given)
        return made if name is None else dataclasses.replace(made, name=printable(str(name)))

    def features(self) -> dict[str, Any]:
        """Its settings, and cheap features of its cities and items, as `instances features` has."""
        return features_of(self)

    def write(self, path: PathLike) -> None:
        """Save it as a .ttp file."""
        write_text(Path(path), format_instance(self))

    @classmethod
    def _of(cls, plain: model.Instance) -> Self:
        return cls(
            **{field.name: getattr(plain, field.name) for field in dataclasses.fields(plain)}
        )


def load(instance: PathLike) -> Instance:
    """Read an instance from a path, or build one of the benchmark, whose map may be downloaded."""
    if not isinstance(instance, str | os.PathLike):
        raise InputError(f"expected an Instance, a path or a name, not {type(instance).__name__}")
    return Instance._of(read(find(os.fspath(instance))))


def generate(
    *,
    cities: int | None = None,
    layout: Literal["random", "clustered"] | None = None,
    tsplib: PathLike | None = None,
    items_per_city: int = 1,
    knapsack: str = "uncorr",
    capacity_class: int = 1,
    seed: int = 1,
) -> Instance:
    """A new instance by the benchmark's recipe, as `instances generate` makes it."""
    path = None if tsplib is None else Path(tsplib)
    plan = recipe_for(cities, layout, path, items_per_city, knapsack, capacity_class, seed)
    return Instance._of(interruptibly(generated, plan))


def as_instance(given: model.Instance | PathLike) -> model.Instance:
    return given if isinstance(given, model.Instance) else load(given)
