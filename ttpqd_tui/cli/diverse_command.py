"""`diverse`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.model import InputError, Instance
from instances.files.storage import data_folder
from ttpqd_tui.cli.console import PROGRAM, open_instance, print_json
from ttpqd_tui.cli.options import Count, JobOptions, Json, Numbers, given_options
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.extras import require
from ttpqd_tui.insight import set_files
from ttpqd_tui.insight.diverse import DiverseRequest, DiverseSet, check_size, find_set
from ttpqd_tui.jobs.drive import save_or_rescue
from ttpqd_tui.jobs.output import Output, new_folder_in
from ttpqd_tui.jobs.watching import watched
from ttpqd_tui.pictures.saving import picture_bytes
from ttpqd_tui.progress import say, warn
from ttpqd_tui.wording import counted, describe_entropy


def _draw(instance: Instance, found: DiverseSet, output: Output) -> Path | None:
    """The set is saved by now, and a picture that fails does not undo that."""
    try:
        require("plot")
        from ttpqd_tui.pictures.frequencies import draw_frequencies

        output.write(
            {set_files.PICTURE: picture_bytes(draw_frequencies(instance, found), "png", 110)}
        )
    except InputError as fault:
        warn(f"there is no picture: {fault}")
        return None
    return output.path / set_files.PICTURE


def diverse(
    instance: str,
    /,
    *,
    size: Count = None,
    within: Annotated[str | None, Parameter(metavar="PERCENT")] = None,
    floor: Annotated[str | None, Parameter(metavar="Z", allow_leading_hyphen=True)] = None,
    entropy: str | None = None,
    out: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    options: JobOptions | None = None,
) -> int:
    """Find good solutions that differ as much as can be. Exits with 1 if there are too few.

    The best z is that of --start, or else of a short search. An iteration anneals one member.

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
    """
    request = DiverseRequest.of(size, within, floor, entropy, **given_options(options))
    problem, settings = open_instance(instance, numbers), request.search.settings
    starts = request.search.read_starts(problem)
    check_size(problem, request.size)
    out = out or new_folder_in(data_folder() / "diverse", problem.name, settings.seed)
    with (
        set_files.set_output(out) as output,
        watched(settings.replace(iterations=None), clock=PROGRAM) as watcher,
    ):
        found = find_set(
            problem, request, starts, watcher, partial(set_files.write_set, problem, output=output)
        )
        watcher.show("saving the set", 1.0)
        paths = save_or_rescue(output, partial(set_files.write_set, problem, found))
        picture = _draw(problem, found, output)
    if shortfall := found.shortfall(request.size):
        say(f"{shortfall}.")
    if as_json:
        best, history = output.path / set_files.BEST, output.path / set_files.HISTORY
        files = {"solutions": paths, "best": best, "history": history, "picture": picture}
        print_json({"instance": problem.name, **found.numbers(), **files})
    else:
        members = counted(len(paths), "solution")
        print(f"{members} with z ≥ {found.floor:,.2f}. The best has z = {found.z:,.2f}.")
        print(describe_entropy(found.numbers()))
        print(f"Folder: {output.path}")
    return INTERRUPTED if watcher.must_stop() else FAILED if shortfall else DONE
