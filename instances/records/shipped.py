"""The records that ship with the product: for each map, a table and a file of solutions."""

import csv
import functools
from dataclasses import replace
from pathlib import Path

from engine.arrays import Counts
from instances.catalogue import benchmark
from instances.formats.solutions import format_lists
from instances.records.coding import PackedMap
from instances.records.record import Record

FOLDER = benchmark.DATA / "records"
COLUMNS = ("instance", "z", "f", "g", "weight", "found", "command", "release")


def _record(row: list[str], entry: benchmark.Entry) -> Record:
    z, f, g, weight = map(float, row[1:5])
    return Record(row[0], entry.checksum, z, f, g, weight, int(row[5]), row[6], "", row[7])


def _rows(map_name: str) -> list[list[str]]:
    table = FOLDER / f"{map_name}.csv"
    return list(csv.reader(benchmark.text_of(table).splitlines()[1:])) if table.exists() else []


def records(*map_names: str) -> list[Record]:
    """Of these maps, or else of all. Without their solutions, which `with_solution` unpacks."""
    entries = benchmark.entries()
    rows = (row for name in map_names or benchmark.maps() for row in _rows(name))
    return [_record(row, entries[row[0]]) for row in rows]


def record_for(entry: benchmark.Entry) -> Record | None:
    table = FOLDER / f"{entry.map.name}.csv"
    row = table.exists() and benchmark.row_holding(table, f"\n{entry.name},")
    return _record(row, entry) if row else None


@functools.lru_cache(maxsize=1)
def _opened(path: Path, identity: int) -> tuple[PackedMap, list[str]]:
    return PackedMap(path), [row[0] for row in _rows(path.stem)]


def _place_of(record: Record) -> tuple[PackedMap, int]:
    path = FOLDER / f"{record.instance.split('_')[0]}.zip"
    packed, names = _opened(path, path.stat().st_mtime_ns)
    return packed, names.index(record.instance)


def tour_of(record: Record) -> Counts:
    packed, index = _place_of(record)
    return packed.tour(index)


def with_solution(record: Record) -> Record:
    (packed, index), tour = _place_of(record), tour_of(record)
    entry = benchmark.entry_named(record.instance)
    assert entry is not None
    return replace(record, solution=format_lists(tour + 1, packed.items(index, entry, tour) + 1))
