"""The tours that the instances of one map lend each other."""

import contextlib
from collections.abc import Sequence

import numpy as np

from engine.arrays import Ints
from engine.model import Instance
from instances.catalogue import benchmark
from instances.records import held, shipped
from instances.records.record import Record
from ttpqd_tui.hunt.entries import HuntEntry, with_pioneers_first

_LEAST_TOURS = 12
_SCREENED = 800_000  # cities and items, over all the tours that a run packs


class TourPool:
    def __init__(self, instance: Instance, of_map: Sequence[HuntEntry]) -> None:
        """With the tours held for these, and for the whole map if it is of the benchmark."""
        found = benchmark.map_with_cities_of(instance)
        entries = benchmark.select(f"{found.name}_*") if found else []
        keys = {q.identity: None for q in of_map} | {entry.checksum: entry for entry in entries}
        rivals = ([r for r, _ in held.records_under(entry, key)] for key, entry in keys.items())
        best = [max(records, key=lambda record: record.z) for records in rivals if records]
        # Oldest first. A record is unpacked only when its tour is needed.
        self._tours: dict[str, Record | Ints] = {
            record.key: record for record in sorted(best, key=lambda record: record.found)
        }
        ordered, pioneers = with_pioneers_first(of_map)
        self._pioneers = [hunted.identity for hunted in ordered[:pioneers]]

    def add(self, key: str, tour: Ints) -> None:
        self._tours.pop(key, None)
        self._tours[key] = tour

    def _tour(self, key: str, cities: int) -> Ints | None:
        with contextlib.suppress(ValueError, IndexError):
            if isinstance(tour := self._tours[key], Record):
                numbers = tour.lists()[0] - 1 if tour.solution else shipped.tour_of(tour)
                tour = self._tours[key] = numbers.astype(np.int32)
            if np.array_equal(np.sort(tour), np.arange(cities)) and tour[0] == 0:
                return tour
        return None

    def starts_for(self, instance: Instance) -> list[Ints]:
        """The pioneers', the latest, which are of instances like this one, and a few between."""
        most = max(_LEAST_TOURS, _SCREENED // (instance.city_count + instance.item_count))
        latest, chosen = list(self._tours)[::-1], dict[bytes, Ints]()
        for key in (*self._pioneers, *latest[:3], *latest[29::30], *latest):
            is_wanted = len(chosen) < most and key in self._tours
            if is_wanted and (tour := self._tour(key, instance.city_count)) is not None:
                chosen[tour.tobytes()] = tour
        return list(chosen.values())
