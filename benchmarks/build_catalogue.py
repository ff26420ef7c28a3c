"""Rebuilds instances/data/catalogue from the public benchmark data."""

import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.data import DATA, rows_of
from engine.cities import digest
from instances.catalogue import benchmark, recipe
from instances.files.storage import write_text
from instances.formats.tables import csv_text
from instances.formats.ttp import read_cities

Row = list[object]


# From Table 1 of Wu et al., "ReinforceNS", IJCAI 2024, which comes with no solution files.
_UNCONFIRMED = {
    "a280_n1395_uncorr-similar-weights_05": "117616",
    "a280_n2790_uncorr_10": "435919",
    "fnl4461_n44600_uncorr_10": "6716312",
}


def _published() -> Iterator[dict[str, str]]:
    newer = {row["instance"]: row for row in rows_of("newer-values.csv")}
    for row in rows_of("best-known.csv"):
        row |= newer.get(row["instance"], {})
        claims = filter(None, (row["unconfirmed"], _UNCONFIRMED.get(row["instance"])))
        higher = [claim for claim in claims if float(claim) > float(row["best_published"])]
        yield {**row, "unconfirmed": max(higher, key=float, default="")}


def _instances(pattern: str) -> Iterator[Row]:
    numbers = {row["instance"]: row["article_no"] for row in rows_of("reference.csv")}
    rents = {row["instance"]: row["rent"] for row in rows_of("rents.csv")}
    facts, cities = ["best_published", "source", "unconfirmed", "g_star"], {}
    yield ["name", "rent", *facts, "article_number", "checksum"]
    for row in _published():
        if re.match(pattern, name := row["instance"]):
            if (of_map := name.split("_")[0]) not in cities:
                cities = {of_map: read_cities(DATA / "tsplib" / f"{of_map}.tsp")}
            entry = benchmark.Entry(name, float(rents[name]), 0.0, "", None, 0.0, None, "")
            checksum = recipe.build(entry, cities[of_map]).checksum
            yield [name, rents[name], *(row[key] for key in facts), numbers.get(name), checksum]


def _maps() -> Iterator[Row]:
    yield ["name", "cities", "f_star", "f_star_proven", "checksum"]
    for row in rows_of("shortest-tours.csv"):
        cities = read_cities(DATA / "tsplib" / f"{row['cities']}.tsp")
        yield [row["cities"], len(cities), row["f_star"], row["proven"], digest("CEIL_2D", cities)]


def _fronts() -> Iterator[Row]:
    box = ["time_min", "time_max", "profit_min", "profit_max"]
    yield (columns := ["instance", "points", *box, "best_hypervolume", "by"])
    yield from ([row[column] for column in columns] for row in rows_of("fronts.csv"))


def _by_solver(pattern: str) -> Iterator[Row]:
    rows = rows_of("by-solver.csv")
    yield list(rows[0])
    yield from (list(row.values()) for row in rows if re.match(pattern, row["instance"]))


def build(folder: Path, pattern: str = "") -> None:
    """`pattern` is a regular expression for the instances to list."""
    write_text(folder / "maps.csv", csv_text(_maps()))
    write_text(folder / "fronts.csv", csv_text(_fronts()))
    write_text(folder / "instances.csv", csv_text(_instances(pattern)))
    write_text(folder / "solvers.csv", csv_text(_by_solver(pattern)))


if __name__ == "__main__":
    build(benchmark.TABLES)
