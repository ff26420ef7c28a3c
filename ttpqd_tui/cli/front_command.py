"""`front`."""

import math
import time
from itertools import count
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from engine.model import InputError, Instance
from instances.catalogue.yardstick import Yardstick, yardstick
from instances.evaluate import evaluate
from instances.files.storage import StorageError
from instances.files.text import safe_name
from instances.formats.solutions import read_starts
from ttpqd_tui.cli.console import (
    LAUNCHED,
    Count,
    Seconds,
    load_kernels,
    open_instance,
    print_json,
    rescue_folder,
)
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.folder import RunFolder, default_parent, new_folder_in
from ttpqd_tui.runs.front import Front, entry_path, new_tracer, size_of
from ttpqd_tui.runs.request import Request
from ttpqd_tui.signals import stop_requests
from ttpqd_tui.wording import describe_hypervolume, shell_word


def _continued(
    path: Path, request: Request, instance: Instance, measure: Yardstick
) -> Front | None:
    """The front that is about to be replaced. It must be among the starts."""
    own = [each for each in (path, entry_path(path, instance, measure)) if each and each.exists()]
    if not own:
        return None
    if not {Path(given).resolve() for given in request.start} & {each.resolve() for each in own}:
        advice = f"Continue it with --start {shell_word(own[0])}, or choose another --out"
        raise InputError(f"{own[0]} exists. {advice}")
    fronts = (read_starts(each, instance, request.hints) for each in own)
    scored = (Front(instance, measure, f, [evaluate(instance, s) for s in f]) for f in fronts)
    return max(scored, key=lambda front: front.hypervolume)


def front(
    instance: str,
    /,
    *,
    points: Count = None,
    time_limit: Seconds = None,
    iterations: Count = None,
    seed: Count = None,
    threads: Count = None,
    start: Annotated[list[str] | None, Parameter(metavar="FILE")] = None,
    flag_order: str | None = None,
    first_item: Count = None,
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
        The most solutions. Default: the competitions' limit on their instances, and else 100, or
        as many as the front that is continued has.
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
    flag_order
        item or visiting: the order of 0/1 flags in a --start file.
    first_item
        What a --start file calls the first item, where its cities count from 0.
    team
        The name in <team>_<instance>.x.
    out
        The folder to write to. Default: a new one among the run folders.
    as_json
        Print one JSON object and nothing else.
    """
    options = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    request = Request.of(
        {**options, "start": start, "flag_order": flag_order, "first_item": first_item}
    ).bounded()
    problem, settings = open_instance(instance), request.settings
    measure, starts = yardstick(problem), request.read_starts(problem)
    size = size_of(points, measure)
    out = out or new_folder_in(default_parent(), f"{problem.name}-front", settings.seed)
    path = out.absolute() / f"{safe_name(team)}_{safe_name(problem.name)}.x"
    folder = RunFolder(out)
    try:
        earlier = _continued(path, request, problem, measure)
        size = max(size, len(earlier.solutions)) if earlier and points is None else size
        spent = time.monotonic() - LAUNCHED + load_kernels(settings)
        spent = min(spent, (settings.time_limit or math.inf) / 2)
        with stop_requests() as stop, progress() as show:
            tracer = new_tracer(problem, settings, measure, size, starts, spent)
            while not (tracer.is_done or stop.is_due()):
                tracer.advance(0.1)
                show(
                    f"hypervolume {tracer.hypervolume:.6f}, {tracer.clock.seconds:.0f} s",
                    tracer.progress,
                )
            found = Front.confirmed(problem, measure, tracer.finish())
            if earlier and found.hypervolume < earlier.hypervolume - 1e-12:
                say(f"{path} holds a better front, so it is left as it is.")
                numbered = (
                    path.with_name(f"{safe_name(team)}-{k}_{safe_name(problem.name)}.x")
                    for k in count(2)
                )
                path = next(other for other in numbered if not other.exists())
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
        say("There is no picture, since Matplotlib is missing: install the 'plot' extra.")
    entry = entry_path(path, problem, measure)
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
                "entry": [str(entry), str(entry.with_suffix(".f"))] if entry else None,
            }
        )
    else:
        print(
            f"{len(found.scores)} solutions" + (", from the exact front" if tracer.is_exact else "")
        )
        print(describe_hypervolume(found.hypervolume, len(found.scores), measure))
        print(f"Solutions: {path}\nObjectives: {path.with_suffix('.f')}")
        if entry:
            print(f"As the competitions name them: {entry} and {entry.with_suffix('.f').name}")
    if stop.was_asked:
        say(f"Interrupted and saved. Go on by adding --start {shell_word(path)}")
    return INTERRUPTED if stop.was_asked else DONE
