"""`diverse`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.model import InputError, Instance
from instances.files.storage import StorageError, data_folder
from ttpqd_tui.cli.console import (
    Count,
    Json,
    Seconds,
    load_kernels,
    open_instance,
    print_json,
    rescue_folder,
)
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.extras import require
from ttpqd_tui.insight import set_files
from ttpqd_tui.insight.diverse import DiverseRequest, DiverseSet, check_size, find_set
from ttpqd_tui.pictures.saving import save_picture
from ttpqd_tui.progress import Watcher, progress, say
from ttpqd_tui.runs.folder import new_folder_in
from ttpqd_tui.signals import stop_requests
from ttpqd_tui.wording import describe_entropy


def _draw(instance: Instance, found: DiverseSet, path: Path) -> Path | None:
    """The set is saved by now, and a picture that fails does not undo that."""
    try:
        require("plot")
        from ttpqd_tui.pictures.frequencies import draw_frequencies

        save_picture(draw_frequencies(instance, found), path, 110)
    except InputError as fault:
        say(f"warning: there is no picture: {fault}")
        return None
    return path


def diverse(
    instance: str,
    /,
    *,
    size: Count = None,
    within: Annotated[str | None, Parameter(metavar="PERCENT")] = None,
    floor: Annotated[str | None, Parameter(metavar="Z", allow_leading_hyphen=True)] = None,
    entropy: str | None = None,
    out: Path | None = None,
    start: Annotated[list[str] | None, Parameter(metavar="FILE")] = None,
    time_limit: Seconds = None,
    iterations: Count = None,
    seed: Count = None,
    threads: Count = None,
    as_json: Json = False,
) -> int:
    """Find good solutions that differ as much as can be. Exits with 1 if there are too few.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    size
        How many. Default: 50.
    within
        How far below the best z they may lie, in per cent of it. Default: 10.
    floor
        The least z, in place of that.
    entropy
        What should differ: both (the default), edges or items.
    out
        The folder to write to. Default: a new one under diverse/ in the data folder.
    start
        Take the best z from this solution, or from @best, and not from a short search.
    time_limit
        Seconds in all. With no limit given: 60.
    iterations
        Turns, in each of which one member is annealed.
    seed
        Default: 1. With --iterations alone, a seed gives one result.
    threads
        0 is one for each core. Default: 1.
    """
    limits = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    request, problem = (
        DiverseRequest.of(size, within, floor, entropy, start=start, **limits),
        open_instance(instance),
    )
    starts, settings = request.search.read_starts(problem), request.search.settings
    check_size(problem, request.size)
    folder = (
        out or new_folder_in(data_folder() / "diverse", problem.name, settings.seed)
    ).absolute()
    set_files.refuse_if_used(folder)
    load_kernels(settings.replace(iterations=None))
    with stop_requests() as stop:
        with progress() as show:
            found = find_set(problem, request, starts, Watcher(show, stop.is_due))
        try:
            paths, is_saved = set_files.write_set(problem, found, folder), True
        except StorageError as fault:
            paths, is_saved = set_files.write_set(problem, found, folder := rescue_folder()), False
            say(f"error: {fault}. The set is saved in {folder} instead.")
    picture = _draw(problem, found, folder / set_files.PICTURE)
    if shortfall := found.shortfall(request.size):
        say(f"{shortfall}.")
    if as_json:
        files = {
            "best": folder / set_files.BEST,
            "history": folder / set_files.HISTORY,
            "picture": picture,
        }
        named = {key: path and str(path) for key, path in files.items()}
        print_json(
            {
                "instance": problem.name,
                **found.numbers(),
                "solutions": list(map(str, paths)),
                **named,
            }
        )
    else:
        print(
            f"{len(paths):,} solutions with z ≥ {found.floor:,.2f}. The best has z = "
            f"{found.z:,.2f}."
        )
        print(describe_entropy(found.found, found.best))
        print(f"Folder: {folder}")
    if stop.was_asked:
        return INTERRUPTED
    return DONE if is_saved and not shortfall else FAILED
