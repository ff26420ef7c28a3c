"""What is held for the instances that a user names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.locate import Source, matching, name_of, read
from instances.records import held
from instances.records.bounds import Bound, benchmark_bounds, bound_for
from instances.records.record import Record, record_checksum, record_name
from instances.records.standing import standing

Row = dict[str, Any]
_NONE: tuple[Record | None, str] = None, ""  # in place of a record and its holder


@dataclass(frozen=True)
class Holding:
    """What is held for one instance."""

    name: str
    source: Source
    entry: benchmark.Entry | None
    record: Record | None = None
    holder: str = ""
    bound: Bound | None = None

    @property
    def row(self) -> Row:
        z, checksum = (self.record.z, self.record.checksum) if self.record else (None, None)
        return {"instance": self.name, **standing(z, self.entry, self.bound), "checksum": checksum}


def holdings(patterns: Sequence[str], mine: bool, warn: Callable[[str], None]) -> list[Holding]:
    """For each instance that the patterns name. A name needs no file, and no map."""
    by_name = {found[0].instance: found for found in held.all_records(warn, mine=mine)}
    found: dict[Source, Holding] = {}
    bounds = benchmark_bounds()
    for pattern in patterns:
        named = {entry.name: entry for entry in benchmark.select(pattern)}
        for source in matching(pattern):
            name, entry = name_of(source), None
            if isinstance(source, Path):
                entry = recognise(instance := read(source))
                record, holder = max(
                    held.records_for(instance, mine), key=lambda r: r[0].z, default=_NONE
                )
                label = name if entry else record_name(name, record_checksum(instance))
                found[source] = Holding(label, source, entry, record, holder, bound_for(instance))
            if entry is None and name in named:  # an edited copy never hides the real one
                record, holder = by_name.get(name, _NONE)
                found[name] = Holding(name, name, named[name], record, holder, bounds.get(name))
    return list(found.values())
