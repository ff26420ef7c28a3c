"""What a user can choose about a search.

Each option is described here once. The flags, the app's form, studies and the API read `OPTIONS`.
"""

import dataclasses
import math
from dataclasses import MISSING, dataclass
from typing import Any, Self

from engine import axes as known_axes
from engine.axes import USUAL_AXES, Axes, Axis
from engine.checks import (
    Alpha,
    Bounds,
    Check,
    alpha,
    checked_axes,
    checked_bounds,
    percentage,
    real,
    spell_axes,
    spell_bounds,
    whole,
)
from engine.model import InputError
from engine.operators import MIX, OPERATORS, PACKINGS, Skill, has_skill, runs_alone

ALGORITHM, MAP, LIMITS = "Algorithm", "Map", "Limits (the first one reached ends the run)"
PRESETS: dict[str, dict[str, Any]] = {
    "memetic": {
        "tour": MIX,
        "packing": "hybrid",
        "alpha1": "auto",
        "alpha2": "auto",
        "init": "quick",
    },
    "paper": {"tour": "eax", "packing": "dp", "alpha1": 5.0, "alpha2": 20.0, "init": "eax"},
}
PRESETS |= {
    each.name: {**PRESETS["memetic"], "tour": each.name}
    for each in OPERATORS
    if Skill.BASELINE in each.skills
}


@dataclass(frozen=True)
class Option:
    label: str  # in the app's form
    help: str
    check: Check | None = None
    choices: tuple[str, ...] = ()
    group: str = ALGORITHM
    hint: str = ""  # what an empty field of the form stands for
    at_start: bool = False  # whether it matters only when a run begins
    on_resume: bool = False  # whether a resumed run may change it
    of_one_run: bool = False  # whether the app forgets it afterwards

    @property
    def is_limit(self) -> bool:
        return self.group == LIMITS

    def checked(self, name: str, value: Any) -> Any:
        if self.check is not None:
            return self.check(flag_name(name), value)
        choice = value.strip().lower() if isinstance(value, str) else None
        if choice not in self.choices:
            listed = ", ".join(self.choices)
            raise InputError(f"{flag_name(name)} must be one of {listed}, not {value!r}")
        return choice


def flag_name(field: str) -> str:
    return field.replace("_", "-")


def _option(default: Any, *described: Any, **details: Any) -> Any:
    return dataclasses.field(default=default, metadata={"option": Option(*described, **details)})


