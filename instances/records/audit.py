"""Whether a stored record is what it says."""

import functools
import hashlib
import json
import math
from enum import Enum, auto

import numpy as np

from engine.arrays import Floats
from engine.model import Instance
from instances.catalogue import benchmark
from instances.catalogue.local import instance_folders, local_map
from instances.catalogue.recipe import build
from instances.evaluate import Infeasible, evaluate
from instances.records.record import Record


class Verdict(Enum):
    TRUE = auto()  # the evaluator gives its numbers
    PLAUSIBLE = auto()  # its instance is not at hand, and what can be checked without it holds
    FALSE = auto()


def seal_of(record: Record) -> str:
    """A record is scored before it is stored. This shows later that nothing has changed since."""
    numbers = [float(value) for value in (record.z, record.f, record.g, record.weight)]
    sealed = record.checksum, numbers, record.solution, record.identity, record.ranks
    return hashlib.sha256(json.dumps(sealed).encode()).hexdigest()


def _is_well_formed(record: Record) -> bool:
    try:
        tour, items = record.lists()
    except (ValueError, OverflowError):
        return False
    return (
        all(map(math.isfinite, (record.z, record.f, record.g, record.weight)))
        and record.z <= record.g
        and record.solution.rstrip().endswith("]")
        and np.array_equal(np.sort(tour), np.arange(1, len(tour) + 1))
        and (not record.identity or len(record.ranks.split()) == len(items))
    )


def _fits_the_items(record: Record, entry: benchmark.Entry) -> bool:
    """Without the map, the packing is still known, and the length bounds the rent."""
    instance = build(entry)
    try:
        score = evaluate(instance, next(record.readings_for(instance)))
    except (Infeasible, StopIteration):
        return False
    highest = record.g - entry.rent * record.f / instance.max_speed
    return (score.g, score.weight) == (record.g, record.weight) and record.z <= highest


@functools.cache  # the 81 maps take a few megabytes
def _cities_at_hand(of_map: benchmark.Map, places: object) -> Floats | None:
    found, _ = local_map(benchmark.select(f"{of_map.name}_*")[0])
    return found.cities if found else None


def audit(record: Record, instance: Instance | None) -> Verdict:
    """A benchmark instance is built if its map is on this machine. Nothing is downloaded."""
    if not _is_well_formed(record):
        return Verdict.FALSE
    if instance is None and (entry := record.entry):
        cities = _cities_at_hand(entry.map, tuple(instance_folders()))
        if cities is None:
            return Verdict.PLAUSIBLE if _fits_the_items(record, entry) else Verdict.FALSE
        instance = build(entry, cities)
    if instance is None:
        return Verdict.PLAUSIBLE
    return Verdict.TRUE if record.solution_for(instance) else Verdict.FALSE
