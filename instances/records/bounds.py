"""Proven upper bounds on z: those that ship, and the user's own, beside the ledger's records."""

import hashlib
import json
import math
import os
import warnings
from dataclasses import asdict, astuple, dataclass, fields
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
        return self.upper_bound - z <= self.tolerance

    def gap(self, z: float) -> float | None:
        """In per cent of |z|, which has no value where z is 0 and not optimal."""
        if self.is_met_by(z):
            return 0.0
        return 100 * (self.upper_bound - z) / abs(z) if z else None


COLUMNS = ("instance", *(field.name for field in fields(Bound)))


def against_bound(z: float | None, bound: Bound | None) -> dict[str, Any]:
    """The `BOUND_KEYS` of every JSON output that has them."""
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


def bound_under(key: str, entry: benchmark.Entry | None) -> Bound | None:
    """The tighter of the user's under this key and the one that ships for this entry."""
    row = entry and benchmark.row_holding(SHIPPED_TABLE, f"\n{entry.name},")
    return tightest(_from_row(row) if row else None, _own_bound(key))


def bound_for(instance: Instance) -> Bound | None:
    return bound_under(key_of(instance), recognise(instance))


def benchmark_bounds() -> dict[str, Bound]:
    """The tightest held for each benchmark name that has one. It is quicker than a look at each."""
    found = shipped_bounds()
    for path in sorted(_path_of("any").parent.glob("*.json")):
        entry = benchmark.entry_for(path.stem)
        if entry and (bound := tightest(found.get(entry.name), _own_bound(path.stem))):
            found[entry.name] = bound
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
