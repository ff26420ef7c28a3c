"""The records that ship with the product: one table of their values, and a file for each map.

docs/records.md describes the format.
"""

import csv
import functools
import io
import json
import re
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields, replace

import numpy as np

from engine.arrays import Counts
from instances.catalogue import benchmark
from instances.files.storage import atomic_file, check_version, write_text
from instances.formats.solutions import format_lists
from instances.formats.tables import csv_text
from instances.records.record import Record

FORMAT = 1
FOLDER = benchmark.DATA / "records"
_TABLE, _ABOUT, _BASE = "records.csv", "about.json", "base"
_COLUMNS = {
    field.name: field.type
    for field in fields(Record)
    if field.name not in ("solution", "identity", "ranks")
}


def _record(row: list[str]) -> Record:
    values = {name: kind(text) for (name, kind), text in zip(_COLUMNS.items(), row, strict=True)}  # type: ignore[operator]
    return Record(**values, solution="")


def records() -> Iterator[Record]:
    """Without their solutions, which `with_solution` unpacks."""
    return map(_record, csv.reader(benchmark.text_of(FOLDER / _TABLE).splitlines()[1:]))


def record_for(checksum: str) -> Record | None:
    row = benchmark.row_holding(FOLDER / _TABLE, f",{checksum},")
    return _record(row) if row else None


@functools.lru_cache(maxsize=1)
def _opened(path: str, identity: int) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(path)
    check_version(FOLDER, json.loads(archive.read(_ABOUT)), FORMAT)
    return archive


def _steps(numbers: Counts) -> bytes:
    """Differences, with the bytes of each rank together, which compresses best."""
    return np.diff(numbers, prepend=0).astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def _numbers(steps: bytes) -> Counts:
    return np.frombuffer(steps, np.uint8).reshape(4, -1).T.copy().view("<i4").cumsum()


def with_solution(record: Record) -> Record:
    if record.solution:
        return record
    path = FOLDER / f"{record.instance.split('_')[0]}.zip"
    archive = _opened(str(path), path.stat().st_mtime_ns)
    tour = _numbers(archive.read(_BASE))[_numbers(archive.read(f"{record.instance}.tour"))]
    flags = np.unpackbits(np.frombuffer(archive.read(f"{record.instance}.items"), np.uint8))
    return replace(record, solution=format_lists(tour, np.flatnonzero(flags) + 1))


def _pack_map(of_map: list[Record]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def put(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 9)

        put(_ABOUT, json.dumps({"format": FORMAT}).encode())
        base = np.array(re.findall(r"\d+", min(of_map, key=lambda r: r.f).solution.split()[0]), int)
        put(_BASE, _steps(base))
        for record in of_map:
            tour, items = (
                np.array(re.findall(r"\d+", line), int) for line in record.solution.split()
            )
            put(f"{record.instance}.tour", _steps(np.argsort(base)[tour - 1]))
            put(f"{record.instance}.items", np.packbits(np.bincount(items - 1) > 0).tobytes())
    return buffer.getvalue()


def ship(offered: Iterable[Record]) -> list[str]:
    """Take in the better ones of benchmark instances. Returns the maps that changed."""
    held = {record.instance: record for record in records()} if (FOLDER / _TABLE).exists() else {}
    changed = set()
    for record in offered:
        entry = benchmark.entry_for(record.checksum)
        if entry and (entry.name not in held or record.improves_on(held[entry.name].z)):
            held[entry.name] = replace(record, instance=entry.name)
            changed.add(entry.map.name)
    ordered = [held[name] for name in benchmark.entries() if name in held]
    for name in changed:
        packed = _pack_map([with_solution(r) for r in ordered if r.instance.startswith(f"{name}_")])
        with atomic_file(FOLDER / f"{name}.zip") as file:
            file.write(packed)
    rows = ([asdict(record)[column] for column in _COLUMNS] for record in ordered)
    write_text(FOLDER / _TABLE, csv_text([list(_COLUMNS), *rows]))
    benchmark.text_of.cache_clear()
    return sorted(changed)
