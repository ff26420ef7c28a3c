"""The report as one HTML page that needs no other file. It is written as it goes."""

import base64
import itertools
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from engine.settings import flag_name
from ttpqd_tui.report.data import Collection
from ttpqd_tui.report.table import Table
from ttpqd_tui.runs.request import Request

Picture = tuple[Path, str]  # a PNG file and its caption

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2330; margin: 2rem auto; max-width: 76rem;
       padding: 0 1.5rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2.5rem; border-bottom: 1px solid #d5d9e0; }
p, figcaption { color: #4a5468; } nav a { margin-right: 1rem; white-space: nowrap; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .55rem; text-align: right; white-space: nowrap; }
th { border-bottom: 1px solid #1c2330; } th[colspan] { text-align: center; border-bottom: 0; }
th:first-child, td:first-child { text-align: left; position: sticky; left: 0; background: inherit; }
tr { background: white; } tbody tr:nth-child(even) { background: #f3f5f8; }
.first { border-left: 1px solid #d5d9e0; } .text { text-align: left; }
figure { margin: 1.5rem 0; } img { max-width: 100%; }
"""


def _table(table: Table) -> Iterator[str]:
    firsts = set(itertools.accumulate(len(group.columns) for group in table.groups))
    are_text = table.text_columns if table.body else [False] * len(table.header)

    def line(tag: str, cells: Sequence[str], row: int = -1) -> str:
        parts = []
        for k, text in enumerate(cells):
            classes = ("first " if k in firsts else "") + ("text" if are_text[k] else "")
            content = f"<b>{escape(text)}</b>" if (row, k) in table.bold else escape(text)
            parts.append(f'<{tag} class="{classes}">{content}</{tag}>')
        return f"<tr>{''.join(parts)}</tr>"

    yield f"<h2>{escape(table.title)}</h2><p>{escape(table.note)}</p>"
    yield '<div class="wide"><table><thead>'
    if table.has_groups:
        spans = (f'<th colspan="{len(g.columns)}">{escape(g.title)}</th>' for g in table.groups)
        yield f"<tr>{''.join(spans)}</tr>"
    yield line("th", [name for group in table.groups for name in group.columns]) + "</thead><tbody>"
    yield from (line("td", cells, row) for row, cells in enumerate(table.body))
    yield "</tbody></table></div>"


def _options(options: Mapping[str, Any], is_search: bool) -> str:
    unused = ["seed"]
    if is_search and not Request.of(options).settings.shares_work:
        unused.append("map_share")
    shown = {k: v for k, v in options.items() if v is not None and v != [] and k not in unused}
    listed = ", ".join(f"{flag_name(name)} {value}" for name, value in shown.items())
    return escape(listed or "values as they were given, without solutions to check")


def page_parts(
    title: str,
    collection: Collection,
    tables: Sequence[Table],
    sections: Sequence[tuple[str, Sequence[Picture]]],
    note: str,
    remarks: Sequence[str],
) -> Iterator[str]:
    yield (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>"
        f"<h1>{escape(title)}</h1><p>A report by ttpqd-tui. {escape(note)}</p><ol>"
    )
    for name, options in collection.algorithms.items():
        yield f"<li><b>{escape(name)}</b>: {_options(options, name in collection.searches)}</li>"
    yield "</ol>"
    if remarks:
        listed = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
        yield f"<p>These runs changed on the way, or overran their limit:</p><ul>{listed}</ul>"
    for table in tables:
        yield from _table(table)
    links = (f'<a href="#part{k}">{escape(name)}</a> ' for k, (name, _) in enumerate(sections))
    yield f"<h2>Figures</h2><nav>{''.join(links)}</nav>" if sections else ""
    for number, (name, pictures) in enumerate(sections):
        yield f'<h2 id="part{number}">{escape(name)}</h2>'
        for path, caption in pictures:
            data = base64.b64encode(path.read_bytes()).decode()
            yield f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            yield f"<figcaption>{escape(caption)}</figcaption></figure>"
    yield "</body></html>"
