"""`records`, with `list` and `export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from instances.catalogue import benchmark
from instances.records import held
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.standing_command import Mine, standing
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import progress, say
from ttpqd_tui.records.export import describe, export_records, table_of
from ttpqd_tui.records.holdings import Holding, holdings

app = App(name="records", help="Show or export the best known solutions.")

app.command(standing)


def _held(patterns: Sequence[str], mine: bool) -> list[Holding]:
    """Those of the patterns that have a record, or else every record."""
    if patterns:
        return [holding for holding in holdings(patterns, mine, say) if holding.record]
    order = {name: index for index, name in enumerate(benchmark.entries())}
    found = (
        Holding(r.instance, r.instance, r.entry, r, by)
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
    with progress(log_first=False) as show:
        export_records(wanted, out, algorithm, show)
    print(f"Exported {len(wanted):,} solutions to {out}")
    return DONE
