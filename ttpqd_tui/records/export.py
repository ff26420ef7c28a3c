"""Writes records under the competitions' file names, with a summary."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances.files.storage import write_text
from instances.files.text import safe_name
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text, for_spreadsheets, markdown_text
from instances.locate import Source, read
from instances.records import held
from instances.records.bounds import against_bound
from instances.records.record import Record
from instances.records.standing import against_published
from ttpqd_tui.progress import Show
from ttpqd_tui.records.holdings import Holding
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import STANDING_COLUMNS, standing_cells, with_gaps

OUR_NAME = "ttpqd"  # in the names of exported files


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
        unconfirmed = f"{row['unconfirmed']:,.0f}" if row["unconfirmed"] else ""
        rows.append(
            [row["instance"], f"{row['z']:,.2f}", row["holder"], *standing_cells(row), unconfirmed]
        )
    return with_gaps(rows, described)


def export_records(wanted: Sequence[Holding], out: Path, algorithm: str, show: Show) -> None:
    """Each must have a record. One solution is in memory at a time, and one map's packed file."""
    described, taken = [], set()
    for done, holding in enumerate(wanted):
        show(f"exporting {done + 1:,} of {len(wanted):,}: {holding.name}", done / len(wanted))
        assert holding.record is not None
        record = held.with_solution(holding.record, holding.holder)
        stem = f"{safe_name(record.instance)}.ttp.{safe_name(algorithm)}"
        stamp = int(record.found) * 1000  # the competitions' system time is in milliseconds
        while (name := f"{stem}.{stamp}") in taken:
            stamp += 1
        taken.add(name)
        write_text(out / name, _solution_text(record, holding.source))
        described.append({**describe(replace(holding, record=record)), "file": name})
    summary = csv_text([list(described[0]), *(list(row.values()) for row in described)])
    write_text(out / "summary.csv", for_spreadsheets(summary))
    write_text(out / "summary.md", markdown_text(table_of(described)))
