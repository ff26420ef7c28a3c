"""The instances of a hunt, and how long each is searched."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.recognise import identity
from instances.locate import Source, matching, name_of, read

_PIONEERS = 6  # of a map, that get long runs


@dataclass(frozen=True)
class Quarry:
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

    def seconds(self, is_pioneer: bool = False, passes_behind: int = 0) -> float:
        """Most runs only fit a shared tour to their items. The pioneers make those tours."""
        usual = 0.8 + 1.5e-4 * self.cities + 1e-5 * self.items
        catching_up = 3 ** min(passes_behind, 4) if passes_behind else 0
        return round(usual + 0.1 * self.cities**0.7 * is_pioneer + catching_up, 1)


def quarry_of(source: Source) -> Quarry:
    name = name_of(source)
    if entry := benchmark.entry_named(name):  # only to plan by: its content is checked later
        return Quarry(name, source, entry.map.name, entry.cities, entry.items, entry.checksum)
    try:
        instance = read(source)
    except InputError as fault:
        return Quarry(name, source, fault=str(fault))
    sizes = instance.city_count, instance.item_count
    return Quarry(name, source, instance.cities_checksum, *sizes, identity(instance))


def quarries_of(patterns: Sequence[str]) -> list[Quarry]:
    """One that cannot be found or read carries its fault, unless there is no other."""
    found: list[Quarry] = []
    for pattern in patterns:
        try:
            found += map(quarry_of, matching(pattern))
        except InputError as fault:
            found.append(Quarry(pattern, pattern, fault=str(fault)))
    if all(quarry.fault for quarry in found):
        raise InputError(str(found[0].fault))
    return list({quarry.key: quarry for quarry in found}.values())


def with_pioneers_first(of_map: Sequence[Quarry]) -> tuple[list[Quarry], int]:
    """Pioneers differ in their items and capacity, and so in the layouts that suit them."""
    count = min(_PIONEERS, -(-len(of_map) // 4))
    by_load = sorted(of_map, key=lambda quarry: (quarry.name[-2:], quarry.items, quarry.name))
    stride = len(of_map) / count
    # Each is taken from another place in its stretch, or all might have as many items.
    pioneers = [by_load[int(stride * (k + k * 0.618 % 1))] for k in range(count)]
    pioneers = list(dict.fromkeys(pioneers))
    return [*pioneers, *(quarry for quarry in of_map if quarry not in pioneers)], len(pioneers)
