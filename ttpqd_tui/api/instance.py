"""Instances, from files and from arrays."""

import dataclasses
import os
import warnings
from pathlib import Path
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from engine import model
from engine.arrays import Floats
from engine.checks import as_number
from engine.model import InputError
from instances.changes import changed
from instances.files.faults import printable
from instances.files.storage import write_text
from instances.formats.checks import Header, Rows, checked_instance, rounding_doubt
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


def numbers(name: str, given: ArrayLike, dimensions: int = 1) -> Floats:
    try:
        if np.iscomplexobj(given):
            raise TypeError
        array = np.array(given, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers") from None
    if array.ndim != dimensions or (dimensions == 2 and array.shape[1] != 2):
        wanted = "one dimension" if dimensions == 1 else "a row of x and y for each city"
        raise InputError(f"{name} must have {wanted}, not the shape {array.shape}")
    if not np.isfinite(array).all():
        raise InputError(f"{name}[{np.argwhere(~np.isfinite(array))[0, 0]}] is not a finite number")
    return array


def _numbered(*columns: Floats) -> Rows:
    return Rows(_ORIGIN, np.column_stack([np.arange(len(columns[0])), *columns]), lambda row: None)


class Instance(model.Instance):
    """A Travelling Thief instance. Its arrays are read-only, and count cities and items from 0."""

    @classmethod
    def from_arrays(
        cls,
        *,
        coordinates: ArrayLike,
        profits: ArrayLike,
        weights: ArrayLike,
        item_cities: ArrayLike,
        capacity: float,
        rent: float,
        min_speed: float = 0.1,
        max_speed: float = 1.0,
        edge_type: str = "CEIL_2D",
        name: str = "instance",
    ) -> Self:
        """Copy the arrays, and check them as a file is checked. The tour starts at row 0.

        `item_cities` are rows of `coordinates`. Raises `InputError` for a wrong value.
        """
        points = numbers("coordinates", coordinates, 2)
        given = {"profits": profits, "weights": weights, "item_cities": item_cities}
        items = [numbers(key, value) for key, value in given.items()]
        if len({len(column) for column in items}) > 1:
            sizes = ", ".join(str(len(column)) for column in items)
            raise InputError(f"profits, weights and item_cities must be of one length, not {sizes}")
        values = capacity, rent, min_speed, max_speed, edge_type, len(points), len(items[0])
        fields = (Field(str(as_number(value)), None) for value in values)
        header = Header(_ORIGIN, dict(zip(_ARGUMENTS, fields, strict=True)))
        try:
            header.item_count()
            checked = checked_instance(
                printable(str(name)), header, _numbered(points), _numbered(*items)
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


def as_instance(given: Instance | PathLike) -> model.Instance:
    return given if isinstance(given, model.Instance) else load(given)
