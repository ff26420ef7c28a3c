"""The 2,020 instances that the benchmark data holds as maps, item lists and a table."""

import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import DATA, rows_of
from engine.arrays import Floats
from engine.model import Instance


@functools.cache
def part(name: str) -> Floats:
    """A map's coordinates, or a knapsack type's profits and weights."""
    return np.loadtxt(DATA / "parts" / f"{name}.txt")


@functools.cache
def listed() -> dict[str, dict[str, str]]:
    return {row["instance"]: row for row in rows_of("parts/instances.csv")}


def assemble(name: str) -> Instance:
    cities, count, knapsack, _ = name.split("_")
    points, items = part(cities), part(knapsack)[: int(count[1:])]
    return Instance(
        name=name,
        coordinates=points,
        profits=items[:, 0].copy(),
        weights=items[:, 1].copy(),
        item_cities=(1 + np.arange(len(items)) % (len(points) - 1)).astype(np.int32),
        capacity=float(listed()[name]["capacity"]),
        min_speed=0.1,
        max_speed=1.0,
        rent=float(listed()[name]["rent"]),
        problem_name=f"{cities}-TTP",
    )


def whole_files() -> Iterator[Path]:
    """The 40 instances that the data holds as they were published."""
    return (DATA / "instances" / f"{row['instance']}.ttp" for row in rows_of("reference.csv"))
