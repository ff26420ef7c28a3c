"""`instances list`, `fetch`, `write`, `generate` and `features`."""

import contextlib
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cyclopts import App

from engine.model import InputError
from instances import generate as recipe
from instances import locate
from instances.catalogue import benchmark
from instances.features import features_of
from instances.files.storage import download_folder, write_text
from instances.files.text import safe_name
from instances.formats.tables import csv_text
from instances.formats.ttp import format_instance, read_instance
from ttpqd_tui.cli.console import download_bar, print_json, print_table, read_source
from ttpqd_tui.cli.instance_list import list_instances
from ttpqd_tui.cli.options import Json, Whole
from ttpqd_tui.exit_codes import BAD_INPUT, DONE
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.jobs.watching import FIRST_TOURS, load_kernels
from ttpqd_tui.progress import progress, say
from ttpqd_tui.wording import counted

_MOST_COLUMNS = 3
app = App(name="instances", help="List, fetch, write, generate or describe instances.")


app.command(list_instances, name="list")


def _write_instance(source: locate.Source, folder: Path) -> Path:
    path = folder / f"{safe_name(locate.name_of(source))}.ttp"
    write_text(path, format_instance(read_source(source)))
    return path


def _fetch_map(entry: benchmark.Entry) -> Path:
    with download_bar(entry.map.name) as report:
        return locate.find_map(entry, report)[0]


def _fetch_instance(source: locate.Source) -> Path:
    return source if isinstance(source, Path) else _write_instance(source, download_folder())


@app.command
def fetch(*names: str, as_json: Json = False) -> int:
    """Make instances work offline, and print their files. For @all, those are the 81 maps.

    Parameters
    ----------
    names
        Benchmark names such as a280_n279_uncorr_01, globs over them, @article, @category or @all.
    """
    steps: list[Callable[[], Path]] = []
    for given in names:
        entries = benchmark.select(given)
        if given == "@all":  # as instance files, these would take 9 GB
            by_map = {entry.map.name: entry for entry in entries}
            steps += (partial(_fetch_map, entry) for entry in by_map.values())
        else:
            wanted = [entry.name for entry in entries] or [given]
            steps += (partial(_fetch_instance, locate.find(name)) for name in wanted)
    if not steps:
        raise InputError("name the instances to fetch, such as @article")
    failures = 0
    for step in steps:
        try:
            path = step()
            print_json({"path": path}) if as_json else print(path, flush=True)
        except InputError as error:
            say(f"error: {error}")
            if (failures := failures + 1) == 3:
                break
    return BAD_INPUT if failures else DONE


@app.command
def write(*patterns: str, out: Path = Path(), force: bool = False, as_json: Json = False) -> int:
    """Write benchmark instances as <name>.ttp files, for other solvers.

    Parameters
    ----------
    patterns
        Benchmark names, globs over them, @article, @category or @all, which takes 9 GB.
    out
        The folder to write to.
    force
        Also replace a file that holds something else.
    """
    if not patterns:
        raise InputError("name the instances to write, such as 'u574_*' or @category")
    entries: dict[benchmark.Entry, Path] = {}
    for pattern in patterns:
        if not (found := benchmark.select(pattern)):
            locate.matching(pattern)  # which has suggestions
            raise InputError(f"no benchmark instance matches {pattern!r}")
        entries |= {entry: out / f"{entry.name}.ttp" for entry in found}
    with progress() as show:
        missing = {entry: path for entry, path in entries.items() if force or not path.exists()}
        for done, (entry, path) in enumerate(entries.items()):
            show(f"checking {path.name}", done / len(entries))
            if entry not in missing and not _holds(path, entry):
                raise InputError(f"{path} holds something else. Use --force, or another --out")
        for done, entry in enumerate(missing):
            show(entry.name, done / len(missing))
            _write_instance(entry.name, out)
    for entry, path in entries.items() if as_json else ():
        print_json({"instance": entry.name, "path": path})
    if not as_json:
        print(f"{counted(len(entries), 'instance')} in {out}")
    return DONE


def _holds(path: Path, entry: benchmark.Entry) -> bool:
    with contextlib.suppress(InputError):
        return read_instance(path).checksum == entry.checksum
    return False


@app.command
def generate(
    *,
    cities: Whole | None = None,
    layout: str | None = None,
    tsplib: Path | None = None,
    items_per_city: Whole = 1,
    knapsack: str = "uncorr",
    capacity_class: Whole = 1,
    seed: Whole = 1,
    out: Path | None = None,
    force: bool = False,
    as_json: Json = False,
) -> int:
    """Make an instance by the benchmark's recipe, and print its path.

    Parameters
    ----------
    cities
        How many cities to place. Default: 100.
    layout
        random (the default) or clustered.
    tsplib
        Take the cities from this TSPLIB file instead.
    items_per_city
        Items at every city but the first.
    knapsack
        uncorr, uncorr-similar-weights or bounded-strongly-corr.
    capacity_class
        1 to 10: the knapsack holds this many elevenths of all the weight.
    seed
        The same seed gives the same instance.
    out
        The file to write, or its folder. Default: the instance's name, in this folder.
    force
        Replace the file if it exists.
    """
    plan = recipe.recipe_for(cities, layout, tsplib, items_per_city, knapsack, capacity_class, seed)
    path = out if out is not None and not out.is_dir() else (out or Path()) / f"{plan.name}.ttp"
    if path.exists() and not force:
        raise InputError(f"{path} exists. Use --force to replace it, or another --out")
    with progress() as show:
        load_kernels(show, FIRST_TOURS)
        show("finding a tour and a packing, to set the rent by", 0.0)
        write_text(path, format_instance(interruptibly(recipe.generate, plan)))
    print_json({"instance": plan.name, "path": path}) if as_json else print(path)
    return DONE


@app.command
def features(
    *patterns: str, out: Path | None = None, force: bool = False, as_json: Json = False
) -> int:
    """Print instances' settings and the features that algorithm selection uses, as a CSV table.

    A terminal gets a column for each instance, if there are few.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either, @article, @category or @all.
    out
        Write the table to this file.
    force
        Replace the file if it exists.
    """
    if not patterns:
        raise InputError("name the instances to describe, such as 'u574_*' or @category")
    if out is not None and out.exists() and not force:
        raise InputError(f"{out} exists. Use --force to replace it, or another --out")
    sources = list(dict.fromkeys(each for p in patterns for each in locate.matching(p)))
    found, failures = [], 0
    with progress() as show:
        for done, source in enumerate(sources):
            show(locate.name_of(source), done / len(sources))
            try:
                found.append(features_of(locate.read(source)))
            except InputError as error:
                say(f"error: {error}")
                if (failures := failures + 1) >= 3 and not found:
                    break
    table = [list(found[0]), *(list(row.values()) for row in found)] if found else []
    if out is not None and table:
        write_text(out, csv_text(table))
    if as_json:
        for row in found:
            print_json(row)
    elif out is None and table and sys.stdout.isatty() and len(found) <= _MOST_COLUMNS:
        print_table([[_briefly(cell) for cell in row] for row in zip(*table, strict=True)])
    elif table:
        print(csv_text(table) if out is None else f"{out}\n", end="")
    return BAD_INPUT if failures else DONE


def _briefly(value: object) -> str:
    return f"{value:,.7g}" if isinstance(value, float) else "" if value is None else str(value)
