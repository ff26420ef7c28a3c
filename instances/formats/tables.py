"""Rows of text as CSV or Markdown. In both, users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence


def is_numeral(text: str) -> bool:
    return re.fullmatch(r"[+-]?[\d,]*\.?\d+(e[+-]?\d+)?( ?%)?", text) is not None


def numeric_columns(rows: Sequence[Sequence[str]]) -> list[bool]:
    """Whether each holds nothing but numbers, below its heading."""
    columns = zip(*rows, strict=True)
    return [all(is_numeral(cell) or not cell for cell in column[1:]) for column in columns]


def csv_cell(value: object) -> object:
    """A spreadsheet would run text that starts like a formula, so that gets an apostrophe."""
    if isinstance(value, str) and value[:1] in tuple("=+-@\t\r") and not is_numeral(value):
        return "'" + value
    return "" if value is None else value


def plain_cell(cell: str) -> str:
    """Without the apostrophe that `csv_cell` has put before it."""
    return re.sub(r"^'(?=[=+\-@])", "", cell)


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
    from tabulate import tabulate

    header, *body = ([markdown_cell(cell) for cell in row] for row in rows)
    for row, column in bold:
        body[row][column] = f"**{body[row][column]}**"
    sides = ["right" if is_numeric else "left" for is_numeric in numeric_columns(rows)]
    return tabulate(body, header, "pipe", disable_numparse=True, colalign=body and sides) + "\n"
