"""A table as LaTeX that fits the page of the class `article`. Users' text stays text."""

import functools
import heapq
import itertools
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from pylatexenc import latexencode

from instances.formats.tables import is_numeral
from ttpqd_tui.reports.table import Group, Table

_PAGE_WIDTH, _GAP = 345.0, 6.0  # points, of the text and between two columns
_NARROW, _WIDE = 4.5, 6.6  # points that a character takes at the most, in the table's small type
_MOST_FLOATING_LINES = 36
# pylatexenc has commands for more, but those need further packages or fonts.
_PRINTABLE = re.compile(
    r"[ -~¡-ª¬-º¿-ÏÑ-Ýß-ïñ-ýÿ-ăĆ-ďĒ-ėĚ-ĭİ-ňŌ-űŴ-žΑ-Ωα-ω–—‘’“”†‡•‰′€←-↕⇐-⇔∈∑−√∞∼≈≠≡≤≥]"
)
_LITERALS = {"|": r"\textbar{}", "[": "{[}", "]": "{]}", '"': r"\texttt{\char34}", "`": r"\`{}"}
_ENCODER = latexencode.UnicodeToLatexEncoder(
    conversion_rules=[
        latexencode.UnicodeToLatexConversionRule(
            latexencode.RULE_DICT, {ord(k): code for k, code in _LITERALS.items()}
        ),
        "defaults",
    ],
    replacement_latex_protection="braces-all",
    unknown_char_warning=False,
)


@functools.cache
def _character(character: str) -> str:
    if not _PRINTABLE.fullmatch(character):
        return f"{{[U+{ord(character):04X}]}}"
    return "\\" + character if character in "&%$#_{}" else str(_ENCODER.unicode_to_latex(character))


def latex_cell(text: str) -> str:
    if is_numeral(text):
        return text.replace("%", r"\%").replace("-", "$-$")
    return re.sub("-(?=-)", "-{}", "".join(map(_character, unicodedata.normalize("NFKC", text))))


class _Row(NamedTuple):
    cells: list[str]
    bold: frozenset[int] = frozenset()
    is_heading: bool = False  # one cell across the table, over the rows that follow


class _Layout(NamedTuple):
    groups: list[Group]
    are_text: list[bool]
    rows: list[_Row]

    @property
    def width(self) -> float:
        header = [name for group in self.groups for name in group.columns]
        columns = zip(header, *(row.cells for row in self.rows if not row.is_heading), strict=True)
        widths = iter(
            [max(map(_width, heapq.nlargest(8, column, len))) + _GAP for column in columns]
        )
        return sum(
            max(sum(itertools.islice(widths, len(names))), _width(title) + _GAP)
            for title, names in self.groups
        )


def _width(text: str) -> float:
    if is_numeral(text):
        return (
            (_NARROW + 0.4) * len(text) - 2.2 * ("." in text) + 2 * ("-" in text)
        )  # if it is bold
    spelt = "".join(c if _PRINTABLE.fullmatch(c) else "[U+0000]" for c in text)
    return sum(
        _NARROW if c.isascii() and not c.isupper() and c not in "mw%+=&" else _WIDE for c in spelt
    )


def _rows(table: Table) -> list[_Row]:
    bold: dict[int, set[int]] = {}
    for row, column in table.bold:
        bold.setdefault(row, set()).add(column)
    return [_Row(cells, frozenset(bold.get(k, ()))) for k, cells in enumerate(table.body)]


def _under_headings(table: Table) -> _Layout:
    """The names that lead each row get a line of their own."""
    count = max(
        len(
            list(itertools.takewhile(bool, table.text_columns[: len(table.groups[0].columns) - 1]))
        ),
        1,
    )
    first = Group("", table.groups[0].columns[count:])
    rows = []
    for cells, bold, _ in _rows(table):
        rows.append(_Row([" against ".join(cells[:count])], is_heading=True))
        rows.append(_Row(cells[count:], frozenset(k - count for k in bold)))
    groups = [group for group in (first, *table.groups[1:]) if group.columns]
    return _Layout(groups, table.text_columns[count:], rows)


