"""`records standing`."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from cyclopts import Parameter

from engine.model import InputError
from instances import catalogue, records
from instances.recognise import Match, recognise
from instances.standing import against_published
from instances.storage import atomic_file
from instances.ttp_format import read_instance
from ttpqd_tui.cli.console import Json, print_json, print_table, require
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.hunt.quarry import sources_of
from ttpqd_tui.progress import say
from ttpqd_tui.wording import percent

Row = dict[str, Any]
Mine = Annotated[bool, Parameter(help="Only your ledger, without the records that ship here.")]

_STANDINGS = ("above", "equal", "below")


def standings(patterns: Sequence[str], mine: bool) -> list[Row]:
    """A row for each instance, with its checksum where that is known. A name needs no file."""
    held = {record.checksum: record for record, _ in records.held_records(say, mine=mine)}
    by_name = {
        match.entry.name: r for r in sorted(held.values(), key=lambda r: r.z) if (match := r.match)
    }
    sources = [source for pattern in patterns for source in sources_of(pattern)]
    rows = []
    for source in dict.fromkeys(sources or catalogue.entries()):
        if isinstance(source, Path):
            instance = read_instance(source)
            name, record, match = instance.name, held.get(instance.checksum), recognise(instance)
        else:
            name, record = source, by_name.get(source)
            match = record.match if record else Match(catalogue.entries()[name], True)
        z = record.z if record else None
        rows.append(
            {
                "instance": name,
                "z": z,
                **against_published(z, match),
                "checksum": record and record.checksum,
            }
        )
    return rows


def _tally(title: str, rows: Sequence[Row]) -> list[str]:
    counts = Counter(row["published_standing"] for row in rows)
    leads = [row["lead"] for row in rows if row["lead"] is not None]
    numbers = [len(rows), *(counts[name] for name in _STANDINGS), sum(r["z"] is None for r in rows)]
    return [title, *(f"{number:,}" for number in numbers), percent(fmean(leads) if leads else None)]


def print_standings(rows: Sequence[Row], as_json: bool) -> None:
    """By map and by category, or else a line for each instance."""
    if as_json:
        for row in rows:
            print_json({**row, "standing": row["published_standing"]})
        return
    maps, categories = defaultdict(list), defaultdict(list)
    for row in rows:
        entry = catalogue.entries().get(row["benchmark"])
        maps[entry.map.name if entry else "no published value"].append(row)
        if entry and entry.category:
            categories[f"category {entry.category}"].append(row)
    groups = [*maps.items(), *sorted(categories.items()), ("all", list(rows))]
    header = ["", "instances", *_STANDINGS, "untried", "mean lead"]
    print_table([header, *(_tally(title, group) for title, group in groups)])
    if by_header := sum(row["match"] == "header" for row in rows):
        say(f"{by_header} of these are matched by their header alone.")


def standing(
    *patterns: str, mine: Mine = False, picture: Path | None = None, as_json: Json = False
) -> int:
    """Sum up, by map and category, where the records stand against the best published values.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article or @category. Default: all 9,720.
    picture
        Also draw each instance's lead, into a .png, .svg or .pdf file.
    """
    if picture is not None:
        require("report", "matplotlib")
        if picture.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(f"{picture}: a picture's name must end in .png, .svg or .pdf")
    rows = standings(patterns, mine)
    print_standings(rows, as_json)
    if picture is not None:
        from ttpqd_tui.pictures.leads import draw_leads

        figure = draw_leads({row["benchmark"]: row["lead"] for row in rows if row["benchmark"]})
        with atomic_file(picture) as file:
            figure.savefig(file, format=picture.suffix[1:].lower(), dpi=130)
    return DONE
