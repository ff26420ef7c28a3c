"""Rows of text as a LaTeX table, in which users' text stays text."""

from collections.abc import Iterator

from instances.formats.tables import is_numeral
from ttpqd_tui.report.table import Table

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
    "†": r"$^\dagger$",
    "→": r"$\to$",
}
_GREEK = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho
varsigma sigma tau upsilon phi chi psi omega""".split()
_LATEX |= {chr(ord("α") + k): rf"$\{name}$" for k, name in enumerate(_GREEK)} | {"ο": "o"}
_LATEX |= {chr(ord("Α") + k): rf"$\{name.title()}$" for k, name in enumerate(_GREEK)}
_LATEX |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True))  # these have no command


def latex_cell(text: str) -> str:
    return "".join("\\" + c if c in "&%$#_{}" else _LATEX.get(c, c) for c in text)


def _line(cells: list[str]) -> str:
    """A line break would take a star at the start of the next line for its own."""
    return ("{}" if cells[0].startswith("*") else "") + " & ".join(cells) + r" \\"


def _grouped_header(table: Table) -> Iterator[str]:
    titles, rules, first = [], [], 1
    for title, columns in table.groups:
        titles.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{latex_cell(title)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + len(columns) - 1}}}"] if title else []
        first += len(columns)
    yield _line(titles)
    yield " ".join(rules)
    yield _line([latex_cell(name) for group in table.groups for name in group.columns])


def _body_cell(text: str, is_bold: bool) -> str:
    cell = latex_cell(text.replace("-", "−", 1) if is_numeral(text) and text[0] == "-" else text)
    return rf"\textbf{{{cell}}}" if is_bold else cell


def latex_text(table: Table) -> str:
    """It needs the package booktabs."""
    if table.has_flat_latex:
        header = [_line(list(map(latex_cell, table.header)))]
        body = [_line(list(map(latex_cell, row))) for row in table.body]
        sides = "l" + "r" * (len(table.header) - 1)
    else:
        header = (
            [*_grouped_header(table)]
            if table.has_groups
            else [_line(list(map(latex_cell, table.header)))]
        )
        body = [
            _line([_body_cell(text, (row, k) in table.bold) for k, text in enumerate(cells)])
            for row, cells in enumerate(table.body)
        ]
        sides = "".join("l" if is_text else "r" for is_text in table.text_columns)
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", *header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