def _a_row_for_each_algorithm(table: Table) -> _Layout:
    """Under a heading for each instance. A published value goes into the first column."""
    places = iter(range(len(table.columns)))
    groups = [(title, {name: next(places) for name in names}) for title, names in table.groups]
    algorithms = [(title, columns) for title, columns in groups if title]
    alone = [pair for title, columns in groups if not title for pair in columns.items()][1:]
    is_published = [title.endswith("†") for title, _ in algorithms]
    names = list(
        dict.fromkeys(
            n for (_, c), skip in zip(algorithms, is_published, strict=True) for n in list(c)[skip:]
        )
    )
    names = names or ["z"]
    for k in itertools.compress(range(len(algorithms)), is_published):
        title, columns = algorithms[k]
        (kind, place), *rest = columns.items()
        algorithms[k] = f"{title}, {kind}", {names[0]: place, **dict(rest)}
    rows = []
    for cells, bold, _ in _rows(table):
        facts = (f"{name} {cells[place]}" for name, place in alone if cells[place])
        rows.append(_Row([", ".join([cells[0], *facts])], is_heading=True))
        for title, columns in algorithms:
            if any(own := [cells[columns[name]] if name in columns else "" for name in names]):
                marked = frozenset(
                    k for k, name in enumerate(names, 1) if columns.get(name) in bold
                )
                rows.append(_Row([title, *own], marked))
    return _Layout([Group("", ("algorithm", *names))], [True] + [False] * len(names), rows)


def _layout(table: Table) -> _Layout:
    """The first that fits, or else the narrowest."""
    layouts = [_Layout(table.groups, table.text_columns, _rows(table))]
    for other in (_under_headings, _a_row_for_each_algorithm)[: 1 + table.is_by_algorithm]:
        if layouts[-1].width <= _PAGE_WIDTH:
            break
        layouts.append(other(table))
    return layouts[-1]


def _header(groups: list[Group]) -> Iterator[str]:
    titles, rules, first = [], [], 1
    for title, columns in groups:
        titles.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{latex_cell(title)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + len(columns) - 1}}}"] if title else []
        first += len(columns)
    yield r"\toprule"
    yield from (" & ".join(titles) + r" \\", " ".join(rules)) if rules else ()
    yield " & ".join(latex_cell(name) for group in groups for name in group.columns) + r" \\"
    yield r"\midrule"


def _line(row: _Row, count: int) -> str:
    """The braces keep the line break before it from taking a leading star for its own."""
    if row.is_heading:
        text = rf"\makebox[0pt][l]{{\textit{{{latex_cell(row.cells[0])}}}}}"
        return rf"\addlinespace[2pt]\multicolumn{{{count}}}{{@{{}}l}}{{{text}}} \\*"
    cells = (
        rf"\textbf{{{c}}}" if k in row.bold else c for k, c in enumerate(map(latex_cell, row.cells))
    )
    return ("{}" if row.cells[0].startswith("*") else "") + " & ".join(cells) + r" \\"


def latex_text(table: Table) -> str:
    """A float that needs the package booktabs, or a long table that needs longtable too."""
    layout = _layout(table)
    sides = "".join("l" if is_text else "r" for is_text in layout.are_text)
    has_headings = any(row.is_heading for row in layout.rows)
    spread = r"@{\extracolsep{\fill}}" if has_headings else "@{}"
    header, body = list(_header(layout.groups)), [_line(row, len(sides)) for row in layout.rows]
    title = latex_cell(table.title)
    caption = rf"\caption[{title}]{{{title}. {latex_cell(table.note)}}}\label{{tab:{table.name}}}"
    small = rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}"
    if len(body) <= _MOST_FLOATING_LINES:
        kind, width = ("tabular*", r"{\linewidth}") if has_headings else ("tabular", "")
        lines = [r"\begin{table}[htbp]", caption, rf"\centering{small}"]
        lines += [rf"\begin{{{kind}}}{width}{{{spread}{sides}@{{}}}}", *header, *body]
        return "\n".join([*lines, r"\bottomrule", rf"\end{{{kind}}}", r"\end{table}", ""])
    small += r"\setlength{\LTcapwidth}{\linewidth}"
    small += r"\setlength{\LTleft}{0pt}\setlength{\LTright}{0pt}" if has_headings else ""
    lines = [rf"{{{small}", rf"\begin{{longtable}}{{{spread}{sides}@{{}}}}", caption + r" \\"]
    lines += [*header, r"\endfirsthead", *header, r"\endhead", r"\bottomrule", r"\endfoot", *body]
    return "\n".join([*lines, r"\end{longtable}}", ""])
