"""The report as one HTML page that needs no other file."""

import base64
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from engine.settings import flag_name
from ttpqd_tui.reports.data import Collection
from ttpqd_tui.reports.table import Table
from ttpqd_tui.runs.request import Request

SIGNATURE = "A report by ttpqd-tui."


class Picture(NamedTuple):
    png: bytes
    caption: str

    @property
    def encoded(self) -> str:
        return base64.b64encode(self.png).decode()


def _classes(table: Table) -> list[str]:
    """For each column."""
    firsts = set(itertools.accumulate(len(group.columns) for group in table.groups))
    return [
        f"{'first ' * (k in firsts)}{'text' * is_text}".strip()
        for k, is_text in enumerate(table.text_columns)
    ]


def _options(options: Mapping[str, Any], is_search: bool) -> str:
    unused = ["seed"]
    if is_search and not Request.of(options).settings.shares_work:
        unused.append("map_share")
    shown = {k: v for k, v in options.items() if v is not None and v != [] and k not in unused}
    listed = ", ".join(f"{flag_name(name)} {value}" for name, value in shown.items())
    return listed or "values as they were given, without solutions to check"


def page_text(
    collection: Collection,
    tables: Sequence[Table],
    sections: Sequence[tuple[str, Sequence[Picture]]],
    note: str,
    remarks: Sequence[str],
) -> str:
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    template = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True).get_template(
        "page.html"
    )
    return template.render(
        title=collection.path.resolve().name,
        note=f"{SIGNATURE} {note}",
        algorithms={
            k: _options(each, k in collection.searches) for k, each in collection.algorithms.items()
        },
        remarks=remarks,
        tables=[(table, _classes(table)) for table in tables],
        sections=sections,
        enumerate=enumerate,
    )
