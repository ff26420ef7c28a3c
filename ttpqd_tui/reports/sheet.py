"""Finds the results in a CSV file, as people and their spreadsheets save it."""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import clevercsv

from instances.files.faults import FileFault, quote
from instances.files.text import read_text

_SEPARATORS, _SAMPLE_LINES = [",", ";", "\t", "|"], 60
_MOST_TITLE_LINES = 30
_HEADINGS = {
    "algorithm": ("algorithm", "algo", "alg", "solver", "method"),
    "instance": ("instance", "instance name", "problem", "file"),
    "z": ("z", "objective", "objective value", "score", "fitness"),
    "seed": ("seed", "run", "execution id"),
    "seconds": ("cpu seconds", "seconds"),
    # These are in the results.csv of a study, or in what `check --json` prints.
    **{key: (key.replace("_", " "),) for key in ("late", "feasible", "stand_in", "benchmark")},
}
_REQUIRED = ("algorithm", "instance", "z")
_STATISTICS = re.compile(
    r"\b(z|mean|avg|average|median|std|stdev|sd|var|variance|min|max|best|worst|sum|total|count|gap|"
    r"lead|rank|opt|optimum|known|bound|time|seconds|cpu|n|m|cities|items|profit|weight|length|"
    r"value|objective|score|fitness|iterations|runs?|seeds?)(?![a-z])"
)


class Line(NamedTuple):
    """One result, still as text."""

    number: int
    algorithm: str
    instance: str
    z: str
    seed: str = ""
    seconds: str = ""
    late: str = ""
    feasible: str = ""
    stand_in: str = ""
    benchmark: str | None = None  # None if the file has no such column


def _spelt(heading: str) -> str:
    """Only letter case, and what stands between two words, play no part."""
    return re.sub(r"(?<=\w)[ _-](?=\w)", "", heading.strip().lower())


def is_statistic(text: str) -> bool:
    return _STATISTICS.search(text.lower().replace("_", " ")) is not None


def _candidates(header: list[str], score: str | None) -> dict[str, list[int]]:
    """For each key that any heading stands for. A key's own name comes before its synonyms."""
    words, found = list(map(_spelt, header)), {}
    for key, names in _HEADINGS.items():
        names = (score,) if key == "z" and score else names
        own, others = (
            [k for k, w in enumerate(words) if w in map(_spelt, n)] for n in (names[:1], names)
        )
        if own or others:
            found[key] = own or others
    return found


def _is_wide(header: list[str], found: dict[str, list[int]]) -> bool:
    """An instance to a row and an algorithm to a column, none named like a statistic."""
    if found.keys() - {"instance", "seed"} or len(header) < 3:
        return False
    names = [name.strip() for k, name in enumerate(header[1:], 1) if [k] != found.get("seed")]
    names = list(itertools.dropwhile(lambda name: not name, names[::-1]))
    has_instances = found.get("instance") == [0] or not (header[0].strip() or "instance" in found)
    return has_instances and len(names) > 1 and all(names) and not any(map(is_statistic, names))


def _no_headings(path: Path, starts: list[list[str]], score: str | None) -> FileFault:
    header = max(starts, key=lambda cells: (len(_candidates(cells, score)), sum(map(bool, cells))))
    missing = [key for key in _REQUIRED if key not in _candidates(header, score)]
    wanted = " and ".join(quote(score) if key == "z" and score else key for key in missing)
    listed = ", ".join(quote(cell) for cell in header[:40] if cell.strip())
    advice = ". Name the column of z with --score HEADING" if "z" in missing else ""
    return FileFault(path, f"there is no column for {wanted}. The headings are {listed}{advice}")


def _places(path: Path, header: list[str], found: dict[str, list[int]]) -> dict[str, int]:
    for key, places in found.items():
        if len(places) > 1:
            both = " and ".join(quote(header[k]) for k in places)
            advice = (
                "Name one with --score HEADING, or remove the other" if key == "z" else "Remove one"
            )
            raise FileFault(path, f"{both} could each be the column of {key}. {advice}")
    return {key: places[0] for key, places in found.items()}


def _body(
    path: Path, header: list[str], least: int, rows: Iterator[tuple[int, list[str]]]
) -> Iterator[tuple[int, list[str]]]:
    """Each row that is no remark, with a cell for each heading and an empty one after them."""
    heading, width = [cell.strip() for cell in header], len(header)
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        is_remark = not any(cells[1:]) and (not cells or not cells[0] or cells[0].startswith("#"))
        if is_remark or cells == heading:  # files that were joined repeat their header
            continue
        if any(cells[width:]):
            hint = "If numbers have commas, put them in quotes or separate the cells by semicolons"
            raise FileFault(path, f"there are more cells than headings. {hint}", number)
        if len(cells) < least:
            raise FileFault(path, "there are fewer cells than headings", number)
        yield number, cells[:width] + [""] * (max(width - len(cells), 0) + 1)


def _lines(path: Path, rows: Iterator[tuple[int, list[str]]], score: str | None) -> Iterator[Line]:
    start = list(itertools.islice(rows, _MOST_TITLE_LINES))
    found = [_candidates(cells, score) for _, cells in start]
    long = [k for k, keys in enumerate(found) if keys.keys() >= set(_REQUIRED)]
    wide = [k for k, keys in enumerate(found) if not score and _is_wide(start[k][1], keys)]
    if not long and (not wide or any(len(keys) > 1 for keys in found[: wide[0]])):
        raise _no_headings(path, [cells for _, cells in start], score)
    index = (long or wide)[0]
    header, rest = start[index][1], itertools.chain(start[index + 1 :], rows)
    places = _places(path, header, found[index])
    if long:
        wanted = [places.get(key, -1) for key in Line._fields[1:]][
            : None if "benchmark" in places else -1
        ]
        for number, cells in _body(path, header, 1 + max(wanted[:3]), rest):
            yield Line(number, *[cells[k] for k in wanted])
        return
    columns = [k for k, name in enumerate(header) if k and name.strip() and k != places.get("seed")]
    if len({header[k].strip() for k in columns}) < len(columns):
        raise FileFault(path, "two columns have the same heading", start[index][0])
    for number, cells in _body(path, header, 2, rest):
        seed = cells[places.get("seed", -1)]
        yield from (
            Line(number, header[k].strip(), cells[0], cells[k], seed) for k in columns if cells[k]
        )


def read_lines(path: Path, score: str | None) -> tuple[str, list[Line]]:
    """The separator, and a line for each result. `score` is the heading of z."""
    text = read_text(path)
    sample = "\n".join(text[:100_000].split("\n")[:_SAMPLE_LINES])
    dialect = clevercsv.Detector().detect(sample, delimiters=_SEPARATORS)
    separator = (dialect and dialect.delimiter) or ","
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        return separator, list(_lines(path, ((reader.line_num, cells) for cells in reader), score))
    except csv.Error as error:
        raise FileFault(path, f"this is not a sound CSV file ({error})", reader.line_num) from None
