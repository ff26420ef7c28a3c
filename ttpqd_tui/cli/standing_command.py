"""`records standing`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Annotated

from cyclopts import Parameter

from instances.catalogue import benchmark
from ttpqd_tui.cli.console import print_json, print_table
from ttpqd_tui.cli.options import Json
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.extras import require
from ttpqd_tui.pictures.saving import format_of, save_picture
from ttpqd_tui.progress import say
from ttpqd_tui.records.holdings import Row, holdings
from ttpqd_tui.wording import percent, with_gaps

Mine = Annotated[bool, Parameter(help="Only your ledger, without the records that ship here.")]

_STANDINGS = ("above", "equal", "below")
_MOST_MAPS = 15  # that fit a screen of 24 lines
_SIZES = {0: "under 100 cities", 100: "100 to 199", 200: "200 to 299", 300: "300 to 999"}
_SIZES |= {1000: "1,000 to 1,999", 2000: "2,000 to 9,999", 10_000: "from 10,000 cities"}


def _outcome(row: Row) -> str | None:
    if row.get("error"):
        return "failed"
    return "untried" if row["z"] is None else row["published_standing"]


def _tally(title: str, rows: Sequence[Row], outcomes: Sequence[str]) -> list[str]:
    counts = Counter(map(_outcome, rows))
    leads = [row["lead"] for row in rows if row["lead"] is not None]
    numbers = (f"{number:,}" for number in (len(rows), *(counts[name] for name in outcomes)))
    return [
        title,
        *numbers,
        *(percent(middle(leads) if leads else None) for middle in (fmean, median)),
    ]


def _size_of(cities: int) -> str:
    return _SIZES[max(least for least in _SIZES if least <= cities)]


def print_standings(rows: Sequence[Row], as_json: bool, by_map: bool = False) -> None:
    """By map, or by size if the maps are many, and by category, where anything was tried."""
    if as_json:
        for row in rows:
            print_json({**row, "standing": row["published_standing"]})
        return
    maps, categories = defaultdict(list), defaultdict(list)
    placed = [(benchmark.entries().get(row["benchmark"]), row) for row in rows]
    by_map |= len({e.map.name for e, row in placed if e and row["z"] is not None}) <= _MOST_MAPS
    for entry, row in sorted(placed, key=lambda pair: pair[0].cities if pair[0] else 1e9):
        title = entry and (entry.map.name if by_map else _size_of(entry.cities))
        maps[title or "no published value"].append(row)
        if entry and entry.category:
            categories[f"category {entry.category}"].append(row)
    groups = [*maps.items(), *sorted(categories.items())]
    groups = [group for group in groups if set(map(_outcome, group[1])) != {"untried"}]
    outcomes = [*_STANDINGS, "untried"]
    if any(row.get("error") for row in rows):
        outcomes.append("failed")
    tallies = (_tally(title, group, outcomes) for title, group in (*groups, ("all", rows)))
    # An instance without a published value has nothing to show but its z.
    if listed := [
        r for r in rows if r["z"] is not None and (len(rows) <= 10 or not r["benchmark"])
    ]:
        table = [["instance", "z"], *([r["instance"], f"{r['z']:,.2f}"] for r in listed)]
        print_table(with_gaps(table, listed))
        print()
    if proven := sum(row["optimal"] for row in rows):
        print(f"Proven optimal: {proven:,} of {len(rows):,}\n")
    print_table([["", "instances", *outcomes, "mean lead", "median"], *tallies])


def standing(
    *patterns: str,
    mine: Mine = False,
    by_map: bool = False,
    picture: Path | None = None,
    as_json: Json = False,
) -> int:
    """Sum up, by map and category, where the records stand against the best published values.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: @all.
    by_map
        A line for each map, however many. Otherwise more than 15 are summed up by size.
    picture
        Also draw each instance's lead, into a .png, .svg or .pdf file.
    """
    if picture is not None:
        format_of(picture)  # before anything is installed for it
        require("plot")
    rows = [holding.row for holding in holdings(patterns or ["@all"], mine, say)]
    print_standings(rows, as_json, by_map)
    if picture is not None:
        from ttpqd_tui.pictures.leads import draw_leads

        figure = draw_leads({row["benchmark"]: row["lead"] for row in rows if row["benchmark"]})
        save_picture(figure, picture, 130)
    return DONE
