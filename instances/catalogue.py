"""What is known of the public benchmark: f*, g* and the best published z, with their sources.

Facts are looked up by an instance's content. A name only says what to look for or download.
"""

import csv
import functools
import re
from dataclasses import dataclass
from pathlib import Path

from engine.model import Instance

DATA = Path(__file__).parent / "data"
KNAPSACK_TYPES = ("uncorr", "uncorr-similar-weights", "bounded-strongly-corr")
# The TSPLIB instances on which Polyakovskiy et al. built the 9,720.
_TSP_NAMES = """
a280 berlin52 bier127 brd14051 ch130 ch150 d1291 d15112 d1655 d18512 d198 d2103 d493 d657 dsj1000
eil101 eil51 eil76 fl1400 fl1577 fl3795 fl417 fnl4461 gil262 kroA100 kroA150 kroA200 kroB100
kroB150 kroB200 kroC100 kroD100 kroE100 lin105 lin318 nrw1379 p654 pcb1173 pcb3038 pcb442 pla33810
pla7397 pla85900 pr1002 pr107 pr124 pr136 pr144 pr152 pr226 pr2392 pr264 pr299 pr439 pr76 rat195
rat575 rat783 rat99 rd100 rd400 rl11849 rl1304 rl1323 rl1889 rl5915 rl5934 st70 ts225 tsp225 u1060
u1432 u159 u1817 u2152 u2319 u574 u724 usa13509 vm1084 vm1748
"""


@dataclass(frozen=True)
class Entry:
    name: str
    article_number: int | None
    cities: int
    items: int
    f_star: float
    f_star_proven: bool
    g_star: float
    best_published: float  # to two decimals, as published
    source: str
    unconfirmed: float | None  # a higher published value that no solution bears out
    checksum: str
    cities_checksum: str
    file_sha256: str


@functools.cache
def entries() -> dict[str, Entry]:
    with (DATA / "catalogue.csv").open(encoding="utf-8", newline="") as file:
        return {
            row["name"]: Entry(
                name=row["name"],
                article_number=int(row["article_number"]) if row["article_number"] else None,
                cities=int(row["cities"]),
                items=int(row["items"]),
                f_star=float(row["f_star"]),
                f_star_proven=row["f_star_proven"] == "yes",
                g_star=float(row["g_star"]),
                best_published=float(row["best_published"]),
                source=row["source"],
                unconfirmed=float(row["unconfirmed"]) if row["unconfirmed"] else None,
                checksum=row["checksum"],
                cities_checksum=row["cities_checksum"],
                file_sha256=row["file_sha256"],
            )
            for row in csv.DictReader(file)
        }


def entry_for(checksum: str) -> Entry | None:
    return next((entry for entry in entries().values() if entry.checksum == checksum), None)


def known_f_star(instance: Instance) -> float | None:
    """The shortest known tour, for any instance on the same cities as a catalogued one."""
    same_cities = (e for e in entries().values() if e.cities_checksum == instance.cities_checksum)
    return next((entry.f_star for entry in same_cities), None)


@functools.cache
def benchmark_names() -> tuple[str, ...]:
    return tuple(
        f"{tsp}_n{(int(re.sub(r'[^0-9]', '', tsp)) - 1) * per_city}_{kind}_{capacity_class:02}"
        for tsp in _TSP_NAMES.split()
        for per_city in (1, 3, 5, 10)
        for kind in KNAPSACK_TYPES
        for capacity_class in range(1, 11)
    )
