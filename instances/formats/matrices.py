"""Matrices of distances: TSPLIB's explicit forms, and what makes one valid."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats
from engine.matrix import blocks_of
from instances.files.faults import FileFault
from instances.files.text import format_number
from instances.formats.sections import Section

FULL, WRITTEN = "FULL_MATRIX", "UPPER_ROW"
_TRIANGLES = ("UPPER", "LOWER", "UPPER_DIAG", "LOWER_DIAG")
FORMS = (FULL, *(f"{triangle}_{way}" for way in ("ROW", "COL") for triangle in _TRIANGLES))
_LONGEST_LEG = 1e12
_ROUNDING = 1e-12  # of a leg: how far its two directions may differ, of which the shorter counts

LineOf = Callable[[int, int], int | None]  # from a row and a column


def _listed_in(form: str, n: int) -> NDArray[np.bool_]:
    """Row by row. A form that goes by columns lists the rows of the transposed matrix."""
    if form == FULL:
        return np.ones((n, n), bool)
    lower = np.tri(n, k=0 if "DIAG" in form else -1, dtype=bool)
    return lower if form.startswith("LOWER") == form.endswith("ROW") else lower.T


def _count_in(form: str, n: int) -> int:
    return n * n if form == FULL else n * (n - 1) // 2 + n * ("DIAG" in form)


def _rows_of_words(section: Section) -> Iterator[tuple[int, list[str]]]:
    for number, row in enumerate(section.body.split("\n"), section.heading_line):
        if words := row.split("#")[0].split():
            yield number, words


def _number_or_nan(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        return np.nan


def _numbers(words: list[str]) -> Floats:
    try:
        return np.array(words, np.float64)
    except ValueError:
        return np.array([_number_or_nan(word) for word in words])


def _miscount(section: Section, form: str, n: int, lines: dict[int, Floats]) -> FileFault:
    found, wanted = sum(map(len, lines.values())), _count_in(form, n)
    cause = f"{form} has {wanted:,} distances for {n:,} cities, but the section lists {found:,}"
    if others := [other for other in FORMS[:5] if _count_in(other, n) == found]:
        cause += f". Is its EDGE_WEIGHT_FORMAT {' or '.join(others)}?"
        return FileFault(section.path, cause, section.heading_line)
    if found > wanted:
        return FileFault(section.path, cause, section.heading_line)
    listed, line = _listed_in(form, n), max(lines, default=section.heading_line)
    sizes = [size for size in listed.sum(axis=1) if size]
    if len(sizes) == len(lines):  # a line for each row, so the first short one lacks it
        counts = np.array([len(numbers) for numbers in lines.values()])
        short = int(np.argmax(counts < sizes))
        found, line = int(counts[: short + 1].sum()), list(lines)[short]
    row, column = np.argwhere(listed)[found][:: -1 if form.endswith("COL") else 1] + 1
    return FileFault(section.path, f"row {row} ends before column {column}: {cause}", line)


def read_matrix(section: Section, form: str, n: int) -> Floats:
    lines = {number: _numbers(words) for number, words in _rows_of_words(section)}
    if sum(map(len, lines.values())) != _count_in(form, n):
        raise _miscount(section, form, n, lines)
    matrix, listed = np.zeros((n, n)), _listed_in(form, n)
    matrix[listed] = np.concatenate(list(lines.values()))
    ends, numbers = np.cumsum([len(each) for each in lines.values()]), list(lines)
    lines.clear()
    turned = -1 if form.endswith("COL") else 1

    def line_of(row: int, column: int) -> int:
        row, column = (row, column)[::turned]
        before = np.count_nonzero(listed.ravel()[: row * n + column])
        return numbers[np.searchsorted(ends, before, side="right")]

    _refuse_wrong_entries(section.path, matrix.T if turned < 0 else matrix, 1, line_of)
    if form == FULL:
        return _symmetric(section.path, matrix, 1)
    for rows in blocks_of(n):
        matrix[rows] = np.maximum(matrix[rows], matrix[:, rows].T)
    matrix.flags.writeable = False
    return matrix


def checked_matrix(path: Path, matrix: Floats) -> Floats:
    """For a square array, which this may change. Its messages count from 0."""
    _refuse_wrong_entries(path, matrix, 0, lambda row, column: None)
    return _symmetric(path, matrix, 0)


def _refuse_wrong_entries(path: Path, matrix: Floats, first: int, line_of: LineOf) -> None:
    """No tour uses the diagonal, so whatever stands there becomes 0."""
    np.fill_diagonal(matrix, 0.0)
    if matrix.min() >= 0 and matrix.max() <= _LONGEST_LEG:
        return
    row, column = divmod(int(np.argmin((matrix >= 0) & (matrix <= _LONGEST_LEG))), len(matrix))
    value = matrix[row, column]
    if np.isnan(value):
        fault = "is missing, or is not a number"
    elif value < 0:
        fault = f"is negative ({value:g})"
    else:
        fault = "is infinite" if np.isinf(value) else f"is beyond 10^12 ({value:g})"
        fault += ". For a missing road, give the length of the way round"
    cause = f"the distance in row {row + first}, column {column + first} {fault}"
    raise FileFault(path, cause, line_of(row, column))


def _symmetric(path: Path, matrix: Floats, first: int) -> Floats:
    worst, pair = 0.0, (0, 0)
    for rows in blocks_of(len(matrix)):
        there, back = matrix[rows], matrix[:, rows].T
        if np.array_equal(there, back):
            continue
        apart = np.abs(there - back)
        is_rounding = apart <= _ROUNDING * there
        there[is_rounding] = np.minimum(there, back)[is_rounding]
        apart[is_rounding] = 0.0
        if apart.max() > worst:
            row, column = divmod(int(apart.argmax()), len(matrix))
            worst, pair = float(apart.max()), (rows.start + row, column)
    if worst:
        (one, other), ways = (city + first for city in pair), (matrix[pair], matrix[pair[::-1]])
        raise FileFault(
            path,
            f"the distances must be symmetric, but row {one}, column {other} is "
            f"{format_number(ways[0])} and row {other}, column {one} is {format_number(ways[1])}, "
            "the pair that differs most. Choose one length for both directions, such as their "
            "mean, (d + d.T) / 2",
        )
    matrix.flags.writeable = False
    return matrix


def matrix_lines(matrix: Floats, is_whole: bool) -> Iterator[str]:
    """In the form `WRITTEN`."""
    for city in range(len(matrix) - 1):
        row = matrix[city, city + 1 :]
        yield " ".join(map(str, (row.astype(np.int64) if is_whole else row).tolist()))
