"""Rows of text as CSV or Markdown. In both, users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence


def is_numeral(text: str) -> bool:
    return re.fullmatch(r"[+-]?[\d,]*\.?\d+(e[+-]?\d+)?( ?%)?", text) is not None


def csv_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") and not is_numeral(value):
        return "'" + value
    return "" if value is None else value


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows([csv_cell(v) for v in row] for row in rows)
    return buffer.getvalue()


def for_spreadsheets(text: str) -> str:
    """Excel takes a CSV file for UTF-8 only by a byte-order mark, which ASCII can do without."""
    return text if text.isascii() else "\ufeff" + text


def markdown_cell(text: str) -> str:
    # An underscore inside a word, and an asterisk after a digit or a letter, are plain already.
    text = re.sub(r"([\\`|<>\[\]&~$]|(?<![^\W_])[_*]|_(?![^\W_])|\*(?=\S))", r"\\\1", text)
    return " ".join(text.split())


def markdown_text(rows: Sequence[Sequence[str]], bold: Iterable[tuple[int, int]] = ()) -> str:
    """`bold` cells are by their row below the header, and their column."""
    header, *body = rows
    numeric = [all(is_numeral(row[k]) or not row[k] for row in body) for k in range(len(header))]
    lines = [[markdown_cell(cell) for cell in row] for row in rows]
    for row, column in bold:
        lines[1 + row][column] = f"**{lines[1 + row][column]}**"
    lines.insert(1, ["--:" if right else "---" for right in numeric])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
