"""The code behind a user's own axes. A stored run holds only its name, which imports nothing."""

import functools
import pkgutil
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.model import InputError, Instance

if TYPE_CHECKING:
    from engine.archive.measurer import OwnMeasure


class Measure:
    """A function (tour, picked, instance) that a search compiles. Calling it runs it as it is."""

    def __init__(self, function: Callable[[Any, Any, Any], Any]) -> None:
        if not callable(function):
            raise InputError(f"@measure goes before a function, not {function!r}")
        self.function = getattr(function, "py_func", function)  # it may be numba's already
        functools.update_wrapper(self, self.function)

    def __call__(self, tour: Any, picked: Any, instance: Any) -> Any:
        return self.function(tour, picked, instance)


def measure(function: Callable[[Any, Any, Any], Any]) -> Measure:
    """Make a function an axis that numba compiles, so that every move of a search can see it.

    It gets the `tour` as an array of cities counted from 0, `picked` as a flag for each item, and
    the `instance` with its arrays and numbers. It returns a number, and changes none of them.
    """
    return Measure(function)


def _imported(name: str, folder: Path) -> Any:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    try:
        found = pkgutil.resolve_name(re.sub(r"\.py:", ":", name))
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the axis {name} cannot be imported from {folder}: {cause}") from None
    if not callable(found):
        raise InputError(f"the axis {name} is not a function, but {found!r:.60}")
    return found


@dataclass(frozen=True)
class Code:
    """Of an axis that the user has named."""

    name: str
    source: Callable[..., Any] | Path  # the function, or the folder to import it from

    def loaded(self) -> Any:
        """The function. If it is to be compiled, that has been done."""
        source = self.source
        function = _imported(self.name, source) if isinstance(source, Path) else source
        if isinstance(function, Measure):
            from engine.archive.compiled import compile_measure

            compile_measure(self.name, function.function)
        return function

    def on(self, instance: Instance) -> "OwnMeasure":
        from engine.archive.compiled import CompiledMeasure
        from ttpqd_tui.api.solution import Solution

        if isinstance(function := self.loaded(), Measure):
            return CompiledMeasure(self.name, function.function, instance)
        return lambda elite: function(Solution(instance, elite))
