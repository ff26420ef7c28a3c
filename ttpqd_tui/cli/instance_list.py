"""`instances list`."""

from collections import Counter
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from instances import locate
from instances.catalogue import benchmark
from instances.formats.ttp import instance_name
from instances.records import bounds, held
from instances.records.standing import against_published
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import say
from ttpqd_tui.wording import STANDING_COLUMNS, standing_cells, unconfirmed_text

Row = dict[str, Any]


def _local_files() -> dict[str, Path]:
    local: dict[str, Path] = {}
    for folder in locate.instance_folders():
        for path in locate.files_in(folder):
            local.setdefault(instance_name(path), path)
    return local


def _matching(pattern: str, names: Iterable[str]) -> list[str]:
    if pattern.startswith("@"):
        return [entry.name for entry in benchmark.select(pattern)]
    glob = pattern if benchmark.is_glob(pattern) else f"*{pattern}*"
    return [name for name in names if fnmatchcase(name.lower(), glob.lower())]


def _describe(name: str, path: Path | None, standing: Row) -> Row:
    entry = benchmark.entries().get(name)
    facts = ("cities", "items", "f_star", "g_star", "unconfirmed")
    return {
        "name": name,
        **{key: getattr(entry, key, None) for key in facts},
        "path": path and str(path),
        "z": None,
        **against_published(None, entry),
        "match": None,  # of a record, and there may be none
        **standing,
    }


def _print_instances(found: Sequence[Row]) -> None:
    known = bounds.benchmark_bounds()
    rows = [["name", "record", *STANDING_COLUMNS, "unconfirmed", "where"]]
    for row in found:
        folder = row["path"] and Path(row["path"]).parent
        where = "bundled" if folder == locate.BUNDLED else "here" if folder else "by name"
        bound = known.get(row["name"])
        z = "" if row["z"] is None else f"{row['z']:,.2f}"
        unconfirmed = unconfirmed_text(row["unconfirmed"], bound.upper_bound if bound else None)
        rows.append([row["name"], z, *standing_cells(row), unconfirmed, where])
    used = [column for column in zip(*rows, strict=True) if any(column[1:])]
    print_table(list(zip(*used, strict=True)))


def _print_maps(found: Sequence[Row]) -> None:
    """9,720 rows would scroll everything away, so each map gets one."""
    counts: Counter[tuple[str, str]] = Counter()
    for row in (row for row in found if row["benchmark"] is not None):
        for column in ("instances", row["published_standing"], row["path"] and "here"):
            counts[row["name"].split("_")[0], column] += 1
    columns = ("instances", "here", "above", "equal", "below")
    rows = [["city set", "cities", "f*", *columns]]
    for name, cities in benchmark.maps().items():
        f_star = f"{cities.f_star:,.0f}" if cities.f_star else ""
        tallies = (str(counts[name, column] or "") for column in columns)
        rows.append([name, f"{cities.cities:,}", f_star, *tallies])
    print_table(rows)
    print()
    _print_instances([row for row in found if row["benchmark"] is None])
    say("\nFor instances, add a pattern such as 'u574_*', @article or @category, or --all.")


def list_instances(
    *patterns: str,
    everything: Annotated[bool, Parameter(name="--all")] = False,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> int:
    """Show instances, and where the best record for each stands against the best published z.

    Parameters
    ----------
    patterns
        Part of a name, a glob such as 'u574_*', @article or @category. With none, a row a map.
    everything
        A row for each of the 9,720.
    as_json
        Print one JSON object a line, for each instance.
    """
    local, standings = _local_files(), held.standings(say)
    known = dict.fromkeys([*benchmark.entries(), *local])
    names = dict.fromkeys(name for p in patterns or ["*"] for name in _matching(p, known))
    found = [_describe(name, local.get(name), standings.get(name, {})) for name in names]
    if as_json:
        for row in found:
            print_json(row)
    elif not found:
        say(f"No name matches {' or '.join(map(repr, patterns))}.")
    elif patterns or everything:
        _print_instances(found)
    else:
        _print_maps(found)
    return DONE
