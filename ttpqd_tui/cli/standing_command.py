"""`records standing`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from cyclopts import Parameter

from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.files.storage import atomic_file
from instances.locate import Source, matching, name_of, read
from instances.records import held
from instances.records.record import Record, record_name
from instances.records.standing import against_published
from ttpqd_tui.cli.console import Json, print_json, print_table, require
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import say
from ttpqd_tui.wording import percent

Row = dict[str, Any]
Mine = Annotated[bool, Parameter(help="Only your ledger, without the records that ship here.")]

_STANDINGS = ("above", "equal", "below")


@dataclass(frozen=True)
class Holding:
    """What is held for one instance."""

    name: str
    source: Source
    entry: benchmark.Entry | None
    record: Record | None = None
    holder: str = ""

    @property
    def row(self) -> Row:
        z, checksum = (self.record.z, self.record.checksum) if self.record else (None, None)
        return {
            "instance": self.name,
            "z": z,
            **against_published(z, self.entry),
            "checksum": checksum,
        }


def holdings(patterns: Sequence[str], mine: bool) -> list[Holding]:
    """For each instance that the patterns name. A name needs no file, and no map."""
    by_name = {found[0].instance: found for found in held.all_records(say, mine=mine)}
    found: dict[Source, Holding] = {}
    for pattern in patterns:
        named = {entry.name: entry for entry in benchmark.select(pattern)}
        for source in matching(pattern):
            name, entry = name_of(source), None
            if isinstance(source, Path):
                entry = recognise(instance := read(source))
                best = max(held.records_for(instance, mine), key=lambda r: r[0].z, default=())
                label = name if entry else record_name(name, instance.checksum)
                found[source] = Holding(label, source, entry, *best)
            if entry is None and name in named:  # an edited copy never hides the real one
                found[name] = Holding(name, name, named[name], *by_name.get(name, ()))
    return list(found.values())


def _outcome(row: Row) -> str | None:
    return (
        "failed"
        if row.get("error")
        else "untried"
        if row["z"] is None
        else row["published_standing"]
    )


def _tally(title: str, rows: Sequence[Row], outcomes: Sequence[str]) -> list[str]:
    counts = Counter(map(_outcome, rows))
    leads = [row["lead"] for row in rows if row["lead"] is not None]
    numbers = (f"{number:,}" for number in (len(rows), *(counts[name] for name in outcomes)))
    return [title, *numbers, percent(fmean(leads) if leads else None)]


def print_standings(rows: Sequence[Row], as_json: bool) -> None:
    """By map and by category, where anything was tried, or else a line for each instance."""
    if as_json:
        for row in rows:
            print_json({**row, "standing": row["published_standing"]})
        return
    maps, categories = defaultdict(list), defaultdict(list)
    for row in rows:
        entry = benchmark.entries().get(row["benchmark"])
        maps[entry.map.name if entry else "no published value"].append(row)
        if entry and entry.category:
            categories[f"category {entry.category}"].append(row)
    groups = [*maps.items(), *sorted(categories.items())]
    groups = [group for group in groups if set(map(_outcome, group[1])) != {"untried"}]
    outcomes = [*_STANDINGS, "untried", *["failed"] * any(row.get("error") for row in rows)]
    tallies = (_tally(title, group, outcomes) for title, group in (*groups, ("all", rows)))
    # An instance without a published value has nothing to show but its z.
    if listed := [
        r for r in rows if r["z"] is not None and (len(rows) <= 10 or not r["benchmark"])
    ]:
        print_table([["instance", "z"], *([r["instance"], f"{r['z']:,.2f}"] for r in listed)])
        print()
    print_table([["", "instances", *outcomes, "mean lead"], *tallies])


def standing(
    *patterns: str, mine: Mine = False, picture: Path | None = None, as_json: Json = False
) -> int:
    """Sum up, by map and category, where the records stand against the best published values.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: @all.
    picture
        Also draw each instance's lead, into a .png, .svg or .pdf file.
    """
    if picture is not None:
        require("report", "matplotlib")
        if picture.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{picture}: a picture's name must end in .png, .svg or .pdf")
    rows = [holding.row for holding in holdings(patterns or ["@all"], mine)]
    print_standings(rows, as_json)
    if picture is not None:
        from ttpqd_tui.pictures.leads import draw_leads

        figure = draw_leads({row["benchmark"]: row["lead"] for row in rows if row["benchmark"]})
        with atomic_file(picture) as file:
            figure.savefig(file, format=picture.suffix[1:].lower(), dpi=130)
    return DONE
