"""The solutions of one city set in little space. `benchmarks.shipping` encodes them.

Their tours share most of their edges, so each edge is stored once. The zip file holds:

- `about.json`: {"format": 2}.
- `cities`: one tour, the ring, as differences of its cities, counted from 0.
- `lows`, `spans`: for every edge off the ring, the lower of its two places on the ring, as
  differences, and the distance to the higher.
- `uses`: for each edge, the ring's first, a bit for each tour that uses it. The highest bit comes
  first, rows are padded to whole bytes, and the ring's bits are inverted.
- `seconds`: each tour's second city, which gives its direction.
- `flips`, `counts`: for each packing, the places in `item_order` at which "picked" changes, as
  differences, and how many those are.

Solutions are in the order of the city set's table. Numbers are zigzag-coded little-endian 32-bit
integers, with all their first bytes first, then all their second bytes, and so on. Decoding uses
whole numbers only, so that every platform decodes alike.
"""

import json
import math
import zipfile
from pathlib import Path

import numpy as np

from engine.arrays import Counts
from engine.model import InputError
from instances.catalogue.benchmark import Entry
from instances.catalogue.recipe import build
from instances.files.storage import check_version

FORMAT = 2


def item_order(entry: Entry, tour: Counts) -> Counts:
    """By stretch of the tour, then by falling profit for weight: the picked ones lead a stretch."""
    instance = build(entry)
    places = np.argsort(tour)[instance.item_cities]
    stretches = places * max(math.isqrt(entry.items) // 2, 1) // entry.cities
    ratios = (instance.profits.astype(np.int64) << 20) // instance.weights.astype(np.int64)
    return np.argsort(((stretches << 31) - ratios) * entry.cities + places, kind="stable")


def _numbers(planes: bytes) -> Counts:
    folded = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").astype(np.int64)
    return ((folded >> 1) ^ -(folded & 1)).ravel()


class PackedMap:
    """Its tours share most edges. So each edge is stored once, with a bit for each tour."""

    def __init__(self, path: Path) -> None:
        if zipfile.lzma is None:  # type: ignore[attr-defined]
            raise InputError(
                "the shipped solutions need the lzma module, which this Python was built without. "
                "Use another Python, or install liblzma-dev (xz-devel) and build this one again"
            )
        with zipfile.ZipFile(path) as archive:
            check_version(path, json.loads(archive.read("about.json")), FORMAT)
            cities, lows, spans, self._seconds, counts, flips = (
                _numbers(archive.read(name))
                for name in ("cities", "lows", "spans", "seconds", "counts", "flips")
            )
            uses = np.frombuffer(archive.read("uses"), np.uint8)
        self._cities, ring = cities.cumsum(), np.arange(len(cities))
        lows = lows.cumsum()
        self._edges = np.hstack([(ring, np.roll(ring, -1)), (lows, lows + spans)]).T
        self._uses = uses.reshape(len(self._edges), -1)
        self._flips = np.split(flips, counts.cumsum())

    def tour(self, index: int) -> Counts:
        is_used = (self._uses[:, index // 8] >> 7 - index % 8 & 1).astype(bool)
        is_used[: len(self._cities)] ^= True
        ends, sums = self._cities[self._edges[is_used]], np.zeros(len(self._cities), np.int64)
        np.add.at(sums, ends, ends[:, ::-1])
        # A city's two neighbours add up to this, so the one behind gives the one ahead.
        neighbours, tour = sums.tolist(), [0, int(self._seconds[index])]
        for _ in neighbours[2:]:
            tour.append(neighbours[tour[-1]] - tour[-2])
        return np.array(tour)

    def items(self, index: int, entry: Entry, tour: Counts) -> Counts:
        is_picked = np.bincount(self._flips[index].cumsum(), minlength=entry.items).cumsum() % 2
        return np.sort(item_order(entry, tour)[is_picked == 1])
