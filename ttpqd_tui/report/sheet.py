"""Reads a CSV file of results, as people and their spreadsheets save it."""

import csv
import io
import math
import re
import warnings
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

from engine.model import InputWarning
from instances.files.faults import FileFault, printable, quote
from instances.files.text import read_text
from instances.formats.ttp import instance_name

_SEPARATORS = ",;\t|"
_HEADINGS = {
    "algorithm": ("algorithm", "algo", "alg", "solver", "method"),
    "instance": ("instance", "instancename", "problem", "file"),
    "z": ("z", "objective", "objectivevalue", "score", "fitness"),
    "seed": ("seed", "run"),
    "seconds": ("cpuseconds", "seconds"),
}
_REQUIRED = ("algorithm", "instance", "z")
_NO_VALUE = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\\n")
_MOST_TITLE_LINES = 30
_PLAIN = r"\d+{0}?\d*|{0}\d+"
_GROUPED = r"[1-9]\d{{0,2}}(?:[{1} '’]\d{{3}})+(?:{0}\d*)?"
# A number with a decimal point, and one with a decimal comma.
_SPELLINGS = {
    point: re.compile(
        rf"[+-]?(?:{_PLAIN}|{_GROUPED})(?:[eE][+-]?\d+)?".format(re.escape(point), other)
    )
    for point, other in (".,", ",.")
}


class Row(NamedTuple):
    algorithm: str
    instance: str
    seed: str
    z: float
    seconds: float | None


class _Line(NamedTuple):
    number: int
    cells: dict[str, str]  # by the keys of `_HEADINGS`


def _places(cells: list[str]) -> dict[str, int]:
    words = [re.sub(r"\(.*\)|[\W_]", "", cell).lower() for cell in cells]
    found = {key: [words.index(n) for n in names if n in words] for key, names in _HEADINGS.items()}
    return {key: places[0] for key, places in found.items() if places}


def _table(path: Path) -> tuple[str, list[_Line]]:
    """Its separator is the one under which some line names the columns."""
    text, nearest = read_text(path), dict[str, int]()
    for separator in _SEPARATORS:
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        try:
            for _, header in zip(range(_MOST_TITLE_LINES), reader, strict=False):
                nearest = max(nearest, places := _places(header), key=len)
                if places.keys() >= set(_REQUIRED):
                    rows = ((reader.line_num, cells) for cells in reader)
                    return separator, list(_lines(path, header, places, rows))
        except csv.Error as error:
            raise FileFault(
                path, f"this is not a sound CSV file ({error})", reader.line_num
            ) from None
    missing = " and ".join(key for key in _REQUIRED if key not in nearest)
    raise FileFault(
        path, f"no line names the columns algorithm, instance, seed and z: {missing} not found"
    )


def _lines(
    path: Path, header: list[str], places: dict[str, int], rows: Iterator[tuple[int, list[str]]]
) -> Iterator[_Line]:
    for number, cells in rows:
        cells = [cell.strip() for cell in cells]
        is_remark = not any(cells[1:]) and (not cells or not cells[0] or cells[0].startswith("#"))
        if is_remark or _places(cells) == places:  # files that were joined repeat their header
            continue
        if any(cells[len(header) :]):
            hint = "If numbers have commas, put them in quotes or separate the cells by semicolons"
            raise FileFault(path, f"there are more cells than headings. {hint}", number)
        if len(cells) <= max(places[key] for key in _REQUIRED):
            raise FileFault(path, "there are fewer cells than headings", number)
        yield _Line(number, {k: cells[at] if at < len(cells) else "" for k, at in places.items()})


def _decimal_mark(path: Path, separator: str, lines: list[_Line]) -> str:
    """The one under which every z is a number. 1,234 alone could be either."""
    marks = list(_SPELLINGS)
    for line in lines:
        text = line.cells["z"]
        if not (marks := [mark for mark in marks if _SPELLINGS[mark].fullmatch(text)]):
            is_number = any(spelling.fullmatch(text) for spelling in _SPELLINGS.values())
            cause = (
                "whose decimal mark is not that of the earlier lines"
                if is_number
                else "not a number"
            )
            raise FileFault(path, f"z is {quote(text)}, {cause}", line.number)
    # Where commas separate the cells, a point is no separator of thousands.
    doubtful = ",." if separator == ";" else ","
    unclear = next((each for each in lines if set(doubtful) & set(each.cells["z"])), None)
    if len(marks) > 1 and unclear:
        cause = (
            f"z is {quote(unclear.cells['z'])}, which may have decimals or a separator of thousands"
        )
        raise FileFault(
            path,
            f"{cause}. Save the numbers without separators, or with four decimals",
            unclear.number,
        )
    return marks[0]


def _number(text: str, mark: str) -> float | None:
    if not _SPELLINGS[mark].fullmatch(text):
        return None
    value = float(re.sub(rf"[^\deE+\-{mark}]", "", text).replace(",", "."))
    return value if math.isfinite(value) else None


def _text(cell: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running it."""
    return printable(re.sub(r"^'(?=[=+\-@])", "", cell))


def _name(cell: str) -> str:
    """An instance may be given by its file."""
    is_file = re.search(r"\.ttp(\.\w+)?$", cell, re.IGNORECASE)
    return instance_name(Path(PureWindowsPath(cell).name)) if is_file else _text(cell)


def read_sheet(path: Path) -> list[Row]:
    separator, everything = _table(path)
    lines = [line for line in everything if line.cells["z"].lower() not in _NO_VALUE]
    if not lines:
        raise FileFault(path, "there is no result below the headings")
    if len(lines) < len(everything):
        first = next(line.number for line in everything if line.cells["z"].lower() in _NO_VALUE)
        cause = f"{len(everything) - len(lines):,} rows have no z, and are left out"
        warnings.warn(str(FileFault(path, cause, first)), InputWarning, stacklevel=2)
    mark, rows, seen = _decimal_mark(path, separator, lines), [], dict[tuple[str, ...], int]()
    for number, cells in lines:
        key = _text(cells["algorithm"]), _name(cells["instance"]), cells.get("seed", "")
        if not (key[0] and key[1]):
            raise FileFault(path, "the algorithm or the instance is empty", number)
        if key[2] and seen.setdefault(key, number) != number:
            raise FileFault(
                path, f"this algorithm, instance and seed are in line {seen[key]} too", number
            )
        if (z := _number(cells["z"], mark)) is None:
            raise FileFault(path, f"z is {quote(cells['z'])}, which is not finite", number)
        rows.append(Row(*key, z, _number(cells.get("seconds", ""), mark)))
    return rows
