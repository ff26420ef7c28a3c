"""The published z of nine solvers on the benchmark. docs/studies.md credits their sources."""

import functools

from engine.model import InputError
from instances.catalogue.benchmark import TABLES, rows, text_of

_TABLE = TABLES / "solvers.csv"
# What each solver's value is. The source of the table does not say it for MEA2P and CoCo.
_KINDS = dict.fromkeys(("S1", "S5", "C5", "MATLS"), "one run")
_KINDS |= {"CoCo-P": "median of 10", "WSM": "best of 30", "FLNS": "best of 5"}


def kind_of_value(solver: str) -> str:
    return _KINDS.get(solver, "mean or best")


@functools.cache
def solver_names() -> list[str]:
    return text_of(_TABLE).partition("\n")[0].split(",")[1:]


def solvers_named(listed: str) -> list[str]:
    """From a list with commas, in any case."""
    known = {name.lower(): name for name in solver_names()}
    words = [word.strip() for word in listed.split(",")]
    for word in words:
        if word.lower() not in known:
            raise InputError(
                f"no values of {word!r} ship here. There are: {', '.join(known.values())}"
            )
    return list(dict.fromkeys(known[word.lower()] for word in words))


@functools.cache
def _values() -> dict[str, list[str]]:
    return {name: values for name, *values in rows(_TABLE.name)}


def published_z(name: str) -> dict[str, float]:
    """By solver, of those that were run on this benchmark instance."""
    values = _values().get(name, [])
    return {solver: float(z) for solver, z in zip(solver_names(), values, strict=False) if z}
