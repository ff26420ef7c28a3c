"""An instance with another rent, capacity or speeds. It is another instance, with another name."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from engine.checks import as_number
from engine.model import InputError, Instance
from instances.files.text import format_number
from instances.formats.checks import Header
from instances.formats.sections import Field

SomeInstance = TypeVar("SomeInstance", bound=Instance)
Changes = Mapping[str, Any]  # by the names of `Instance`'s fields. None leaves one as it is
NUMBERS = {
    "rent": "RENTING RATIO",
    "capacity": "CAPACITY OF KNAPSACK",
    "min_speed": "MIN SPEED",
    "max_speed": "MAX SPEED",
}


def changes_of(instance: Instance) -> dict[str, float]:
    """The numbers in which it differs from the instance that it was made from."""
    origin = instance.origin or instance
    return {k: getattr(instance, k) for k in NUMBERS if getattr(instance, k) != getattr(origin, k)}


def changed_name(name: str, changes: Mapping[str, float]) -> str:
    """So that no table takes it for the instance that it was made from."""
    return name + "".join(f"-{key}{format_number(value)}" for key, value in changes.items())


def _checked(numbers: Changes) -> dict[str, float]:
    """As a file's header is, but in the words of the arguments."""
    fields = {NUMBERS[key]: Field(str(as_number(value)), None) for key, value in numbers.items()}
    header = Header(Path(), fields)
    try:
        return dict(zip(NUMBERS, (header.rent(), header.capacity(), *header.speeds()), strict=True))
    except InputError as fault:
        message = str(fault).removeprefix(".: ")
        for name, key in NUMBERS.items():
            message = message.replace(key, name)
        raise InputError(message) from None


def changed(instance: SomeInstance, changes: Changes) -> SomeInstance:
    given = {key: value for key, value in changes.items() if value is not None}
    if not given:
        return instance
    numbers: Changes = _checked({key: getattr(instance, key) for key in NUMBERS} | given)
    origin = instance.origin or instance
    made = dataclasses.replace(instance, **numbers, origin=origin)
    if not (differing := changes_of(made)):
        return dataclasses.replace(made, name=origin.name, origin=None)
    name = changed_name(origin.name, differing)
    return dataclasses.replace(made, name=name, problem_name="")
