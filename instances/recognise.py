"""Which benchmark instance a file holds, judged by its content and never by the file's name."""

import re
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.model import Instance, digest
from instances import catalogue
from instances.catalogue import Entry, Map

HEADER_CAVEAT = "matched by its header alone: no checksum confirms that it is unedited"


@dataclass(frozen=True)
class Match:
    entry: Entry
    by_checksum: bool  # otherwise by the header and the benchmark's rules

    @property
    def basis(self) -> str:
        return "checksum" if self.by_checksum else "header"


def items_checksum(profits: Floats, weights: Floats) -> str:
    return digest("items", profits, weights)[:16]


def _map_of(instance: Instance) -> Map | None:
    if found := catalogue.map_with_cities_of(instance):
        return found
    named = re.split(r"[\s_.-]", instance.problem_name.lower())[0]
    for candidate in catalogue.maps().values():
        if (candidate.name.lower(), candidate.cities) == (named, instance.city_count):
            return None if candidate.checksum else candidate  # a checksum shows other cities
    return None


def _knapsack_of(instance: Instance) -> str | None:
    """Each type has one list of items, and an instance holds its start."""
    for knapsack, items, compared, checksum in catalogue.rows("items.csv"):
        if int(items) == instance.item_count:
            known = slice(int(compared))
            if items_checksum(instance.profits[known], instance.weights[known]) == checksum:
                return knapsack
    return None


def _capacity_class(instance: Instance) -> int | None:
    total = instance.weights.sum()
    return next((k for k in range(1, 11) if k * total // 11 == instance.capacity), None)


def _follows_the_rules(instance: Instance) -> bool:
    dealt_in_turn = 1 + np.arange(instance.item_count) % (instance.city_count - 1)
    usual = (instance.min_speed, instance.max_speed, instance.edge_type) == (0.1, 1, "CEIL_2D")
    return usual and np.array_equal(instance.item_cities, dealt_in_turn)


def _name_by_header(instance: Instance) -> str:
    found = _map_of(instance)
    if found is None or not _follows_the_rules(instance):
        return ""
    knapsack, capacity_class = _knapsack_of(instance), _capacity_class(instance) or 0
    return f"{found.name}_n{instance.item_count}_{knapsack}_{capacity_class:02}"


def stored_match(checksum: str, name: str) -> Match | None:
    """The match for a checksum, or else for the name that the header gave."""
    if entry := catalogue.entry_for(checksum):
        return Match(entry, True)
    entry = catalogue.entry_named(name)
    # An entry with a checksum was not found by it, so this file is an edited one.
    return Match(entry, False) if entry and not entry.checksum else None


def recognise(instance: Instance) -> Match | None:
    return stored_match(instance.checksum, _name_by_header(instance))
