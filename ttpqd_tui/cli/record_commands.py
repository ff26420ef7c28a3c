"""`records`, with `list` and `export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from instances.catalogue import benchmark
from instances.files.storage import write_text
from instances.files.text import safe_name
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text, for_spreadsheets, markdown_text
from instances.locate import Source, read
from instances.records import held, shipped
from instances.records.record import Record
from instances.records.standing import against_published
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.standing_command import Holding, Mine, holdings, standing
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import STANDING_COLUMNS, standing_cells

app = App(name="records", help="Show or export the best known solutions.")

app.command(standing)


def _held(patterns: Sequence[str], mine: bool) -> list[Holding]:
    """Those of the patterns that have a record, or else every record."""
    if patterns:
        return [holding for holding in holdings(patterns, mine) if holding.record]
    order = {name: index for index, name in enumerate(benchmark.entries())}
    found = (
        Holding(r.instance, r.instance, r.entry, r, by)
        for r, by in held.all_records(say, mine=mine)
    )
    return sorted(found, key=lambda holding: (order.get(holding.name, len(order)), holding.name))


def _describe(holding: Holding) -> dict[str, Any]:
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
    }


def _solution_text(record: Record, source: Source) -> str:
    """For a file, in that file's own numbers."""
    record = shipped.with_solution(record)
    if isinstance(source, Path) and (solution := record.solution_for(instance := read(source))):
        return format_solution(instance, solution)
    return record.solution


def _table(described: list[dict[str, Any]]) -> list[list[str]]:
    rows = [["instance", "z", "holder", *STANDING_COLUMNS, "unconfirmed"]]
    for row in described:
        unconfirmed = f"{row['unconfirmed']:,.0f}" if row["unconfirmed"] else ""
        rows.append(
            [row["instance"], f"{row['z']:,.2f}", row["holder"], *standing_cells(row), unconfirmed]
        )
    return rows


@app.command(name="list")
def list_records(
    *patterns: str, mine: Mine = False, as_json: Annotated[bool, Parameter(name="--json")] = False
) -> int:
    """Show each instance's best solution beside the best published value.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: every record.
    as_json
        Print one JSON object a line.
    """
    described = [_describe(holding) for holding in _held(patterns, mine)]
    if as_json:
        for row in described:
            print_json(row)
    elif described:
        print_table(_table(described))
    else:
        say("There are no records yet. A run that passes the best known value adds one.")
    return DONE


def _names_a_folder(word: str) -> bool:
    """`records export DIR` is the short form of `--out DIR`."""
    is_pattern = word.startswith("@") or benchmark.is_glob(word) or benchmark.entry_named(word)
    return Path(word).is_dir() or not (is_pattern or Path(word).is_file())


@app.command
def export(
    *patterns: str, out: Path | None = None, mine: Mine = False, algorithm: str = "ttpqd"
) -> int:
    """Write the solutions under competition file names, with summary.csv and summary.md.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: every record.
    out
        The folder to write to. Default: records.
    algorithm
        The name in <instance file>.<algorithm>.<system time>.
    """
    if out is None and len(patterns) == 1 and _names_a_folder(patterns[0]):
        out, patterns = Path(patterns[0]), ()
    out, wanted = out or Path("records"), _held(patterns, mine)
    if not wanted:
        say("There are no records to export.")
        return DONE
    described, taken = [], set()
    with progress(log_first=False) as show:
        for done, holding in enumerate(wanted):
            show(f"exporting {holding.name}", done / len(wanted))
            record = holding.record
            assert record is not None
            stem = f"{safe_name(record.instance)}.ttp.{safe_name(algorithm)}"
            stamp = int(record.found) * 1000  # the competitions' system time is in milliseconds
            while (name := f"{stem}.{stamp}") in taken:
                stamp += 1
            taken.add(name)
            write_text(out / name, _solution_text(record, holding.source))
            described.append({**_describe(holding), "file": name})
    summary = csv_text([list(described[0]), *(list(row.values()) for row in described)])
    write_text(out / "summary.csv", for_spreadsheets(summary))
    write_text(out / "summary.md", markdown_text(_table(described)))
    print(f"Exported {len(wanted)} solutions to {out}")
    return DONE
