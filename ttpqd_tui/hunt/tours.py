"""The tours that the instances of one map lend each other."""

import contextlib
from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints
from engine.model import Instance
from instances.catalogue import benchmark
from instances.records import held, shipped
from instances.records.record import Record
from ttpqd_tui.hunt.entries import HuntEntry, hunt_entry_of

_LEAST_TOURS = 5
_SCREENED = 400_000  # cities and items, over all the tours that a run packs


class TourPool:
    def __init__(self, instance: Instance, of_map: Sequence[HuntEntry]) -> None:
        """With the tours held for these, and for the whole map if it is of the benchmark."""
        found = benchmark.map_with_cities_of(instance)
        entries = benchmark.select(f"{found.name}_*") if found else []
        self._owners = {q.identity: q for q in (*(hunt_entry_of(e.name) for e in entries), *of_map)}
        listed = {entry.checksum: entry for entry in entries}
        rivals = {key: held.records_under(listed.get(key), key) for key in self._owners}
        best = {
            key: max((record for record, _ in records), key=lambda record: record.z)
            for key, records in rivals.items()
            if records
        }
        # Oldest first. A record is unpacked only when its tour is needed.
        self._tours: dict[str, Record | Ints] = dict(
            sorted(best.items(), key=lambda pair: pair[1].found)
        )

    def add(self, hunted: HuntEntry, tour: Ints) -> None:
        self._tours.pop(hunted.identity, None)
        self._tours[hunted.identity] = tour

    def _tour(self, key: str, cities: int) -> Ints | None:
        with contextlib.suppress(ValueError, IndexError):
            if isinstance(tour := self._tours[key], Record):
                numbers = tour.lists()[0] - 1 if tour.solution else shipped.tour_of(tour)
                tour = self._tours[key] = numbers.astype(np.int32)
            if np.array_equal(np.sort(tour), np.arange(cities)) and tour[0] == 0:
                return tour
        return None

    def starts_for(self, hunted: HuntEntry) -> list[Ints]:
        """Those of the instances that are most like it, and of equals the newest."""
        most = max(_LEAST_TOURS, _SCREENED // (hunted.cities + hunted.items))
        others = (key for key in reversed(self._tours) if key != hunted.identity)
        chosen: dict[bytes, Ints] = {}
        for key in sorted(others, key=lambda k: round(hunted.distance_to(self._owners[k]), 6)):
            if len(chosen) < most and (tour := self._tour(key, hunted.cities)) is not None:
                chosen[tour.tobytes()] = tour
        return list(chosen.values())
