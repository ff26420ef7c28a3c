"""`instances list`, `fetch` and `generate`."""

from pathlib import Path

from cyclopts import App

from engine.model import InputError
from instances import catalogue, locate
from instances.storage import write_text
from instances.text import safe_name
from instances.ttp_format import format_instance, instance_name, read_tsplib_cities
from ttpqd_tui.cli.console import Whole, load_kernels, locate_with_progress
from ttpqd_tui.cli.instance_list import list_instances
from ttpqd_tui.exit_codes import BAD_INPUT, DONE
from ttpqd_tui.progress import say

app = App(name="instances", help="List, download or generate instances.")


app.command(list_instances, name="list")


@app.command
def fetch(*names: str, article: bool = False) -> int:
    """Download benchmark instances that are not on this machine yet, and print their paths.

    Parameters
    ----------
    names
        Benchmark names such as a280_n279_uncorr_01, globs over them, @article or @category.
    article
        The article's 34 instances.
    """
    wanted = [
        name
        for given in (*names, *["@article"] * article)
        for name in [entry.name for entry in catalogue.select(given)] or [given]
    ]
    if not wanted:
        raise InputError("name the instances to fetch, or use --article")
    for name in wanted:
        locate.find(name)
    failures = 0
    for name in wanted:
        try:
            print(locate_with_progress(name), flush=True)
        except InputError as error:
            say(f"error: {error}")
            failures += 1
            if failures == 3:
                break
    return BAD_INPUT if failures else DONE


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
        points, label = read_tsplib_cities(tsplib), safe_name(instance_name(tsplib))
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
