"""What a user can choose about a search."""

import dataclasses
import math
from dataclasses import dataclass
from typing import Any, Self

from engine.model import InputError

Alpha = float | str  # a percentage, "relaxed" or "auto"

MAX_DELTA = 200
MAX_THREADS = 256
MAX_POPULATION = 2000
CHOICES = {
    "preset": ("memetic", "paper"),
    "tour": ("mix", "eax-z", "kick", "aim", "eax", "2opt"),
    "packing": ("hybrid", "price", "dp", "ea"),
    "survival": ("map", "mu+1"),
    "init": ("quick", "eax"),
}
PAPER_TOURS = ("eax", "2opt")
PRESETS: dict[str, dict[str, Any]] = {
    "memetic": {
        "tour": "mix",
        "packing": "hybrid",
        "alpha1": "auto",
        "alpha2": "auto",
        "init": "quick",
    },
    "paper": {"tour": "eax", "packing": "dp", "alpha1": 5.0, "alpha2": 20.0, "init": "eax"},
}
_WHOLE_NUMBERS = {
    "delta1": (1, MAX_DELTA),
    "delta2": (1, MAX_DELTA),
    "population": (2, MAX_POPULATION),
    "ea_steps": (1, 10**9),
    "iterations": (0, 10**15),
    "seed": (0, 2**63 - 1),
    "threads": (0, MAX_THREADS),
}
_OPTIONAL = ("population", "ea_steps", "iterations", "time_limit", "target")


def flag_name(field: str) -> str:
    return field.replace("_", "-")


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _alpha(name: str, value: Any, most: float) -> Alpha:
    if isinstance(value, str):
        if value.strip().lower() in ("relaxed", "auto"):
            return value.strip().lower()
        try:
            value = float(value.strip().removesuffix("%"))
        except ValueError:
            pass
    if not _is_number(value) or not 0 < value <= most:
        raise InputError(
            f"{name} must be a percentage above 0 and at most {most:g}, 'relaxed' or 'auto', "
            f"not {value!r}"
        )
    return float(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Complete, checked settings. `Settings.of` fills in a preset's defaults."""

    preset: str
    tour: str
    packing: str
    init: str
    alpha1: Alpha
    alpha2: Alpha
    survival: str = "map"
    delta1: int = 20
    delta2: int = 20
    population: int | None = None  # the tours of P0, and μ; None goes by the number of cities
    ea_steps: int | None = None  # mutations in a run of the (1+1) EA; None goes by the items
    iterations: int | None = None
    time_limit: float | None = None
    target: float | None = None
    seed: int = 1
    threads: int = 1  # 0 is one for each core

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Settings from options by their field names. None stands for the default."""
        given = {name: value for name, value in options.items() if value is not None}
        known = [field.name for field in dataclasses.fields(cls)]
        for name in options.keys() - set(known):
            raise InputError(f"there is no option {name!r}; there are: {', '.join(known)}")
        given |= {k: v.strip().lower() for k, v in given.items() if k in CHOICES and type(v) is str}
        preset = given.setdefault("preset", "memetic")
        defaults = PRESETS[preset if preset in CHOICES["preset"] else "memetic"]
        return cls(**{**defaults, **given})

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) not in choices:
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
        for name, (least, most) in _WHOLE_NUMBERS.items():
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            if not (_is_number(value) and value == int(value) and least <= value <= most):
                raise InputError(
                    f"{flag_name(name)} must be a whole number from {least} to {most:,}, "
                    f"not {value!r}"
                )
            object.__setattr__(self, name, int(value))
        if self.time_limit is not None and not (
            _is_number(self.time_limit) and self.time_limit > 0
        ):
            raise InputError(f"time-limit must be a positive number, not {self.time_limit!r}")
        if self.target is not None and not _is_number(self.target):
            raise InputError(f"target must be a finite number, not {self.target!r}")
        object.__setattr__(self, "alpha1", _alpha("alpha1", self.alpha1, 1000))
        object.__setattr__(self, "alpha2", _alpha("alpha2", self.alpha2, 100))

    def population_for(self, cities: int) -> int:
        """The defaults reproduce the article's means, which need many tours on small instances."""
        return self.population or (
            200 if cities <= 100 else 400 if cities <= 300 else 200 if cities <= 600 else 100
        )

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def with_preset(self, preset: str) -> Self:
        return self.replace(preset=preset, **PRESETS[preset])

    def with_default_limit(self) -> Self:
        """Settings that are sure to end: the article's 10,000 iterations, or else a minute."""
        if self.iterations is not None or self.time_limit is not None:
            return self
        if self.preset == "paper":
            return self.replace(iterations=10_000)
        return self.replace(time_limit=60.0)

    def as_dict(self) -> dict[str, Any]:
        return dataclasses.asdict(self)
