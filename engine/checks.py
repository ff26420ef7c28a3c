"""From what a user has typed or passed, to an option's value or a message."""

import difflib
import math
import numbers
import re
from collections.abc import Callable, Iterable, Set
from typing import Any

from engine.axes import BY_NAME, Axes, Axis
from engine.model import InputError

Alpha = float | str  # a percentage, "relaxed" or "auto"
Range = tuple[float, float] | None  # of one axis. None leaves it to the search
Bounds = tuple[Range, Range]
Check = Callable[[str, Any], Any]  # from a flag's name and a value, to the value as it is kept
_WIDEST = 1e100


def as_number(value: Any) -> Any:
    """Text as the number that it spells, and any library's number as Python's. Else unchanged."""
    if isinstance(value, str):
        for kind in (int, float):
            try:
                return kind(value)
            except ValueError:
                continue
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return value


def _is_number(value: Any) -> bool:
    return type(value) is int or (type(value) is float and math.isfinite(value))


def whole(least: int, most: int) -> Check:
    def check(name: str, given: Any) -> int:
        value = as_number(given)
        if not (_is_number(value) and value == int(value) and least <= value <= most):
            raise InputError(
                f"{name} must be a whole number from {least} to {most:,}, not {value!r}"
            )
        return int(value)

    return check


def real(wanted: str, above: float) -> Check:
    def check(name: str, given: Any) -> Any:
        value = as_number(given)
        if not (_is_number(value) and above < value < 1e300):
            raise InputError(f"{name} must be a {wanted} number, not {value!r}")
        return value

    return check


def percentage(name: str, given: Any) -> float:
    value = as_number(given.strip().removesuffix("%") if isinstance(given, str) else given)
    if not (_is_number(value) and 0 <= value <= 100):
        raise InputError(f"{name} must be a percentage from 0 to 100, not {value!r}")
    return float(value)


def alpha(most: float) -> Check:
    def check(name: str, given: Any) -> Alpha:
        word = given.strip().lower().removesuffix("%") if isinstance(given, str) else given
        if isinstance(word, str) and word in ("relaxed", "auto"):
            return word
        if not _is_number(value := as_number(word)) or not 0 < value <= most:
            raise InputError(
                f"{name} must be a percentage above 0 and at most {most:g}, 'relaxed' or 'auto', "
                f"not {value!r}"
            )
        return float(value)

    return check


def _pair(given: Any, separator: str) -> list[Any] | None:
    if isinstance(given, str):
        parts = [part.strip() for part in given.split(separator)]
    else:
        parts = list(given) if isinstance(given, Iterable) and not isinstance(given, Set) else []
    return parts if len(parts) == 2 else None


def _axis(given: Any) -> Axis:
    if isinstance(given, Axis):
        return given
    if re.fullmatch(r"[^:]+:[^:]+", str(given)):  # only a name here. Front ends import it
        return Axis(str(given).strip())
    name = re.sub(r"[ _]", "-", str(given).strip().lower())
    if name not in BY_NAME:
        near = difflib.get_close_matches(name, BY_NAME, 1)
        hint = f"Did you mean {near[0]}? " if near else ""
        raise InputError(
            f"there is no axis {given!r}. {hint}The axes are {', '.join(BY_NAME)}, and your own as "
            "module:function"
        )
    return BY_NAME[name]


def checked_axes(name: str, given: Any) -> Axes:
    if (pair := _pair(given, ",")) is None:
        raise InputError(f"{name} must be two axes, such as weight,novelty, not {given!r}")
    across, up = map(_axis, pair)
    if across == up:
        raise InputError(f"{name} must be two different axes, not {across.name} twice")
    return across, up


def _range(name: str, given: Any) -> Range:
    if given is None or (isinstance(given, str) and given.lower() == "auto"):
        return None
    ends = [as_number(end) for end in _pair(given, ":") or [None]]
    if not all(_is_number(end) and abs(end) < _WIDEST for end in ends):
        raise InputError(f"each of the {name} must be two finite numbers or auto, not {given!r}")
    if ends[0] >= ends[1]:
        fault = "empty" if ends[0] == ends[1] else "reversed"
        raise InputError(f"the {name} {ends[0]:g}:{ends[1]:g} are {fault}: LOW must be below HIGH")
    return float(ends[0]), float(ends[1])


def checked_bounds(name: str, given: Any) -> Bounds:
    if (pair := _pair(given, ",")) is None:
        raise InputError(f"{name} must be LOW:HIGH,LOW:HIGH, a range for each axis, not {given!r}")
    return _range(name, pair[0]), _range(name, pair[1])


def spell_axes(axes: Axes) -> str:
    return ",".join(axis.name for axis in axes)


def spell_bounds(bounds: Bounds | None) -> str | None:
    def spell(ends: Range) -> str:
        return ":".join(repr(end).removesuffix(".0") for end in ends) if ends else "auto"

    return ",".join(map(spell, bounds)) if bounds else None
