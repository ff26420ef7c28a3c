"""Writes the shipped records, which `instances.records.shipped` reads."""

import io
import json
import re
import zipfile
from collections.abc import Iterable
from dataclasses import asdict, replace

import numpy as np

from engine.arrays import Counts
from instances.catalogue import benchmark
from instances.files.storage import atomic_file, write_text
from instances.formats.tables import csv_text
from instances.records import shipped
from instances.records.record import Record
from instances.records.shipped import ABOUT, BASE, COLUMNS, FORMAT, TABLE, records, with_solution


def _steps(numbers: Counts) -> bytes:
    """Differences, with the bytes of each rank together, which compresses best."""
    return np.diff(numbers, prepend=0).astype("<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def _pack_map(of_map: list[Record]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def put(name: str, data: bytes) -> None:
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 9)

        put(ABOUT, json.dumps({"format": FORMAT}).encode())
        base = np.array(re.findall(r"\d+", min(of_map, key=lambda r: r.f).solution.split()[0]), int)
        put(BASE, _steps(base))
        for record in of_map:
            tour, items = (
                np.array(re.findall(r"\d+", line), int) for line in record.solution.split()
            )
            put(f"{record.instance}.tour", _steps(np.argsort(base)[tour - 1]))
            put(f"{record.instance}.items", np.packbits(np.bincount(items - 1) > 0).tobytes())
    return buffer.getvalue()


def ship(offered: Iterable[Record]) -> list[str]:
    """Take in the better ones of benchmark instances. Returns the maps that changed."""
    held = (
        {record.instance: record for record in records()}
        if (shipped.FOLDER / TABLE).exists()
        else {}
    )
    changed = set()
    for record in offered:
        entry = benchmark.entry_for(record.checksum)
        if entry and (entry.name not in held or record.improves_on(held[entry.name].z)):
            held[entry.name] = replace(record, instance=entry.name)
            changed.add(entry.map.name)
    ordered = [held[name] for name in benchmark.entries() if name in held]
    for name in changed:
        packed = _pack_map([with_solution(r) for r in ordered if r.instance.startswith(f"{name}_")])
        with atomic_file(shipped.FOLDER / f"{name}.zip") as file:
            file.write(packed)
    rows = ([asdict(record)[column] for column in COLUMNS] for record in ordered)
    write_text(shipped.FOLDER / TABLE, csv_text([list(COLUMNS), *rows]))
    benchmark.text_of.cache_clear()
    return sorted(changed)