_MOST_VORONOI_CELLS = 5000
_POPULATIONS = ((100, 200), (300, 400), (600, 200), (math.inf, 100))  # up to so many cities
_ARTICLES_ITERATIONS, _USUAL_SECONDS = 10_000, 60.0
_TOURS = {MIX: "the default search"} | {o.name: o.summary for o in OPERATORS if o.changes_tours}
_LIMIT: dict[str, Any] = {"group": LIMITS, "hint": "none", "on_resume": True, "of_one_run": True}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Complete, checked settings. `Settings.of` fills in a preset's defaults."""

    preset: str = _option(
        MISSING,
        "Preset",
        "memetic (the default), paper, or a classic baseline: s1, s5 or c5. It only sets defaults.",
        choices=tuple(PRESETS),
    )
    tour: str = _option(
        MISSING,
        "Tour",
        f"Tour operator: {', '.join(f'{name} ({what})' for name, what in _TOURS.items())}.",
        choices=tuple(_TOURS),
    )
    packing: str = _option(
        MISSING,
        "Packing",
        "Packing operator: hybrid, price, or the article's dp and ea.",
        choices=tuple(PACKINGS),
    )
    init: str = _option(
        MISSING,
        "First tours",
        "How the first tours are made: quick (Lin-Kernighan) or eax (a genetic algorithm).",
        choices=("quick", "eax"),
        at_start=True,
    )
    axes: Axes = _option(
        USUAL_AXES,
        "Axes",
        "X,Y: two of "
        + ", ".join(f"{axis.name} ({axis.summary})" for axis in known_axes.BUILT_IN)
        + ", or your own as module:function. Default: length,profit.",
        checked_axes,
        group=MAP,
        hint="length,profit",
    )
    bounds: Bounds | None = _option(
        None,
        "Bounds",
        "LOW:HIGH,LOW:HIGH, of which either may be auto. Default: by α for length and profit, and "
        "around the good solutions for the others.",
        checked_bounds,
        group=MAP,
        hint="low:high,low:high",
        of_one_run=True,
    )
    alpha1: Alpha = _option(
        MISSING,
        "α1 %",
        "How far above f* the map reaches: a percentage, relaxed (by the first tours) or auto.",
        alpha(1000),
        group=MAP,
        hint="5, relaxed or auto",
    )
    alpha2: Alpha = _option(
        MISSING,
        "α2 %",
        "How far below g* the map reaches: a percentage, relaxed or auto.",
        alpha(100),
        group=MAP,
        hint="20, relaxed or auto",
    )
    survival: str = _option("map", "Survival", "map (MAP-Elites) or mu+1.", choices=("map", "mu+1"))
    delta1: int = _option(
        20, "δ1 cells", "Cells along the first axis. Default: 20.", whole(1, 200), group=MAP
    )
    delta2: int = _option(
        20, "δ2 cells", "Cells along the second axis. Default: 20.", whole(1, 200), group=MAP
    )
    grid: str = _option(
        "square",
        "Grid",
        "square (the default), or cvt: Voronoi cells that follow where solutions fall.",
        choices=("square", "cvt"),
        group=MAP,
    )
    cells: int | None = _option(
        None,
        "CVT cells",
        "The number of cells under --grid cvt. Default: δ1 × δ2.",
        whole(1, _MOST_VORONOI_CELLS),
        group=MAP,
        hint="δ1 × δ2",
    )
    map_share: float = _option(
        30.0,
        "Map share %",
        "The per cent of the search that goes to the map, and not to the best. On a small instance "
        "it rises while the best has stalled. Default: 30.",
        percentage,
        on_resume=True,
    )
    population: int | None = _option(
        None,
        "Population",
        "The first tours under --init eax, and μ. Default: 100 to 400, by the number of cities.",
        whole(2, 2000),
        hint="by instance",
    )
    ea_steps: int | None = _option(
        None,
        "EA steps",
        "Mutations in each run of the (1+1) EA. Default: 2 or 3 for each item.",
        whole(1, 10**9),
        hint="by instance",
        of_one_run=True,
    )
    iterations: int | None = _option(
        None,
        "Iterations",
        "Offspring to make. With no limit given, --preset paper makes 10,000.",
        whole(0, 10**15),
        **_LIMIT,
    )
    time_limit: float | None = _option(
        None,
        "Seconds",
        "Wall seconds, the one-off compilation aside. With no limit given, a headless job takes "
        "60.",
        real("positive", 0),
        **_LIMIT,
    )
    target: float | None = _option(
        None, "Target z", "Stop at this z.", real("finite", -1e300), **_LIMIT
    )
    seed: int = _option(
        1,
        "Seed",
        "Default: 1. With an iteration limit, a seed gives one result.",
        whole(0, 2**63 - 1),
        at_start=True,
        of_one_run=True,
    )
    threads: int = _option(
        1,
        "Threads",
        "Threads for one run; 0 uses every core. Default: 1, and 0 in the app.",
        whole(0, 256),
        hint="1 (0: all cores)",
        on_resume=True,
    )

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Settings from options by their field names. None stands for the default."""
        for name in options.keys() - OPTIONS.keys():
            raise InputError(f"there is no option {name!r}; there are: {', '.join(OPTIONS)}")
        given = {name: value for name, value in options.items() if value is not None}
        preset = OPTIONS["preset"].checked("preset", given.get("preset", "memetic"))
        return cls(**{**PRESETS[preset], **given, "preset": preset})

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            if (value := getattr(self, field.name)) is not None or field.default is not None:
                object.__setattr__(self, field.name, OPTIONS[field.name].checked(field.name, value))

    @property
    def cell_count(self) -> int:
        square = self.delta1 * self.delta2
        return square if self.grid == "square" else self.cells or min(square, _MOST_VORONOI_CELLS)

    @property
    def shares_work(self) -> bool:
        """Whether `map_share` applies. A population has no map, and a lone operator no plan."""
        return self.survival == "map" and not runs_alone(self.tour)

    @property
    def method(self) -> tuple[str, ...]:
        """The operators that make its solutions. A baseline has its own packing."""
        return (self.tour,) if has_skill(self.tour, Skill.BASELINE) else (self.tour, self.packing)

    def goes_by_alpha(self, axis: Axis) -> bool:
        """For length or profit: whether the map has it, with no bounds given."""
        given = self.bounds or (None, None)
        return axis in self.axes and given[self.axes.index(axis)] is None

    def population_for(self, cities: int) -> int:
        """The defaults reproduce the article's means, which need many tours on small instances."""
        return self.population or next(size for most, size in _POPULATIONS if cities <= most)

    def replace(self, **changes: Any) -> Self:
        return dataclasses.replace(self, **changes)

    def with_preset(self, preset: str) -> Self:
        return self.replace(preset=preset, **PRESETS[preset])

    def with_default_limit(self) -> Self:
        """Settings that are sure to end: the article's 10,000 iterations, or else a minute."""
        if self.iterations is not None or self.time_limit is not None:
            return self
        if self.preset == "paper":
            return self.replace(iterations=_ARTICLES_ITERATIONS)
        return self.replace(time_limit=_USUAL_SECONDS)

    def as_dict(self) -> dict[str, Any]:
        """Of JSON's values, which `of` takes again."""
        options = {name: getattr(self, name) for name in OPTIONS}
        return options | {"axes": spell_axes(self.axes), "bounds": spell_bounds(self.bounds)}


OPTIONS: dict[str, Option] = {f.name: f.metadata["option"] for f in dataclasses.fields(Settings)}
CHOICES = {name: option.choices for name, option in OPTIONS.items() if option.choices}
