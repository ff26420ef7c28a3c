"""The best that is known: of the published values, the shipped records and the user's ledger."""

from collections.abc import Callable
from typing import Any

from engine.model import InputError, Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.recognise import identity, recognise
from instances.records import ledger, shipped
from instances.records.record import Record
from instances.records.standing import BestKnown, against_published

SHIPPED, YOURS = "shipped", "yours"
_SOURCES = {SHIPPED: "ttpqd-tui's records", YOURS: "your ledger"}


def records_under(
    entry: benchmark.Entry | None, *keys: str, instance: Instance | None = None
) -> list[tuple[Record, str]]:
    """With their holders: the shipped one for this entry, and the ledger's under these keys."""
    found = [(shipped.record_for(entry) if entry else None, SHIPPED)]
    found += [(ledger.record_for(key, instance), YOURS) for key in dict.fromkeys(keys)]
    return [(record, holder) for record, holder in found if record]


def records_for(instance: Instance, mine: bool = False) -> list[tuple[Record, str]]:
    """Before format 3, the ledger went by one file's order of items."""
    entry = recognise(instance)
    key = entry.checksum if entry else identity(instance)
    return records_under(None if mine else entry, instance.checksum, key, instance=instance)


def with_solution(record: Record, holder: str) -> Record:
    """Lists of records leave the solutions out: those of a whole ledger can take gigabytes."""
    if record.solution:
        return record
    return shipped.with_solution(record) if holder == SHIPPED else ledger.with_solution(record)


def best_of(known: BestKnown | None, held: list[tuple[Record, str]]) -> BestKnown | None:
    """The highest z, and who reached it first."""
    for record, holder in held:
        if known is None or known.is_passed_by(record.z):
            known = BestKnown(record.z, _SOURCES[holder], record.noise)
    return known


def best_known(instance: Instance) -> BestKnown | None:
    entry = recognise(instance)
    return best_of(BestKnown.published(entry) if entry else None, records_for(instance))


def best_record(instance: Instance) -> Record | None:
    return max((r for r, _ in records_for(instance)), key=lambda record: record.z, default=None)


def best_solution(instance: Instance) -> Solution | None:
    """In the instance's own order of items."""
    ranked = sorted(records_for(instance), key=lambda found: -found[0].z)
    solutions = (with_solution(*found).solution_for(instance) for found in ranked)
    return next(filter(None, solutions), None)


def all_records(warn: Callable[[str], None], *, mine: bool = False) -> list[tuple[Record, str]]:
    """The best record for each instance, and who holds it. See `with_solution`."""
    best = {record.key: (record, SHIPPED) for record in ([] if mine else shipped.records())}
    own = list(ledger.records_in(ledger.ledger_folder()))
    keys = {r.checksum: r.identity for r in own if isinstance(r, Record) and r.identity}
    for record in own:
        if isinstance(record, InputError):
            warn(f"warning: {record}")
        elif (key := keys.get(record.key, record.key)) not in best or record.improves_on(
            best[key][0].z
        ):
            best[key] = record, YOURS
    return list(best.values())


def standings(warn: Callable[[str], None], *, mine: bool = False) -> dict[str, dict[str, Any]]:
    """By benchmark name: the best z held, and where it stands."""
    entries = benchmark.entries()
    return {
        record.instance: {"z": record.z, **against_published(record.z, entries[record.instance])}
        for record, _ in all_records(warn, mine=mine)
        if record.instance in entries
    }
