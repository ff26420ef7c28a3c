"""`records`, with `list` and `export`."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from engine.model import InputError
from instances import locate
from instances.catalogue import benchmark
from instances.files.archives import INSTANCE_NAME
from instances.formats.ttp import read_instance
from instances.records import bounds, held
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.standing_command import Mine, standing
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import progress, say
from ttpqd_tui.records.export import OUR_NAME, describe, export_records, table_of
from ttpqd_tui.records.holdings import Holding, holdings
from ttpqd_tui.records.own_runs import holdings_of_runs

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
    described = [describe(holding) for holding in _held(patterns, mine)]
    if as_json:
        for row in described:
            print_json(row)
    elif described:
        print_table(table_of(described))
    else:
        say("There are no records yet. A run that passes the best known value adds one.")
    return DONE


def _is_output_folder(word: str) -> bool:
    """`records export DIR` is the short form of `--out DIR`, unless the word is about instances."""
    path = Path(word)
    if path.is_dir():
        found = locate.instances_at(path)
        return not any(INSTANCE_NAME.search(each.name) or _reads(each) for each in found)
    is_pattern = word.startswith("@") or benchmark.is_glob(word) or path.is_file()
    return not (is_pattern or locate.looks_like_an_instance(path.name))


def _reads(path: Path) -> bool:
    with contextlib.suppress(InputError):
        return bool(read_instance(path))
    return False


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
    if out is None and len(patterns) == 1 and _is_output_folder(patterns[0]):
        out, patterns = Path(patterns[0]), ()
    if run and patterns:
        raise InputError("--run exports the runs in a folder, so it takes no instances")
    out = out or Path("records")
    wanted = list(holdings_of_runs(run)) if run else _held(patterns, mine)
    _say_whose(wanted, algorithm)
    if not wanted:
        say("There are no records to export.")
        return DONE
    with progress(log_first=False) as show:
        export_records(wanted, out, algorithm, show)
    print(f"Exported {len(wanted):,} solutions to {out}")
    return DONE
