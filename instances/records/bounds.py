"""Proven upper bounds on z: those that ship, and the user's own, beside the ledger's records."""

import contextlib
import hashlib
import json
import math
import os
import warnings
from dataclasses import asdict, astuple, dataclass, fields, replace
from pathlib import Path
from typing import Any

from engine.model import InputError, InputWarning, Instance
from instances.catalogue import benchmark
from instances.catalogue.recognise import identity, recognise
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import read_json, set_aside, write_json
from instances.records.ledger import ledger_folder, writing

FORMAT = 1
SHIPPED_TABLE = benchmark.DATA / "bounds.csv"
BOUND_KEYS = ("upper_bound", "gap", "optimal")


@dataclass(frozen=True)
class Bound:
    upper_bound: float  # no solution has a higher z
    tolerance: float  # a z this close to it is optimal
    seconds: float  # that the proof took
    release: str  # of the program that proved it

    def is_met_by(self, z: float) -> bool:
        return self.upper_bound - z <= self.tolerance and not self.is_broken_by(z)

    def is_broken_by(self, z: float) -> bool:
        return z > self.upper_bound + self.tolerance

    def gap(self, z: float) -> float | None:
        """In per cent of |z|, which has no value where z is 0 and not optimal."""
        if self.is_met_by(z):
            return 0.0
        return 100 * (self.upper_bound - z) / abs(z) if z else None


COLUMNS = ("instance", *(field.name for field in fields(Bound)), "verified")


def _raise_the_alarm(z: float, bound: Bound, outcome: str) -> None:
    warnings.warn(
        f"ALARM: z = {z:,.4f} is above the bound of {bound.upper_bound:,.4f} that release "
        f"{bound.release} proved, so that proof is wrong. {outcome}. Please report this, with the "
        "instance and the solution",
        InputWarning,
        stacklevel=3,
    )


def against_bound(z: float | None, bound: Bound | None) -> dict[str, Any]:
    """The `BOUND_KEYS` of every JSON output that has them."""
    if bound and z is not None and bound.is_broken_by(z):
        _raise_the_alarm(z, bound, "It is not used")
        bound = None
    if bound is None or z is None:
        return {"upper_bound": bound and bound.upper_bound, "gap": None, "optimal": False}
    return {"upper_bound": bound.upper_bound, "gap": bound.gap(z), "optimal": bound.is_met_by(z)}


def key_of(instance: Instance) -> str:
    """As for its record: the same for every order of the items."""
    entry = recognise(instance)
    return entry.checksum if entry else identity(instance)


def _from_row(row: list[str]) -> Bound:
    return Bound(float(row[1]), float(row[2]), float(row[3]), row[4])


def shipped_bounds() -> dict[str, Bound]:
    """By benchmark name."""
    rows = (line.split(",") for line in benchmark.text_of(SHIPPED_TABLE).splitlines()[1:])
    return {row[0]: _from_row(row) for row in rows}


def verified_names() -> set[str]:
    """Of the shipped bounds whose certificate the checker has confirmed."""
    lines = benchmark.text_of(SHIPPED_TABLE).splitlines()
    return {line.partition(",")[0] for line in lines if line.endswith(",yes")}


def _path_of(key: str) -> Path:
    return ledger_folder() / "bounds" / f"{key}.json"


def _seal(key: str, bound: Bound) -> str:
    """A bound cannot be checked short of proving it again. This shows that it has not changed."""
    return hashlib.sha256(json.dumps([key, *astuple(bound)]).encode()).hexdigest()


def read_bound(path: Path) -> Bound:
    content = read_json(path, FORMAT)
    bound = Bound(*(content.get(field.name, math.nan) for field in fields(Bound)))
    if content.get("seal") != _seal(path.stem, bound):
        raise FileFault(path, "the bound is damaged: it has changed since it was proven")
    return bound


def _own_bound(key: str) -> Bound | None:
    path = _path_of(key)
    try:
        return read_bound(path) if os.path.isfile(path) else None  # noqa: PTH113 - never raises
    except InputError as fault:
        warnings.warn(f"{fault}. It is not used", InputWarning, stacklevel=2)
        return None


def tightest(*bounds: Bound | None) -> Bound | None:
    return min(filter(None, bounds), key=lambda bound: bound.upper_bound, default=None)


def _refutation_of(key: str) -> Path:
    return _path_of(key).with_name(f"{key}.refuted")


def _unrefuted(key: str, shipped: Bound | None) -> Bound | None:
    """A shipped bound cannot be set aside, so the z that has broken it is noted."""
    with contextlib.suppress(InputError, KeyError, TypeError):
        if shipped and shipped.is_broken_by(read_json(_refutation_of(key), FORMAT)["z"]):
            return None
    return shipped


def _set_aside_if_broken(
    key: str, bound: Bound | None, z: float | None, is_own: bool
) -> Bound | None:
    if bound is None or z is None or not bound.is_broken_by(z):
        return bound
    try:
        with writing(path := _path_of(key)):
            set_aside(path, "refuted") if is_own else write_json(
                _refutation_of(key), FORMAT, {"z": z}
            )
        _raise_the_alarm(z, bound, "It is set aside")
    except InputError as fault:
        _raise_the_alarm(z, bound, f"It is not used, but cannot be set aside ({fault})")
    return None


def bound_under(key: str, entry: benchmark.Entry | None, z: float | None = None) -> Bound | None:
    """The tighter of the user's under this key and the one that ships for this entry.

    `z` is that of a solution that has been scored. A bound that it breaks is set aside.
    """
    row = entry and benchmark.row_holding(SHIPPED_TABLE, f"\n{entry.name},")
    shipped = _unrefuted(key, _from_row(row) if row else None)
    return tightest(
        _set_aside_if_broken(key, shipped, z, is_own=False),
        _set_aside_if_broken(key, _own_bound(key), z, is_own=True),
    )


def bound_for(instance: Instance, z: float | None = None) -> Bound | None:
    """Up to release 1.4.0, an item that could not fit widened the tolerance."""
    if (bound := bound_under(key_of(instance), recognise(instance), z)) is None:
        return None
    return replace(bound, tolerance=min(bound.tolerance, instance.tolerance_at(bound.upper_bound)))


def benchmark_bounds() -> dict[str, Bound]:
    """The tightest held for each benchmark name that has one. It is quicker than a look at each."""
    found = shipped_bounds()
    for key in sorted({path.stem for path in _path_of("any").parent.glob("*.*")}):
        if entry := benchmark.entry_for(key):
            found.pop(entry.name, None)
            found |= {entry.name: bound} if (bound := bound_under(key, entry)) else {}
    return found


def keep_if_tighter(instance: Instance, bound: Bound) -> bool:
    """Safe among parallel proofs."""
    path = _path_of(key := key_of(instance))
    with writing(path):
        try:
            if path.exists() and read_bound(path).upper_bound <= bound.upper_bound:
                return False
        except Unreadable:
            raise
        except InputError as fault:
            message = f"{fault}. It is set aside as {set_aside(path, 'damaged').name}"
            warnings.warn(message, InputWarning, stacklevel=2)
        content = {"instance": instance.name, **asdict(bound), "seal": _seal(key, bound)}
        write_json(path, FORMAT, content)
    return True
