"""`study` and `report`."""

from collections.abc import Sequence
from pathlib import Path

from ttpqd_tui.api.instance import PathLike
from ttpqd_tui.jobs.pool import Workers
from ttpqd_tui.jobs.watching import attended
from ttpqd_tui.progress import progress as shown_progress
from ttpqd_tui.reports.request import Report, make_report
from ttpqd_tui.studies.plan import read_study
from ttpqd_tui.studies.runner import StudyResult, run_study


def study(
    file: PathLike,
    *,
    out: PathLike,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StudyResult:
    """Run a study file, or what is left of it, as the command does.

    Each failed run is warned of.
    """
    workers, plan = Workers.of(jobs, scheduler), read_study(Path(file).expanduser())
    with attended(progress) as watcher:
        return run_study(plan, Path(out).expanduser(), workers, watcher)


def _listed(names: Sequence[str] | str | None) -> str | None:
    return names if names is None or isinstance(names, str) else ",".join(names)


def report(
    results: PathLike,
    *,
    out: PathLike | None = None,
    published: Sequence[str] | str | None = None,
    columns: Sequence[str] | str | None = None,
    score: str | None = None,
    progress: bool = False,
) -> Report:
    """Tables, figures and a page from a study, from runs or from a CSV file."""
    paths = Path(results).expanduser(), None if out is None else Path(out).expanduser()
    with shown_progress("reading the results", progress) as show:
        return make_report(*paths, _listed(published), _listed(columns), score, show)
