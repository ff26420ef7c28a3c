"""`records`, with `list` and `export`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from instances import catalogue, records, shipped
from instances.record import Record
from instances.standing import against_published
from instances.storage import write_text
from instances.tables import csv_text, for_spreadsheets, markdown_text
from instances.text import safe_name
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.standing_command import Mine, standing, standings
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import say
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import STANDING_COLUMNS, standing_cells

app = App(name="records", help="Show or export the best known solutions.")

app.command(standing)


def _best_records(mine: bool) -> list[tuple[Record, str]]:
    order = {name: index for index, name in enumerate(catalogue.entries())}
    held = records.held_records(say, mine=mine)
    return sorted(held, key=lambda r: (order.get(r[0].instance, len(order)), r[0].instance))


def _describe(record: Record, holder: str) -> dict[str, Any]:
    match = record.match
    against = against_published(record.z, match)
    return {
        "instance": record.instance,
        "z": record.z,
        **{key: plain(getattr(record, key)) for key in ("f", "g", "weight")},
        "holder": holder,
        **{key: against[key] for key in ("best_published", "source")},
        "unconfirmed": match and match.entry.unconfirmed,
        "checksum": record.checksum,
        "command": record.command,
        **against,
        "release": record.release,
    }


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
    *, mine: Mine = False, as_json: Annotated[bool, Parameter(name="--json")] = False
) -> int:
    """Show each instance's best solution beside the best published value.

    Parameters
    ----------
    as_json
        Print one JSON object a line.
    """
    described = [_describe(*held) for held in _best_records(mine)]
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
    is_pattern = word.startswith("@") or catalogue.is_glob(word) or catalogue.entry_named(word)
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
    out, held = out or Path("records"), _best_records(mine)
    if patterns:
        wanted = {row["checksum"] for row in standings(patterns, mine)}
        held = [(record, holder) for record, holder in held if record.checksum in wanted]
    if not held:
        say("There are no records to export.")
        return DONE
    described, taken = [], set()
    for record, holder in held:
        stamp = int(record.found) * 1000  # the competitions' system time is in milliseconds
        while (name := f"{safe_name(record.instance)}.ttp.{safe_name(algorithm)}.{stamp}") in taken:
            stamp += 1
        taken.add(name)
        write_text(out / name, shipped.with_solution(record).solution)
        described.append({**_describe(record, holder), "file": name})
    summary = csv_text([list(described[0]), *(list(row.values()) for row in described)])
    write_text(out / "summary.csv", for_spreadsheets(summary))
    write_text(out / "summary.md", markdown_text(_table(described)))
    print(f"Exported {len(held)} solutions to {out}")
    return DONE
