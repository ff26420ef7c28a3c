"""Rebuilds instances/data/catalogue from the public benchmark data."""

import hashlib
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks import parts
from benchmarks.data import rows_of
from instances import catalogue
from instances.recognise import items_checksum
from instances.storage import write_text
from instances.tables import csv_text
from instances.ttp_format import read_instance

Row = list[object]


def _checksums() -> tuple[dict[str, str], dict[str, str]]:
    """By instance, and by map."""
    of_instances: dict[str, str] = {}
    of_maps: dict[str, str] = {}
    for instance in itertools.chain(
        map(parts.assemble, parts.listed()), map(read_instance, parts.whole_files())
    ):
        cities = instance.name.split("_")[0]
        assert of_instances.setdefault(instance.name, instance.checksum) == instance.checksum
        assert of_maps.setdefault(cities, instance.cities_checksum) == instance.cities_checksum
    return of_instances, of_maps


def _instances(checksums: dict[str, str]) -> Iterator[Row]:
    numbers = {row["instance"]: row["article_no"] for row in rows_of("reference.csv")}
    files = {
        path.stem: hashlib.sha256(path.read_bytes()).hexdigest()
        for path in parts.whole_files()
        if numbers[path.stem]
    }
    facts = ["best_published", "source", "unconfirmed", "g_star"]
    yield ["name", *facts, "article_number", "in_category_set", "checksum", "file_sha256"]
    for row in rows_of("best-known.csv"):
        name = row["instance"]
        compared = "yes" if parts.listed().get(name, {}).get("category") else ""
        known = numbers.get(name), compared, checksums.get(name), files.get(name)
        yield [name, *(row[key] for key in facts), *known]


def _maps(checksums: dict[str, str]) -> Iterator[Row]:
    yield ["name", "cities", "f_star", "f_star_proven", "checksum"]
    for row in rows_of("shortest-tours.csv"):
        name = row["cities"]
        yield [name, re.sub(r"\D", "", name), row["f_star"], row["proven"], checksums.get(name)]


def _items() -> Iterator[Row]:
    """The largest instances have more items than the lists at hand: only their start compares."""
    yield ["knapsack", "items", "compared", "checksum"]
    counts = sorted({int(row["instance"].split("_")[1][1:]) for row in rows_of("best-known.csv")})
    for knapsack, count in itertools.product(catalogue.KNAPSACK_TYPES, counts):
        known = parts.part(knapsack)[:count]
        yield [knapsack, count, len(known), items_checksum(*known.T)]


def _fronts() -> Iterator[Row]:
    box = ["time_min", "time_max", "profit_min", "profit_max"]
    yield (columns := ["instance", "points", *box, "best_hypervolume", "by"])
    yield from ([row[column] for column in columns] for row in rows_of("fronts.csv"))


def build(folder: Path) -> None:
    of_instances, of_maps = _checksums()
    write_text(folder / "instances.csv", csv_text(_instances(of_instances)))
    write_text(folder / "maps.csv", csv_text(_maps(of_maps)))
    write_text(folder / "fronts.csv", csv_text(_fronts()))
    write_text(folder / "items.csv", csv_text(_items()))


if __name__ == "__main__":
    build(catalogue.TABLES)
