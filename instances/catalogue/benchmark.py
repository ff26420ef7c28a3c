"""What is known of the 9,720 benchmark instances: the best published z, its source, g* and f*.

`python -m benchmarks.build_catalogue` writes the tables. One entry is found without parsing the
others, so that `check` and the app do not wait for them.
"""

import csv
import functools
import re
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from engine.model import InputError, Instance

DATA = Path(__file__).parents[1] / "data"
TABLES = DATA / "catalogue"
SETS = ("@all", "@article", "@category")
_COMPARED_MAPS = """eil76 kroA100 ch130 u159 a280 u574 u724 dsj1000 rl1304 fl1577 d2103 pcb3038
fnl4461 pla7397 rl11849 usa13509 brd14051 d15112 d18512 pla33810""".split()
_CATEGORIES = {
    (1, "bounded-strongly-corr", 1): "A",
    (5, "uncorr-similar-weights", 5): "B",
    (10, "uncorr", 10): "C",
}


@dataclass(frozen=True)
class Map:
    """The cities that 120 instances share."""

    name: str
    cities: int
    f_star: float | None
    f_star_proven: bool
    checksum: str  # of the cities


@dataclass(frozen=True)
class Entry:
    name: str
    rent: float
    best_published: float  # to two decimals, as published
    source: str
    unconfirmed: float | None  # a higher published value that no solution bears out
    g_star: float
    article_number: int | None
    checksum: str

    @property
    def map(self) -> Map:
        return maps()[self.name.split("_")[0]]

    @property
    def cities(self) -> int:
        return self.map.cities

    @property
    def f_star(self) -> float | None:
        return self.map.f_star

    @property
    def items(self) -> int:
        return int(self.name.split("_")[1][1:])

    @property
    def knapsack(self) -> str:
        return self.name.split("_")[2]

    @property
    def capacity_class(self) -> int:
        return int(self.name[-2:])

    @property
    def category(self) -> str | None:
        """A, B or C for the three instances of each map that papers compare on."""
        return _CATEGORIES.get(
            (self.items // (self.cities - 1), self.knapsack, self.capacity_class)
        )


@functools.cache
def text_of(table: Path) -> str:
    return table.read_text(encoding="utf-8")


def rows(table: str) -> list[list[str]]:
    return list(csv.reader(text_of(TABLES / table).splitlines()[1:]))


def _entry(row: list[str]) -> Entry:
    name, rent, published, source, unconfirmed, g_star, number, checksum = row
    return Entry(
        name,
        float(rent),
        float(published),
        source,
        float(unconfirmed) if unconfirmed else None,
        float(g_star),
        int(number) if number else None,
        checksum,
    )


def row_holding(table: Path, fragment: str) -> list[str] | None:
    """The first row with this text, found without parsing the others."""
    text = text_of(table)
    if (found := text.find(fragment, text.index("\n"))) < 0:
        return None
    return next(
        csv.reader([text[text.rindex("\n", 0, found + 1) + 1 : text.index("\n", found + 1)]])
    )


def entry_named(name: str) -> Entry | None:
    row = re.fullmatch(r"[\w-]+", name) and row_holding(TABLES / "instances.csv", f"\n{name},")
    return _entry(row) if row else None


def entry_for(checksum: str) -> Entry | None:
    """The instance with exactly this content."""
    row = len(checksum) == 64 and row_holding(TABLES / "instances.csv", f",{checksum}\n")
    return _entry(row) if row else None


@functools.cache
def entries() -> dict[str, Entry]:
    return {row[0]: _entry(row) for row in rows("instances.csv")}


@functools.cache
def maps() -> dict[str, Map]:
    return {
        name: Map(name, int(cities), float(f_star) if f_star else None, proven == "yes", checksum)
        for name, cities, f_star, proven, checksum in rows("maps.csv")
    }


def map_with_cities_of(instance: Instance) -> Map | None:
    return next((m for m in maps().values() if m.checksum == instance.cities.checksum), None)


def known_f_star(instance: Instance) -> float | None:
    """The shortest known tour, only where a checksum shows that the cities are the same."""
    found = map_with_cities_of(instance)
    return found.f_star if found else None


def proven_f_star(instance: Instance) -> float | None:
    """Only such a one bounds every tour."""
    found = map_with_cities_of(instance)
    return found.f_star if found and found.f_star_proven else None


def is_glob(pattern: str) -> bool:
    return re.search(r"[*?[]", pattern) is not None


def select(pattern: str) -> list[Entry]:
    """The entries of a name, a glob over names, or one of `SETS`."""
    if pattern == "@all":
        return list(entries().values())
    if pattern == "@article":
        numbered = [entry for entry in entries().values() if entry.article_number]
        return sorted(numbered, key=lambda entry: entry.article_number or 0)
    if pattern == "@category":
        return [e for e in entries().values() if e.category and e.map.name in _COMPARED_MAPS]
    if pattern.startswith("@"):
        raise InputError(f"there is no set {pattern!r}; there are {', '.join(SETS)}")
    if not is_glob(pattern):
        return [entry] if (entry := entry_named(pattern)) else []
    return [e for name, e in entries().items() if fnmatchcase(name.lower(), pattern.lower())]
