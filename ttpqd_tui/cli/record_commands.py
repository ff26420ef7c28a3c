"""`records`, with `list` and `export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from engine.model import InputError
from instances.catalogue import benchmark
from instances.records import bounds, held
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.options import Json
from ttpqd_tui.cli.standing_command import Mine, standing
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import progress, say
from ttpqd_tui.records.export import OUR_NAME, describe, export_records, table_of
from ttpqd_tui.records.holdings import Holding, holdings
from ttpqd_tui.records.own_runs import holdings_of_runs
from ttpqd_tui.wording import counted

app = App(name="records", help="Show or export the best known solutions.")

app.command(standing)


def _held(patterns: Sequence[str], mine: bool) -> list[Holding]:
    """Those of the patterns that have a record, or else every record."""
    if patterns:
        return [holding for holding in holdings(patterns, mine, say) if holding.record]
    order = {name: index for index, name in enumerate(benchmark.entries())}
    known = bounds.benchmark_bounds()
    found = (
        Holding(
            r.instance,
            r.instance,
            r.entry,
            r,
            by,
            known.get(r.instance) if r.entry else bounds.bound_under(r.key, None),
        )
        for r, by in held.all_records(say, mine=mine)
    )
    return sorted(found, key=lambda holding: (order.get(holding.name, len(order)), holding.name))


@app.command(name="list")
def list_records(*patterns: str, mine: Mine = False, as_json: Json = False) -> int:
    """Show each instance's best solution beside the best published value.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: every record.
    """
    described = [describe(holding) for holding in _held(patterns, mine)]
    if as_json:
        for row in described:
            print_json(row)
    elif described:
        print_table(table_of(described))
    else:
        say("There are no records yet. A run that passes the best known value adds one.")
    return DONE


def _say_whose(wanted: Sequence[Holding], algorithm: str) -> None:
    shipped = [holding for holding in wanted if holding.holder == held.SHIPPED]
    if shipped and algorithm != OUR_NAME:
        say(
            f"warning: {len(shipped):,} of the {len(wanted):,} solutions ship with ttpqd-tui, and "
            f"were not found by {algorithm!r} or by you. Do not enter them in a competition. "
            "Export your own with --run DIR."
        )


@app.command
def export(
    *patterns: str,
    out: Path | None = None,
    mine: Mine = False,
    algorithm: str = OUR_NAME,
    run: Annotated[list[Path] | None, Parameter(metavar="DIR")] = None,
    as_json: Json = False,
) -> int:
    """Write the solutions under competition file names, with summary.csv and summary.md.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: every record.
    out
        The folder to write to. Default: records.
    algorithm
        The name in <instance file>.<algorithm>.<system time>. It only names the files.
    run
        Export your own runs in this folder, and not the best known. May be repeated.
    """
    if run and patterns:
        raise InputError("--run exports the runs in a folder, so it takes no instances")
    out = out or Path("records")
    with progress("looking up the records"):
        wanted = list(holdings_of_runs(run)) if run else _held(patterns, mine)
    _say_whose(wanted, algorithm)
    if not wanted:
        say("There are no records to export.")
        return DONE
    with progress() as show:
        rows = export_records(wanted, out, algorithm, show)
    for row in rows if as_json else ():
        print_json(row)
    if not as_json:
        print(f"Exported {counted(len(rows), 'solution')} to {out}")
    return DONE
