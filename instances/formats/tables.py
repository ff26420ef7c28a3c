"""Rows of text as CSV, Markdown or LaTeX. In each, users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "µ": r"$\mu$",  # the micro sign
    "±": r"$\pm$",
    "×": r"$\times$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "−": "$-$",
    "→": r"$\to$",
}
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
varsigma sigma tau upsilon phi chi psi omega""".split()
_LATEX |= {chr(ord("α") + k): rf"$\{name}$" for k, name in enumerate(_GREEK)} | {"ο": "o"}
_LATEX |= {chr(ord("Α") + k): rf"$\{name.title()}$" for k, name in enumerate(_GREEK)}
_LATEX |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))  # these have no command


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


def markdown_text(rows: Sequence[Sequence[str]]) -> str:
    header, *body = rows
    numeric = [all(is_numeral(row[k]) or not row[k] for row in body) for k in range(len(header))]
    lines = [[markdown_cell(cell) for cell in row] for row in rows]
    lines.insert(1, ["--:" if right else "---" for right in numeric])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def latex_cell(text: str) -> str:
    return "".join("\\" + c if c in "&%$#_{}" else _LATEX.get(c, c) for c in text)


def latex_text(rows: Sequence[Sequence[str]]) -> str:
    """A booktabs table."""
    header, *body = (" & ".join(map(latex_cell, row)) + r" \\" for row in rows)
    columns = "l" + "r" * (len(rows[0]) - 1)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
