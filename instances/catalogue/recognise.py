"""Which benchmark instance a file holds, judged by its content and never by the file's name."""

import re

import numpy as np

from engine.arrays import Counts
from engine.cities import digest
from engine.model import Instance
from instances.catalogue import benchmark
from instances.catalogue.benchmark import Entry
from instances.catalogue.recipe import build


def sorted_items(instance: Instance) -> Counts:
    """The items in an order that does not depend on a file's."""
    return np.lexsort((instance.weights, instance.profits, instance.item_cities))


def _parts(instance: Instance) -> dict[str, object]:
    order = sorted_items(instance)
    items = (column[order] for column in (instance.item_cities, instance.profits, instance.weights))
    return {
        "cities": instance.cities.checksum,
        "items": digest("items", *items),
        "capacity": float(instance.capacity),
        "rent": float(instance.rent),
        "speeds": (float(instance.min_speed), float(instance.max_speed)),
    }


def _differences(instance: Instance, entry: Entry) -> list[str]:
    real = {**_parts(build(entry)), "cities": entry.map.checksum}
    return [part for part, value in _parts(instance).items() if value != real[part]]


def _nearest(instance: Instance, map_name: str) -> Entry | None:
    """The map's instance with as many items that is most like this one."""

    def remoteness(entry: Entry) -> tuple[bool, int, float]:
        real = build(entry)
        keys = ("rent", "capacity", "knapsack_type")
        unlike = [key for key in keys if getattr(real, key) != getattr(instance, key)]
        has_other_items = bool(real.profits.sum() != instance.profits.sum())
        return has_other_items, len(unlike), abs(real.capacity - instance.capacity)

    entries = benchmark.select(f"{map_name}_n{instance.item_count}_*")
    return min(entries, key=remoteness, default=None)


def recognise(instance: Instance) -> Entry | None:
    """Its items may be listed in any order. A file with further rules is none of them."""
    if instance.ignored_lines:
        return None
    if entry := benchmark.entry_for(instance.checksum):
        return entry
    found = benchmark.map_with_cities_of(instance)
    entries = benchmark.select(f"{found.name}_n{instance.item_count}_*") if found else []
    alike = (entry for entry in entries if entry.rent == instance.rent)
    return next((entry for entry in alike if not _differences(instance, entry)), None)


def identity(instance: Instance) -> str:
    """A checksum that is the same for every order of the items."""
    entry = recognise(instance)
    return entry.checksum if entry else digest(repr(_parts(instance)))


def imitation(instance: Instance) -> str | None:
    """A warning, if it is named or headed as a benchmark instance that it is not."""
    entry, real = benchmark.entry_named(instance.name), recognise(instance)
    if (
        entry is None
        and real is None
        and (headed := re.fullmatch(r"(\w+)-TTP", instance.problem_name))
    ):
        entry = _nearest(instance, headed[1])
    if entry is None or entry == real:
        return None
    outcome = f"It is {real.name}" if real else "It has no published value, and a record of its own"
    parts = " and ".join(_differences(instance, entry))
    return f"it differs from the benchmark's {entry.name} in its {parts}. {outcome}"
