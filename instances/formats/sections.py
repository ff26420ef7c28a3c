"""The layout that `.ttp` and TSPLIB files share: a header of keys, then sections of numbers."""

import io
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.arrays import Floats
from instances.files.faults import FileFault, quote
from instances.files.text import parse_number

_HEADING = re.compile(
    r"^[ \t]*(?:(node[ _]coord|items?|tour|pp|edge[ _]weight|display[ _]data|fixed[ _]edges"
    r"|[a-z][a-z_]{0,40}(?=_section)|(?-i:[A-Z][A-Z_ ]{0,40}(?= SECTION)))"
    r"[ \t_]+section\b.*|(eof)[ \t]*)$",
    re.IGNORECASE | re.MULTILINE,
)
_ENTRY = re.compile(r"\s*([A-Za-z][A-Za-z_ \t]*?)\s*(?:[:=]\s*(.*?)|\s([-+.\d]\S*))\s*")


@dataclass(frozen=True)
class Field:
    text: str
    line: int | None


@dataclass(frozen=True)
class Section:
    path: Path
    heading_line: int
    body: str  # starts with the rest of the heading's line

    def lines(self) -> list[tuple[int, list[str]]]:
        """The number and the words of every line that holds any."""
        rows = enumerate(self.body.split("\n"), self.heading_line)
        return [(number, words) for number, row in rows if (words := row.split("#")[0].split())]

    def line_of(self, row: int) -> int:
        """The line of a row of the table. One past the last row gives the last row's."""
        lines = self.lines()
        return lines[min(row, len(lines) - 1)][0] if lines else self.heading_line

    def table(self, columns: tuple[str, ...]) -> Floats:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an empty section is for the caller to judge
                table = np.loadtxt(io.StringIO(self.body), ndmin=2)
            if table.shape[1] == len(columns) and np.isfinite(table).all():
                return table
        except ValueError:
            pass
        return self._table_line_by_line(columns)

    def _table_line_by_line(self, columns: tuple[str, ...]) -> Floats:
        rows, lines = [], self.lines()
        for number, words in lines:
            if len(words) != len(columns):
                cut = number == lines[-1][0] and len(words) < len(columns)
                cause = f"expected {len(columns)} values ({', '.join(columns)}) but found "
                cause += quote(" ".join(words)) + ("; is the file truncated?" if cut else "")
                raise FileFault(self.path, cause, number)
            named = zip(words, columns, strict=True)
            rows.append([parse_number(word, self.path, number, f"the {n}") for word, n in named])
        return np.array(rows, float).reshape(-1, len(columns))


def normal_key(key: str) -> str:
    return " ".join(key.replace("_", " ").upper().split())


def split_sections(
    path: Path, text: str, keys: tuple[str, ...]
) -> tuple[dict[str, Field], dict[str, Section]]:
    """The header's values by key, and the sections by name. Only `keys` may not be repeated."""
    headings = list(_HEADING.finditer(text))
    header: dict[str, Field] = {}
    for number, row in enumerate(
        text[: headings[0].start() if headings else 100_000].split("\n"), 1
    ):
        entry = _ENTRY.fullmatch(row[:500])
        if entry is None:
            continue
        key, field = normal_key(entry[1]), Field(entry[2] or entry[3] or "", number)
        is_repeated = key in header and header[key].text != field.text
        if is_repeated and key in keys and key != "PROBLEM NAME":
            raise FileFault(path, f"{key} is given twice, with different values", number)
        # A title such as "Instance 7" has no colon, and is not in capitals.
        if key in keys or entry[2] is not None or entry[1].isupper():
            header[key] = field
    sections: dict[str, Section] = {}
    line, counted = 1, 0
    for heading, following in zip(headings, [*headings[1:], None], strict=False):
        line, counted = line + text.count("\n", counted, heading.start()), heading.start()
        if heading[2]:
            continue
        name = normal_key(heading[1]).removesuffix("S")
        if name in sections:
            raise FileFault(path, f"{quote(heading[0])} appears a second time", line)
        body = text[heading.end() : following.start() if following else len(text)]
        sections[name] = Section(path, line, body)
    return header, sections
