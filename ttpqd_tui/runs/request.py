"""Everything that sets up one run but the instance, as flags, study files and the API give it."""

import dataclasses
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from engine.limits import check_fit
from engine.model import InputError, Instance, Solution
from engine.settings import Settings, flag_name
from instances.catalogue import known_f_star
from instances.solution_format import FLAG_ORDERS, read_start
from instances.text import format_number

if TYPE_CHECKING:
    from engine.search import Search

SETTING_NAMES = tuple(field.name for field in dataclasses.fields(Settings))
OPTION_NAMES = (*SETTING_NAMES, "start", "flag_order", "catalogue")


@dataclass(frozen=True)
class Request:
    settings: Settings
    start: tuple[str, ...] = ()  # files of solutions or tours
    flag_order: str | None = None
    catalogue: bool = True  # whether f* may come from the catalogue

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """From options named as in `OPTION_NAMES`. None stands for the default."""
        given = {name: value for name, value in options.items() if value is not None}
        start, order = given.pop("start", ()), given.pop("flag_order", None)
        start = [start] if isinstance(start, str) else start
        catalogue = given.pop("catalogue", True)
        if not isinstance(start, list | tuple) or not all(isinstance(path, str) for path in start):
            raise InputError(f"start must be a file or a list of files, not {start!r}")
        if order not in (None, *FLAG_ORDERS):
            raise InputError(f"flag-order must be item or visiting, not {order!r}")
        if not isinstance(catalogue, bool):
            raise InputError(f"catalogue must be true or false, not {catalogue!r}")
        return cls(Settings.of(**given), tuple(start), order, catalogue)

    def options(self) -> dict[str, Any]:
        extras = {"start": list(self.start), "flag_order": self.flag_order}
        return {**self.settings.as_dict(), **extras, "catalogue": self.catalogue}

    def changed(self, **settings: Any) -> Self:
        return dataclasses.replace(self, settings=self.settings.replace(**settings))

    def bounded(self) -> Self:
        return dataclasses.replace(self, settings=self.settings.with_default_limit())

    def read_starts(self, instance: Instance) -> list[Solution]:
        """The given solutions. This also fails if the settings do not suit the instance."""
        check_fit(instance, self.settings)
        return [
            read_start(Path(path).expanduser(), instance, self.flag_order) for path in self.start
        ]

    def new_search(
        self, instance: Instance, starts: Sequence[Solution], spent: float = 0
    ) -> "Search":
        from engine.search import Search

        f_star = known_f_star(instance) if self.catalogue else None
        return Search(instance, self.settings, f_star=f_star, starts=starts, spent=spent)

    def command(self, instance: str) -> str:
        """The `--batch` command for this run, without the options that are at their defaults."""
        defaults = {**Request.of({"preset": self.settings.preset}).options(), "preset": "memetic"}
        words = ["ttpqd-tui", "--batch", f"./{instance}" if instance.startswith("-") else instance]
        for name, value in self.options().items():
            flag = f"--{flag_name(name)}"
            if value == defaults[name] and name != "seed":
                continue
            if name == "catalogue":
                words.append("--no-catalogue")
            elif name == "start":
                words += [word for path in value for word in (flag, path)]
            else:
                words += [flag, format_number(value) if isinstance(value, float) else str(value)]
        return shlex.join(words)
