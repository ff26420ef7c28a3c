"""The instances of a hunt, and how long each is searched."""

import math
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.cities import digest
from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.recognise import identity
from instances.locate import Source, matching, name_of, read
from instances.records import bounds, held

_LEAST_SECONDS, _SECONDS_A_ROOT_OF_CITIES, _SECONDS_AN_ITEM = 0.8, 0.055, 5e-6
_PIONEERING = 7  # times the usual seconds
_FOR_EACH_PIONEER = 4  # instances of its city set, at the least
_OTHER_ITEMS = 0.2  # the difference of room that makes a tour as ill-suited as other items do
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
    family: str = ""  # equal for instances with the same items
    room: float = 0.0  # the capacity, as a share of all the items' weight
    fault: str | None = None

    @property
    def key(self) -> str:
        return str(self.source.absolute()) if isinstance(self.source, Path) else self.source

    def seconds(self, is_pioneer: bool = False, passes_behind: int = 0, tries: int = 0) -> float:
        """Most runs only fit a shared tour to their items. The pioneers make those tours."""
        seconds = _SECONDS_A_ROOT_OF_CITIES * math.sqrt(self.cities) + _SECONDS_AN_ITEM * self.items
        seconds = max(_PIONEERING * seconds if is_pioneer else seconds, _LEAST_SECONDS)
        seconds *= 2 ** min(tries, _MOST_DOUBLINGS)
        if passes_behind:
            seconds += _CATCHING_UP ** min(passes_behind, _MOST_PASSES_BEHIND)
        return round(seconds, 1)

    def distance_to(self, other: "HuntEntry") -> float:
        """The less it is, the better the other's tour will suit."""
        return abs(self.room - other.room) + _OTHER_ITEMS * (self.family != other.family)


def hunt_entry_of(source: Source) -> HuntEntry:
    name = name_of(source)
    if entry := benchmark.entry_named(name):  # only to plan by: its content is checked later
        sizes, family = (entry.cities, entry.items), f"{entry.items} {entry.knapsack}"
        room = entry.capacity_class / 11
        return HuntEntry(name, source, entry.map.name, *sizes, entry.checksum, family, room)
    try:
        instance = read(source)
    except InputError as fault:
        return HuntEntry(name, source, fault=str(fault))
    sizes = instance.city_count, instance.item_count
    family = digest("items", instance.profits, instance.weights, instance.item_cities)
    room = min(instance.capacity / (float(instance.weights.sum()) or 1.0), 1.0)
    return HuntEntry(
        name, source, instance.cities.checksum, *sizes, identity(instance), family, room
    )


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


def with_pioneers_first(of_map: Sequence[HuntEntry], seed: int) -> tuple[list[HuntEntry], int]:
    """Each family has a pioneer. The others follow outwards, so that each has a neighbour done.

    The first seed takes the middle capacity, and later ones spread over the rest.
    """
    families: dict[str, list[HuntEntry]] = defaultdict(list)
    for hunted in sorted(of_map, key=lambda each: (each.items, each.room)):
        families[hunted.family].append(hunted)
    share, chains = (0.45 + 0.618 * (seed % 1000 - 1)) % 1, []
    for members in families.values():
        first = int(share * len(members))
        chains.append([*members[first:], *members[:first][::-1]])
    count = min(len(chains), math.ceil(len(of_map) / _FOR_EACH_PIONEER))
    pioneers = [chains[k * len(chains) // count][0] for k in range(count)]
    others = (hunted for chain in chains for hunted in chain if hunted not in pioneers)
    return [*pioneers, *others], count
