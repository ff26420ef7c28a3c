"""`front`."""

import math
import time
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.model import InputError
from instances.catalogue.yardstick import yardstick
from instances.files.storage import StorageError
from instances.files.text import safe_name
from ttpqd_tui.cli.console import LAUNCHED, load_kernels, open_instance, print_json, rescue_folder
from ttpqd_tui.cli.signals import stop_requests
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.folder import RunFolder, default_parent, new_folder_in
from ttpqd_tui.runs.front import Front, new_tracer, size_of
from ttpqd_tui.runs.request import Request
from ttpqd_tui.wording import describe_hypervolume, shell_word


def front(
    instance: str,
    /,
    *,
    points: str | None = None,
    time_limit: str | None = None,
    iterations: str | None = None,
    seed: str | None = None,
    threads: str | None = None,
    start: list[str] | None = None,
    team: str = "ttpqd",
    out: Path | None = None,
    as_json: Annotated[bool, Parameter(name="--json")] = False,
) -> int:
    """Find the trade-off between travel time and profit, and write the competitions' files.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    points
        The most solutions. Default: the competitions' limit on their instances, and else 100.
    time_limit
        Wall seconds. With no limit given, 60.
    iterations
        Offspring to make, over all rents. With this, a seed gives one result.
    seed
        Default: 1.
    threads
        0 uses every core. Default: 1.
    start
        Continue from this .x file, or begin from any solutions, tours or @best. May be repeated.
    team
        The name in <team>_<instance>.x.
    out
        The folder to write to. Default: a new one among the run folders.
    as_json
        Print one JSON object and nothing else.
    """
    options = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    request = Request.of({**options, "start": start}).bounded()
    problem, settings = open_instance(instance), request.settings
    measure, starts = yardstick(problem), request.read_starts(problem)
    size = size_of(points, measure)
    out = out or new_folder_in(default_parent(), f"{problem.name}-front", settings.seed)
    path = out.absolute() / f"{safe_name(team)}_{safe_name(problem.name)}.x"
    folder = RunFolder(out)
    try:
        if path.exists() and not any(
            Path(given).resolve() == path.resolve() for given in request.start
        ):
            raise InputError(
                f"{path} exists. Continue it with --start {shell_word(path)}, "
                "or choose another --out"
            )
        spent = time.monotonic() - LAUNCHED + load_kernels(settings)
        spent = min(spent, (settings.time_limit or math.inf) / 2)
        with stop_requests() as stop, progress() as show:
            tracer = new_tracer(problem, settings, measure, size, starts, spent)
            while not (tracer.is_done or stop.is_set()):
                tracer.advance(0.1)
                show(
                    f"hypervolume {tracer.hypervolume:.6f}, {tracer.clock.seconds:.0f} s",
                    tracer.progress,
                )
            found = Front.confirmed(problem, measure, tracer.finish())
            try:
                found.write(path)
                has_picture = found.draw(path.with_suffix(".png"))
            except StorageError as error:
                say(f"error: {error}")
                found.write(path := rescue_folder() / path.name)
                say(f"The front is saved in {path} instead.")
                return FAILED
    finally:
        folder.close()
    if not has_picture:
        say("There is no picture, since Matplotlib is missing: install the 'report' extra.")
    if as_json:
        print_json(
            {
                "instance": problem.name,
                "points": len(found.scores),
                "hypervolume": found.hypervolume,
                "best_published": measure.best_published,
                "exact": tracer.is_exact,
                "seconds": round(tracer.clock.seconds, 4),
                "solutions": str(path),
                "objectives": str(path.with_suffix(".f")),
            }
        )
    else:
        print(f"{len(found.scores)} solutions" + ", from the exact front" * tracer.is_exact)
        print(describe_hypervolume(found.hypervolume, len(found.scores), measure))
        print(f"Solutions: {path}\nObjectives: {path.with_suffix('.f')}")
    if stop.is_set():
        say(f"Interrupted and saved. Go on by adding --start {shell_word(path)}")
    return INTERRUPTED if stop.is_set() else DONE
