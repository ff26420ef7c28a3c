"""`front`."""

from pathlib import Path

from instances.catalogue.yardstick import yardstick
from ttpqd_tui.cli.console import PROGRAM, open_instance, print_json
from ttpqd_tui.cli.options import Count, JobOptions, Json, Numbers, given_options
from ttpqd_tui.exit_codes import DONE, INTERRUPTED
from ttpqd_tui.fronts.files import FrontFiles
from ttpqd_tui.fronts.tracing import size_of, trace
from ttpqd_tui.jobs.drive import save_or_rescue
from ttpqd_tui.jobs.output import Output, new_folder_in
from ttpqd_tui.jobs.watching import watched
from ttpqd_tui.progress import say
from ttpqd_tui.runs.folder import default_parent
from ttpqd_tui.runs.request import Request
from ttpqd_tui.wording import counted, describe_hypervolume, shell_word


def front(
    instance: str,
    /,
    *,
    points: Count = None,
    team: str = "ttpqd",
    out: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    options: JobOptions | None = None,
) -> int:
    """Find the trade-off between travel time and profit, and write the competitions' files.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    points
        The most solutions. Default: the competitions' limit on their instances, and else 100, or
        as many as the front that --start continues has.
    team
        The name in <team>_<instance>.x.
    out
        The folder to write to. Default: a new one among the run folders.
    """
    request = Request.of(given_options(options)).bounded()
    problem = open_instance(instance, numbers)
    settings, measure, starts = request.settings, yardstick(problem), request.read_starts(problem)
    size = size_of(points, measure)
    out = out or new_folder_in(default_parent(), f"{problem.name}-front", settings.seed)
    with Output(out, "fronts") as output:
        files = FrontFiles(output, team, problem, measure, request)
        if files.earlier and points is None:
            size = max(size, len(files.earlier.solutions))
        with watched(settings, clock=PROGRAM) as watcher:
            found = trace(problem, settings, measure, size, starts, watcher, files.save_on_the_way)
            watcher.show("saving the front", 1.0)
            path = save_or_rescue(output, lambda place: files.save(found, place))
    objectives = path.with_suffix(".f")
    if as_json:
        print_json(
            {
                "instance": problem.name,
                "points": len(found.scores),
                "hypervolume": found.hypervolume,
                "best_published": measure.best_published,
                "exact": found.is_exact,
                "stand_in": found.is_stand_in,
                "seconds": round(found.seconds, 4),
                "solutions": path,
                "objectives": objectives,
                "entry": [path, objectives] if measure.short_name else None,
            }
        )
    else:
        print(counted(len(found.scores), "solution") + ", from the exact front" * found.is_exact)
        print(describe_hypervolume(found.hypervolume, len(found.scores), measure))
        print(f"Solutions: {path}\nObjectives: {objectives}")
    if watcher.must_stop():
        say(f"Interrupted and saved. Go on by adding --start {shell_word(path)}")
        return INTERRUPTED
    return DONE
