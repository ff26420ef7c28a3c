"""Fronts of time and profit: the competitions' two files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from engine.model import Instance, Solution
from instances.evaluate import Score
from instances.files.faults import FileFault
from instances.files.text import format_number, read_text
from instances.formats.sections import Section

OBJECTIVES_TOLERANCE = 1e-4  # the competitions' rule


def points_of(scores: Sequence[Score]) -> Floats:
    return np.array([(score.time, score.g) for score in scores]).reshape(-1, 2)


def format_solutions(instance: Instance, solutions: Sequence[Solution]) -> str:
    """An .x file: each tour from city 1, a flag for each item, and an empty line."""
    blocks, cities = [], np.array([str(k + 1) for k in range(instance.city_count)], object)
    for solution in solutions:
        flags = np.tile(np.frombuffer(b"0 ", np.uint8), (instance.item_count, 1))
        flags[solution.items, 0] = ord("1")
        blocks.append(f"{' '.join(cities[solution.tour])}\n{flags.tobytes()[:-1].decode()}\n\n")
    return "".join(blocks)


def format_objectives(scores: Sequence[Score]) -> str:
    """An .f file."""
    return "".join(f"{score.time:.10f} {format_number(score.g)}\n" for score in scores)


def read_objectives(path: Path, count: int | None = None) -> Floats:
    claimed = Section(path, 1, read_text(path)).table(("time", "profit"))
    if count not in (None, len(claimed)):
        raise FileFault(path, f"it has {len(claimed)} lines for {count} solutions")
    return np.abs(claimed)  # some entrants wrote the profit negated, as they had minimised it
