"""`instances list`, `fetch`, `write` and `generate`."""

import contextlib
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cyclopts import App

from engine.model import InputError
from instances import locate
from instances.catalogue import benchmark
from instances.files.storage import download_folder, write_text
from instances.files.text import safe_name
from instances.formats.ttp import format_instance, instance_name, read_cities, read_instance
from ttpqd_tui.cli.console import Whole, download_bar, load_kernels, read_source
from ttpqd_tui.cli.instance_list import list_instances
from ttpqd_tui.exit_codes import BAD_INPUT, DONE
from ttpqd_tui.progress import progress, say

app = App(name="instances", help="List, fetch, write or generate instances.")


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
def fetch(*names: str, article: bool = False) -> int:
    """Make instances work offline, and print their files. For @all, those are the 81 maps.

    Parameters
    ----------
    names
        Benchmark names such as a280_n279_uncorr_01, globs over them, @article, @category or @all.
    article
        The article's 34 instances.
    """
    steps: list[Callable[[], Path]] = []
    for given in (*names, "@article") if article else names:
        entries = benchmark.select(given)
        if given == "@all":  # as instance files, these would take 9 GB
            by_map = {entry.map.name: entry for entry in entries}
            steps += (partial(_fetch_map, entry) for entry in by_map.values())
        else:
            wanted = [entry.name for entry in entries] or [given]
            steps += (partial(_fetch_instance, locate.find(name)) for name in wanted)
    if not steps:
        raise InputError("name the instances to fetch, or use --article")
    failures = 0
    for step in steps:
        try:
            print(step(), flush=True)
        except InputError as error:
            say(f"error: {error}")
            if (failures := failures + 1) == 3:
                break
    return BAD_INPUT if failures else DONE


@app.command
def write(*patterns: str, out: Path = Path(), force: bool = False) -> int:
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
    with progress(log_first=False) as show:
        for done, (entry, path) in enumerate(entries.items()):
            show(entry.name, done / len(entries))
            if force or not path.exists():
                _write_instance(entry.name, out)
            elif not _holds(path, entry):
                raise InputError(f"{path} holds something else. Use --force, or another --out")
    print(f"{len(entries):,} instance{'s' if len(entries) > 1 else ''} in {out}")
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
    from instances import generate as recipe

    if tsplib is None:
        count, layout = 100 if cities is None else cities, layout or "random"
        points, label = recipe.place_cities(count, layout, seed), f"{layout}{count}"
    elif cities is None and layout is None:
        points, label = read_cities(tsplib), safe_name(instance_name(tsplib))
    else:
        raise InputError(
            "--tsplib gives the cities, so --cities and --layout cannot be used with it"
        )
    plan = recipe.Recipe(points, label, items_per_city, knapsack, capacity_class, seed)
    path = out if out is not None and not out.is_dir() else (out or Path()) / f"{plan.name}.ttp"
    if path.exists() and not force:
        raise InputError(f"{path} exists. Use --force to replace it, or another --out")
    load_kernels()
    write_text(path, format_instance(recipe.generate(plan)))
    print(path)
    return DONE
