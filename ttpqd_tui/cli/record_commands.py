"""`records list` and `records export`."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import App, Parameter

from engine.model import InputError
from instances import catalogue, records
from instances.records import Record
from instances.storage import write_text
from instances.tables import csv_text, markdown_text
from instances.text import safe_name
from ttpqd_tui.cli.batch import DONE
from ttpqd_tui.cli.console import print_json, print_table, say
from ttpqd_tui.runs.summary import plain

app = App(name="records", help="Show or export the best known solutions.")

Mine = Annotated[bool, Parameter(help="Only your ledger, without the records that ship here.")]


def _best_records(mine: bool) -> list[tuple[Record, str]]:
    """The best record for each instance, and who holds it."""
    best: dict[str, tuple[Record, str]] = {}
    for folder, holder in [(records.SHIPPED, "shipped"), (records.ledger_folder(), "yours")][mine:]:
        for record in records.records_in(folder):
            if isinstance(record, InputError):
                say(f"warning: {record}")
            elif record.checksum not in best or record.z > best[record.checksum][0].z:
                best[record.checksum] = record, holder
    order = {name: index for index, name in enumerate(catalogue.entries())}
    return sorted(
        best.values(), key=lambda r: (order.get(r[0].instance, len(order)), r[0].instance)
    )


def _describe(record: Record, holder: str) -> dict[str, Any]:
    entry = catalogue.entry_for(record.checksum)
    return {
        "instance": record.instance,
        "z": record.z,
        **{key: plain(getattr(record, key)) for key in ("f", "g", "weight")},
        "holder": holder,
        "best_published": entry and entry.best_published,
        "source": entry and entry.source,
        "unconfirmed": entry and entry.unconfirmed,
        "checksum": record.checksum,
        "command": record.command,
    }


def _table(described: list[dict[str, Any]]) -> list[list[str]]:
    rows = [["instance", "z", "holder", "published", "gain", "source"]]
    for row in described:
        published = row["best_published"]
        against = ["", "", ""]
        if published is not None:
            source = row["source"] + (
                f"; {row['unconfirmed']:,.0f} unconfirmed" if row["unconfirmed"] else ""
            )
            against = [f"{published:,.2f}", f"{round(row['z'], 2) - published:+,.2f}", source]
        rows.append([row["instance"], f"{row['z']:,.2f}", row["holder"], *against])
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


@app.command
def export(out: Path = Path("records"), *, mine: Mine = False, algorithm: str = "ttpqd") -> int:
    """Write the solutions under competition file names, with summary.csv and summary.md.

    Parameters
    ----------
    out
        The folder to write to.
    algorithm
        The name in <instance file>.<algorithm>.<system time>.
    """
    held = _best_records(mine)
    if not held:
        say("There are no records to export.")
        return DONE
    described, taken = [], set()
    for record, holder in held:
        stamp = int(record.found) * 1000  # the competitions' system time is in milliseconds
        while (name := f"{safe_name(record.instance)}.ttp.{safe_name(algorithm)}.{stamp}") in taken:
            stamp += 1
        taken.add(name)
        write_text(out / name, record.solution)
        described.append({**_describe(record, holder), "file": name})
    write_text(
        out / "summary.csv", csv_text([list(described[0]), *(list(r.values()) for r in described)])
    )
    write_text(out / "summary.md", markdown_text(_table(described)))
    print(f"Exported {len(held)} solutions to {out}")
    return DONE
