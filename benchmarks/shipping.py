"""Writes the shipped records, which `instances.records.shipped` reads."""

import json
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.arrays import Counts
from instances.catalogue import benchmark
from instances.files.storage import atomic_file, write_text
from instances.formats.tables import csv_text
from instances.records import shipped
from instances.records.coding import FORMAT, item_order
from instances.records.record import Record
from ttpqd_tui.runs.summary import plain


def _planes(numbers: Counts) -> bytes:
    """The bytes of each rank together, which compresses best."""
    numbers = np.asarray(numbers, np.int64)
    return (
        ((numbers << 1) ^ (numbers >> 63)).astype("<u4").view(np.uint8).reshape(-1, 4).T.tobytes()
    )


def _edge_members(tours: Sequence[Counts]) -> dict[str, bytes]:
    cities = tours[len(tours) // 2]
    count, place_of = len(cities), np.argsort(cities)

    def keys(places: Counts) -> Counts:
        """An edge of the ring is its first place. The others follow, by their ends."""
        lows, highs = np.sort([places, np.roll(places, -1)], axis=0)
        on_ring = [highs - lows == 1, highs - lows == count - 1]
        return np.select(on_ring, [lows, highs], count + lows * count + highs)

    used = [keys(place_of[tour]) for tour in tours]
    edges = np.unique(np.concatenate(used))
    uses = np.zeros((len(edges), len(tours)), bool)
    for index, own in enumerate(used):
        uses[np.searchsorted(edges, own), index] = True
    uses[:count] ^= True
    lows, highs = np.divmod(edges[count:] - count, count)
    return {
        "cities": _planes(np.diff(cities, prepend=0)),
        "lows": _planes(np.diff(lows, prepend=0)),
        "spans": _planes(highs - lows),
        "uses": np.packbits(uses, axis=1).tobytes(),
        "seconds": _planes([tour[1] for tour in tours]),
    }


def write_map(path: Path, solutions: Iterable[tuple[benchmark.Entry, Counts, Counts]]) -> None:
    """Each is an instance of the map, with a tour and its picked items, counted from 0."""
    tours, flips = [], []
    for entry, tour, items in solutions:
        flags = np.bincount(items, minlength=entry.items)[item_order(entry, tour)]
        tours.append(tour)
        flips.append(np.diff(np.flatnonzero(np.diff(flags, prepend=0)), prepend=0))
    members = {
        **_edge_members(tours),
        "counts": _planes(list(map(len, flips))),
        "flips": _planes(np.concatenate(flips)),
    }
    with atomic_file(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo("about.json"), json.dumps({"format": FORMAT}))
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_LZMA)


def ship(map_name: str, offered: Iterable[Record]) -> int:
    """Take in those that are better, and of this map. Returns their number."""
    entries = benchmark.select(f"{map_name}_*")
    by_checksum = {entry.checksum: entry for entry in entries}
    held = {record.instance: record for record in shipped.records(map_name)}
    for record in offered:
        entry = by_checksum.get(record.checksum)
        if entry and (entry.name not in held or record.improves_on(held[entry.name].z)):
            held[entry.name] = replace(record, instance=entry.name)
    if not (taken := sum(bool(record.solution) for record in held.values())):
        return 0
    ordered = [held[entry.name] for entry in entries if entry.name in held]
    lists = ((r if r.solution else shipped.with_solution(r)).lists() for r in ordered)
    write_map(
        shipped.FOLDER / f"{map_name}.zip",
        ((r.entry, tour - 1, items - 1) for r, (tour, items) in zip(ordered, lists, strict=True)),
    )
    rows = (
        [
            plain(v) if isinstance(v := getattr(r, column), float) else v
            for column in shipped.COLUMNS
        ]
        for r in ordered
    )
    write_text(shipped.FOLDER / f"{map_name}.csv", csv_text([shipped.COLUMNS, *rows]))
    benchmark.text_of.cache_clear()
    return taken
