"""The published z of nine solvers on the benchmark. docs/instances.md credits their sources."""

from engine.model import InputError
from instances.catalogue.benchmark import TABLES, row_holding, text_of

_TABLE = TABLES / "solvers.csv"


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


def published_z(name: str) -> dict[str, float]:
    """By solver, of those that were run on this benchmark instance."""
    values = (row_holding(_TABLE, f"\n{name},") or [""])[1:]
    return {solver: float(z) for solver, z in zip(solver_names(), values, strict=False) if z}
