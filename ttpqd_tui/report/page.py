"""The report as one HTML page that needs no other file. It is written as it goes."""

import base64
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

from engine.settings import flag_name
from ttpqd_tui.report.tables import Table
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
.first { border-left: 1px solid #d5d9e0; }
figure { margin: 1.5rem 0; } img { max-width: 100%; }
"""


def _table(table: Table, algorithms: Sequence[str]) -> Iterator[str]:
    header, *body = table.rows
    prefixes = [f"{name} ({number}) " for number, name in enumerate(algorithms, 1)]
    width = (
        (len(header) - 1) // len(algorithms)
        if len(algorithms) > 1
        else sum(title.startswith(prefixes[0]) for title in header)
    )

    def row(tag: str, cells: Sequence[str]) -> str:
        marked = (' class="first"' if index % width == 1 else "" for index in range(len(cells)))
        parts = (f"<{tag}{m}>{escape(c)}</{tag}>" for m, c in zip(marked, cells, strict=True))
        return f"<tr>{''.join(parts)}</tr>"

    groups = "".join(f'<th class="first" colspan="{width}">{escape(p)}</th>' for p in prefixes)
    titles = [next((t.removeprefix(p) for p in prefixes if t.startswith(p)), t) for t in header]
    yield f'<h2>{escape(table.title)}</h2><p>{escape(table.note)}</p><div class="wide"><table>'
    yield f"<thead><tr><td></td>{groups}</tr>{row('th', titles)}</thead><tbody>"
    yield from (row("td", cells) for cells in body)
    yield "</tbody></table></div>"


def _options(options: Mapping[str, Any]) -> str:
    unused = ["seed"] if Request.of(options).settings.shares_work else ["seed", "map_share"]
    shown = {k: v for k, v in options.items() if v is not None and v != [] and k not in unused}
    return escape(", ".join(f"{flag_name(name)} {value}" for name, value in shown.items()))


def page_parts(
    title: str,
    algorithms: Mapping[str, Mapping[str, Any]],
    tables: Sequence[Table],
    sections: Sequence[tuple[str, Sequence[Picture]]],
    note: str,
    changes: Sequence[str],
) -> Iterator[str]:
    yield (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head><body>"
        f"<h1>{escape(title)}</h1><p>A report by ttpqd-tui. {escape(note)}</p><ol>"
    )
    for name, options in algorithms.items():
        yield f"<li><b>{escape(name)}</b>: {_options(options)}</li>"
    yield "</ol>"
    if changes:
        listed = "".join(f"<li>{escape(change)}</li>" for change in changes)
        yield f"<p>These runs changed on the way:</p><ul>{listed}</ul>"
    for table in tables:
        yield from _table(table, list(algorithms))
    links = (f'<a href="#part{k}">{escape(name)}</a> ' for k, (name, _) in enumerate(sections))
    yield f"<h2>Figures</h2><nav>{''.join(links)}</nav>"
    for number, (name, pictures) in enumerate(sections):
        yield f'<h2 id="part{number}">{escape(name)}</h2>'
        for path, caption in pictures:
            data = base64.b64encode(path.read_bytes()).decode()
            yield f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{data}">'
            yield f"<figcaption>{escape(caption)}</figcaption></figure>"
    yield "</body></html>"
