"""A table of text, which each format writes in its own way."""

from dataclasses import dataclass, field
from typing import NamedTuple

from instances.formats.tables import is_numeral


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
    has_flat_latex: bool = False  # with one line of headings, as the article's tables have

    @property
    def header(self) -> list[str]:
        """On one line."""
        return [f"{group.title} {name}".strip() for group in self.groups for name in group.columns]

    @property
    def rows(self) -> list[list[str]]:
        return [self.header, *self.body]

    @property
    def text_columns(self) -> list[bool]:
        """Whether each holds anything but numbers."""
        columns = zip(*self.body, strict=True)
        return [any(cell and not is_numeral(cell) for cell in column) for column in columns]

    @property
    def has_groups(self) -> bool:
        return any(group.title for group in self.groups)
