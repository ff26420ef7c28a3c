"""From the functions among a call's axes to their names and their code."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.axes import BY_NAME, Axis
from engine.checks import spell_axes
from engine.model import InputError
from instances.files.faults import printable
from ttpqd_tui.runs.folder import read_manifest
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.runs.request import Request


def name_of(function: object) -> str:
    return printable(getattr(function, "__name__", type(function).__name__))


def named_axes(axes: Any, is_stored: bool) -> tuple[Any, dict[str, Code]]:
    """Anything but a function is left to be checked with the other options.

    A stored run calls a function module:name, as the command line does.
    """
    if isinstance(axes, str) or not isinstance(axes, Sequence):
        return axes, {}
    if len(axes) == 2 and callable(axes[0]) and axes[0] == axes[1]:
        raise InputError(f"axes must be two different axes, not {name_of(axes[0])} twice")
    named, code = list(axes), dict[str, Code]()
    for side, function in enumerate(axes):
        if callable(function):
            name = name_of(function)
            if is_stored:
                name = f"{getattr(function, '__module__', None) or '__main__'}:{name}"
            name += "()" if name in BY_NAME else "#2" if name in code else ""
            named[side], code[name] = Axis(name), Code(name, function)
    return named, code


def code_for_stored(folder: Path, axes: Any) -> dict[str, Code]:
    """A function may have moved to another module.

    The search checks that its values are the same.
    """
    if axes is None:
        return {}
    named, code = named_axes(axes, is_stored=True)
    given = replace(Request.of({"axes": named}), code=code).with_code()
    stored = Request.of(read_manifest(folder)["options"]).settings.axes
    pairs = list(zip(stored, given.settings.axes, strict=True))
    if any(old != new and not (old.is_own and new.is_own) for old, new in pairs):
        raise InputError(f"axes differs from the run's own, which are {spell_axes(stored)}")
    return {
        old.name: Code(old.name, given.code[new.name].loaded()) for old, new in pairs if old.is_own
    }
