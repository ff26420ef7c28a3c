"""Rows of text as a LaTeX table, in which users' text stays text."""

from collections.abc import Sequence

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


def latex_cell(text: str) -> str:
    return "".join("\\" + c if c in "&%$#_{}" else _LATEX.get(c, c) for c in text)


def latex_text(rows: Sequence[Sequence[str]]) -> str:
    """A booktabs table."""
    header, *body = (" & ".join(map(latex_cell, row)) + r" \\" for row in rows)
    columns = "l" + "r" * (len(rows[0]) - 1)
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule", *body]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
