"""The instances of a hunt, and how long each is searched."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.recognise import identity
from instances.locate import Source, matching, name_of, read
from instances.records import bounds, held

_PIONEERS = 6  # of a map, that get long runs
_LEAST_SECONDS, _SECONDS_A_CITY, _SECONDS_AN_ITEM = 0.8, 1.5e-4, 1e-5
_PIONEERING_SECONDS, _PIONEERING_GROWTH = 0.1, 0.7  # times that power of the cities
_MOST_DOUBLINGS = 4  # of the time, one for each earlier run
_CATCHING_UP, _MOST_PASSES_BEHIND = 3, 4  # seconds, to the power of the passes


@dataclass(frozen=True)
class HuntEntry:
    name: str
    source: Source
    map: str = ""
    cities: int = 0
    items: int = 0
    identity: str = ""  # the key of its record
    fault: str | None = None

    @property
    def key(self) -> str:
        return str(self.source.absolute()) if isinstance(self.source, Path) else self.source

    def seconds(self, is_pioneer: bool = False, passes_behind: int = 0, tries: int = 0) -> float:
        """Most runs only fit a shared tour to their items. The pioneers make those tours."""
        seconds = _LEAST_SECONDS + _SECONDS_A_CITY * self.cities + _SECONDS_AN_ITEM * self.items
        seconds *= 2 ** min(tries, _MOST_DOUBLINGS)
        if is_pioneer:
            seconds += _PIONEERING_SECONDS * self.cities**_PIONEERING_GROWTH
        if passes_behind:
            seconds += _CATCHING_UP ** min(passes_behind, _MOST_PASSES_BEHIND)
        return round(seconds, 1)


def hunt_entry_of(source: Source) -> HuntEntry:
    name = name_of(source)
    if entry := benchmark.entry_named(name):  # only to plan by: its content is checked later
        return HuntEntry(name, source, entry.map.name, entry.cities, entry.items, entry.checksum)
    try:
        instance = read(source)
    except InputError as fault:
        return HuntEntry(name, source, fault=str(fault))
    sizes = instance.city_count, instance.item_count
    return HuntEntry(name, source, instance.cities_checksum, *sizes, identity(instance))


def hunt_entries_of(patterns: Sequence[str]) -> list[HuntEntry]:
    """One that cannot be found or read carries its fault, unless there is no other."""
    found: list[HuntEntry] = []
    for pattern in patterns:
        try:
            found += map(hunt_entry_of, matching(pattern))
        except InputError as fault:
            found.append(HuntEntry(pattern, pattern, fault=str(fault)))
    if all(hunted.fault for hunted in found):
        raise InputError(str(found[0].fault))
    return list({hunted.key: hunted for hunted in found}.values())


def is_proven(hunted: HuntEntry) -> bool:
    """Whether the best solution held is optimal. A name needs no map for that."""
    if hunted.fault:
        return False
    if isinstance(hunted.source, Path):  # it may be named as a benchmark instance that it is not
        try:
            with warnings.catch_warnings(action="ignore"):  # its run will warn
                instance = read(hunted.source)
        except InputError:
            return False
        z = record.z if (record := held.best_record(instance)) else None
        bound = bounds.bound_for(instance, z)
    else:
        entry = benchmark.entries().get(hunted.key)
        z = max(
            (record.z for record, _ in held.records_under(entry, hunted.identity)), default=None
        )
        bound = bounds.bound_under(hunted.identity, entry, z)
    return bound is not None and z is not None and bound.is_met_by(z)


def with_pioneers_first(of_map: Sequence[HuntEntry]) -> tuple[list[HuntEntry], int]:
    """Pioneers differ in their items and capacity, and so in the layouts that suit them."""
    count = min(_PIONEERS, -(-len(of_map) // 4))
    by_load = sorted(of_map, key=lambda hunted: (hunted.name[-2:], hunted.items, hunted.name))
    stride = len(of_map) / count
    # Each is taken from another place in its stretch, or all might have as many items.
    pioneers = [by_load[int(stride * (k + k * 0.618 % 1))] for k in range(count)]
    pioneers = list(dict.fromkeys(pioneers))
    return [*pioneers, *(hunted for hunted in of_map if hunted not in pioneers)], len(pioneers)
