"""A table of text, which each format writes in its own way."""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from instances.equality import compare
from instances.formats.tables import numeric_columns
from ttpqd_tui.reports.samples import TROUBLES

_MOST_DECIMALS = 12


class Group(NamedTuple):
    """Columns under one heading."""

    title: str  # empty for those that stand alone
    columns: tuple[str, ...]


@dataclass
class Table:
    name: str  # of its files
    title: str
    note: str
    groups: list[Group]
    body: list[list[str]] = field(default_factory=list)
    bold: set[tuple[int, int]] = field(default_factory=set)  # by row of the body, and column
    repeats: tuple[str, ...] = ()  # columns that only repeat others
    is_by_algorithm: bool = False  # whether the groups that have a title are algorithms

    @property
    def columns(self) -> list[str]:
        return [name for group in self.groups for name in group.columns]

    @property
    def header(self) -> list[str]:
        """On one line."""
        return [f"{group.title} {name}".strip() for group in self.groups for name in group.columns]

    @property
    def rows(self) -> list[list[str]]:
        return [self.header, *self.body]

    @property
    def text_columns(self) -> list[bool]:
        return [not is_numeric for is_numeric in numeric_columns(self.rows)]

    @property
    def has_groups(self) -> bool:
        return any(group.title for group in self.groups)

    def for_reading(self) -> "Table":
        """Without the columns that say nothing. A CSV file keeps them, for the programs' sake."""
        said = [set(column) - {""} for column in zip(*self.body, strict=True)]
        named = list(zip(self.columns, said, strict=True))
        troubles = {name for name, cells in named if name in TROUBLES and cells - {"0"}}
        dropped = {*self.repeats, *TROUBLES} - troubles
        kept = [bool(cells) and name not in dropped for name, cells in named]
        flags, places = iter(kept), list(itertools.accumulate(kept))
        groups = [
            Group(title, tuple(name for name in names if next(flags)))
            for title, names in self.groups
        ]
        return replace(
            self,
            groups=[group for group in groups if group.columns],
            body=[list(itertools.compress(row, kept)) for row in self.body],
            bold={(row, places[column] - 1) for row, column in self.bold if kept[column]},
        )


def number(value: float | None, decimals: int) -> str:
    if value is None:
        return ""
    if decimals > _MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:.10g}"
    return f"{round(value, decimals) + 0.0:.{decimals}f}"  # never -0.0


def decimals_for(values: Iterable[float], pairs: Iterable[tuple[float, float]] = ()) -> int:
    """One, or more for three digits of the largest, and for each pair to be told apart."""
    largest = max(map(abs, values), default=0.0)
    decimals = max(1, 2 - math.floor(math.log10(largest))) if largest else 1
    for one, other in pairs:
        while compare(one, other) and round(one, decimals) == round(other, decimals):
            decimals += 1
    return decimals


def p_value(p: float) -> str:
    return f"{p:.4f}" if p >= 1e-4 else f"{max(p, 1e-300):.1e}"
