"""Writes records under the competitions' file names, with a summary."""

import csv
import io
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.checks import as_number
from instances.files.text import read_text, safe_name
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text, for_spreadsheets, markdown_text
from instances.locate import Source, read
from instances.records import held
from instances.records.bounds import against_bound
from instances.records.record import Record
from instances.records.standing import against_published
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.progress import Show
from ttpqd_tui.records.holdings import Holding, Row
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import STANDING_COLUMNS, standing_cells, unconfirmed_text, with_gaps

OUR_NAME = "ttpqd"  # in the names of exported files
_SUMMARY, _PAGE = "summary.csv", "summary.md"
_CELLS: dict[str, Any] = {"": None, "True": True, "False": False}
_TEXTS = ("instance", "checksum", "command", "release", "file")


def describe(holding: Holding) -> dict[str, Any]:
    record, entry = holding.record, holding.entry
    assert record is not None
    against = against_published(record.z, entry)
    return {
        "instance": record.instance,
        "z": record.z,
        **{key: plain(getattr(record, key)) for key in ("f", "g", "weight")},
        "holder": holding.holder,
        **{key: against[key] for key in ("best_published", "source")},
        "unconfirmed": entry and entry.unconfirmed,
        "checksum": record.checksum,
        "command": record.command,
        **against,
        "release": record.release,
        **against_bound(record.z, holding.bound),
    }


def _solution_text(record: Record, source: Source) -> str:
    """For a file, in that file's own numbers."""
    if isinstance(source, Path) and (solution := record.solution_for(instance := read(source))):
        return format_solution(instance, solution)
    return record.solution


def table_of(described: list[dict[str, Any]]) -> list[list[str]]:
    rows = [["instance", "z", "holder", *STANDING_COLUMNS, "unconfirmed"]]
    for row in described:
        unconfirmed = unconfirmed_text(row["unconfirmed"] or None, row["upper_bound"])
        rows.append(
            [row["instance"], f"{row['z']:,.2f}", row["holder"], *standing_cells(row), unconfirmed]
        )
    return with_gaps(rows, described)


def _earlier_rows(output: Output) -> dict[str, dict[str, Any]]:
    """Of the solutions that the folder still holds, by file."""
    if not output.owns(_SUMMARY):
        return {}
    rows = csv.DictReader(io.StringIO(read_text(output.path / _SUMMARY)))
    typed = (
        {k: _CELLS.get(v, v if k in _TEXTS else as_number(v)) for k, v in r.items()} for r in rows
    )
    return {row["file"]: row for row in typed if output.owns(row["file"])}


def export_records(wanted: Sequence[Holding], out: Path, algorithm: str, show: Show) -> list[Row]:
    """Each must have a record. They join those of an earlier export, and the summary lists all.

    One solution is in memory at a time, and one map's packed file.
    """

    def files() -> Iterator[tuple[str, str]]:
        for done, (name, holding) in enumerate(named.items()):
            show(f"exporting {done + 1:,} of {len(named):,}: {holding.name}", done / len(named))
            assert holding.record is not None
            record = held.with_solution(holding.record, holding.holder)
            rows[name] = {**describe(replace(holding, record=record)), "file": name}
            yield name, _solution_text(record, holding.source)
        keys = list(rows[name])
        summary = csv_text([keys, *([row.get(key) for key in keys] for row in rows.values())])
        yield _SUMMARY, for_spreadsheets(summary)
        yield _PAGE, markdown_text(table_of(list(rows.values())))

    with Output(out, "records") as output:
        rows, named = _earlier_rows(output), dict[str, Holding]()
        for holding in wanted:
            record = holding.record
            assert record is not None
            stem = f"{safe_name(record.instance)}.ttp.{safe_name(algorithm)}"
            stamps = itertools.count(int(record.found) * 1000)  # the competitions' time is in ms
            names = (name for stamp in stamps if (name := f"{stem}.{stamp}") not in named)
            named[next(n for n in names if n not in rows or rows[n]["z"] == record.z)] = holding
        output.claim([_SUMMARY, _PAGE, *named])
        output.write(files())
    return [rows[name] | {"file": str(output.path / name)} for name in named]
