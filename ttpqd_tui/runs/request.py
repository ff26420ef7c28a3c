"""Everything that sets up one run but the instance, as flags, study files and the API give it."""

import dataclasses
import os
import re
import shlex
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from engine.checks import spell_axes, whole
from engine.limits import check_fit
from engine.model import InputError, InputWarning, Instance, Solution
from engine.operators import SUCCESSORS
from engine.settings import OPTIONS, Option, Settings, flag_name
from instances.catalogue.benchmark import known_f_star
from instances.changes import Changes
from instances.files.text import format_number
from instances.formats.solutions import FLAG_ORDERS, Hints, fitted, read_starts
from instances.records.held import best_solution
from ttpqd_tui.runs.measures import Code

if TYPE_CHECKING:
    from engine.archive.measurer import Measures
    from engine.runtime.context import OwnOperators
    from engine.search import Search
    from engine.search.map_keeper import Heritage

BEST_HELD = "@best"


def _files(name: str, value: Any) -> tuple[str, ...]:
    files = [value] if isinstance(value, str) else value
    if not isinstance(files, list | tuple) or not all(isinstance(path, str) for path in files):
        raise InputError(f"{name} must be a file or a list of files, not {value!r}")
    return tuple(files)


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


_ONCE: dict[str, Any] = {"at_start": True, "of_one_run": True}
_OWN_OPTIONS = {
    "start": Option(
        "Start from",
        "Begin from this solution or tour, or from @best, the best one held. May be repeated.",
        _files,
        hint="files, or @best",
        **_ONCE,
    ),
    "flag_order": Option(
        "0/1 flags",
        "item or visiting: the order of 0/1 flags in a solution's file.",
        choices=FLAG_ORDERS,
        **_ONCE,
    ),
    "first_item": Option(
        "First item",
        "What a solution's file calls the first item, where its cities count from 0.",
        whole(0, 10**9),
        hint="ask",
        **_ONCE,
    ),
    "catalogue": Option(
        "f* from",
        "Take f* from the catalogue if it is there (the default), or always compute it.",
        _switch,
        **_ONCE,
    ),
}
RUN_OPTIONS = {**OPTIONS, **_OWN_OPTIONS}


def migrated(options: Mapping[str, Any]) -> dict[str, Any]:
    """Stored options, in today's words."""
    return {k: SUCCESSORS.get(str(v), v) if k == "tour" else v for k, v in options.items()}


def best_held(instance: Instance) -> Solution | None:
    """For a changed instance that has none yet, that of the one that it was made from."""
    if (best := best_solution(instance)) or instance.origin is None:
        return best
    best = best_solution(instance.origin)
    return best and fitted(instance, best)


@dataclass(frozen=True)
class Request:
    settings: Settings
    start: tuple[str, ...] = ()  # files of solutions or tours
    flag_order: str | None = None
    first_item: int | None = None
    catalogue: bool = True  # whether f* may come from the catalogue
    # By axis. It is never stored: only what the user names now may be imported.
    code: Mapping[str, Code] = dataclasses.field(default_factory=dict, compare=False)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """From options named as in `RUN_OPTIONS`. None stands for the default."""
        given = {name: value for name, value in options.items() if value is not None}
        own = {
            k: option.checked(k, given.pop(k)) for k, option in _OWN_OPTIONS.items() if k in given
        }
        return cls(Settings.of(**given), **own)

    @property
    def hints(self) -> Hints:
        return Hints(self.flag_order, self.first_item)

    def options(self) -> dict[str, Any]:
        extras = {"start": list(self.start), **self.hints._asdict()}
        return {**self.settings.as_dict(), **extras, "catalogue": self.catalogue}

    def changed(self, **settings: Any) -> Self:
        return dataclasses.replace(self, settings=self.settings.replace(**settings))

    def with_code(self, folder: Path | None = None) -> Self:
        """For axes that the user has named.

        Their modules lie in this folder, or the current one.
        """
        own = (axis.name for axis in self.settings.axes if axis.is_own)
        named = {name: Code(name, folder or Path.cwd()) for name in own}
        return dataclasses.replace(self, code={**named, **self.code})

    def own_code(self) -> list[Code]:
        """Of the axes in force."""
        names = [axis.name for axis in self.settings.axes if axis.is_own]
        if unnamed := [name for name in names if name not in self.code]:
            raise InputError(
                f"the axis {unnamed[0]} is code of your own, which a stored run does not import by "
                f"itself. Name it again, with --axes {spell_axes(self.settings.axes)}, or with "
                "axes= in Python"
            )
        return [self.code[name] for name in names]

    def check_own_code(self) -> None:
        """Import and compile it, to meet its faults before anything is begun."""
        for code in self.own_code():
            code.loaded()

    def measures_on(self, instance: Instance) -> "Measures":
        return {code.name: code.on(instance) for code in self.own_code()}

    def bounded(self) -> Self:
        return dataclasses.replace(self, settings=self.settings.with_default_limit())

    def read_starts(self, instance: Instance) -> list[Solution]:
        """The given solutions. This also fails if the settings do not suit the instance."""
        check_fit(instance, self.settings)
        if not self.settings.shares_work and self.settings.map_share != Settings.map_share:
            unused = "map-share has no effect under mu+1, the article's operators or a baseline"
            warnings.warn(unused, InputWarning, stacklevel=2)
        starts = []
        for given in self.start:
            if given != BEST_HELD:
                path = Path(os.path.expanduser(given))  # noqa: PTH111
                starts += read_starts(path, instance, self.hints)
            elif best := best_held(instance):
                starts.append(best)
            else:
                cause = f"no solution of {instance.name} is held yet, so {BEST_HELD} adds no start"
                warnings.warn(cause, InputWarning, stacklevel=2)
        return starts

    def new_search(
        self,
        instance: Instance,
        starts: Sequence[Solution],
        spent: float = 0,
        own: "OwnOperators | None" = None,
        heritage: "Heritage | None" = None,
    ) -> "Search":
        from engine.search import Search

        f_star = known_f_star(instance) if self.catalogue else None
        return Search(
            instance,
            self.settings,
            f_star=f_star,
            starts=starts,
            own=own,
            measures=self.measures_on(instance),
            heritage=heritage,
            spent=spent,
        )

    def command(self, instance: str, changes: Changes | None = None) -> str:
        """The `--batch` command for this run, without the options that are at their defaults."""
        defaults = {**Request.of({"preset": self.settings.preset}).options(), "preset": "memetic"}
        words = ["ttpqd-tui", "--batch", f"./{instance}" if re.match("-.", instance) else instance]
        for name, value in self.options().items():
            flag = f"--{flag_name(name)}"
            if value == defaults[name] and name != "seed":
                continue
            if name == "catalogue":
                words.append("--no-catalogue")
            elif name == "start":
                words += [word for path in value for word in (flag, path)]
            elif name == "bounds":  # which may start with a minus
                words.append(f"{flag}={value}")
            else:
                words += [flag, format_number(value) if isinstance(value, float) else str(value)]
        for name, value in (changes or {}).items():
            words += [f"--{flag_name(name)}", format_number(value)]
        return shlex.join(words)
