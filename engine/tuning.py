"""A set of numbers that a benchmark may vary. Users set none."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self, dataclass_transform

from engine.model import InputError


@dataclass_transform(frozen_default=True)
class Tuning:
    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(frozen=True)(cls)

    @classmethod
    def of(cls, changes: Mapping[str, float]) -> Self:
        """The defaults, with those of the changes that name a field."""
        kinds = cls.__annotations__
        return cls(**{k: kinds[k](value) for k, value in changes.items() if k in kinds})

    @classmethod
    def check(cls, changes: Mapping[str, Any]) -> None:
        kinds = cls.__annotations__
        for name, value in changes.items():
            if name not in kinds:
                raise InputError(f"there is no parameter {name!r}")
            if not isinstance(value, int | float) or value < 0 or kinds[name](value) != value:
                raise InputError(f"{name} must be a {kinds[name].__name__} from 0, not {value!r}")
