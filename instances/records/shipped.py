"""The records that ship with the product: one table of their values, and a file for each map.

docs/records.md describes the format.
"""

import csv
import functools
import json
import zipfile
from collections.abc import Iterator
from dataclasses import fields, replace

import numpy as np

from engine.arrays import Counts
from instances.catalogue import benchmark
from instances.files.storage import check_version
from instances.formats.solutions import format_lists
from instances.records.record import Record

FORMAT = 1
FOLDER = benchmark.DATA / "records"
TABLE, ABOUT, BASE = "records.csv", "about.json", "base"
COLUMNS = {
    field.name: field.type
    for field in fields(Record)
    if field.name not in ("solution", "identity", "ranks")
}


def _record(row: list[str]) -> Record:
    values = {name: kind(text) for (name, kind), text in zip(COLUMNS.items(), row, strict=True)}  # type: ignore[operator]
    return Record(**values, solution="")


def records() -> Iterator[Record]:
    """Without their solutions, which `with_solution` unpacks."""
    return map(_record, csv.reader(benchmark.text_of(FOLDER / TABLE).splitlines()[1:]))


def record_for(checksum: str) -> Record | None:
    row = benchmark.row_holding(FOLDER / TABLE, f",{checksum},")
    return _record(row) if row else None


@functools.lru_cache(maxsize=1)
def _opened(path: str, identity: int) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(path)
    check_version(FOLDER, json.loads(archive.read(ABOUT)), FORMAT)
    return archive


def _numbers(steps: bytes) -> Counts:
    """From their differences, with the bytes of each rank together."""
    return np.frombuffer(steps, np.uint8).reshape(4, -1).T.copy().view("<i4").cumsum()


def with_solution(record: Record) -> Record:
    if record.solution:
        return record
    path = FOLDER / f"{record.instance.split('_')[0]}.zip"
    archive = _opened(str(path), path.stat().st_mtime_ns)
    tour = _numbers(archive.read(BASE))[_numbers(archive.read(f"{record.instance}.tour"))]
    flags = np.unpackbits(np.frombuffer(archive.read(f"{record.instance}.items"), np.uint8))
    return replace(record, solution=format_lists(tour, np.flatnonzero(flags) + 1))
