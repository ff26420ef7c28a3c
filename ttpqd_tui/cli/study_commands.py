"""`study` and `report`."""

from pathlib import Path

from engine.model import InputError
from ttpqd_tui.cli.console import Whole, load_kernels, read_source
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.extras import require
from ttpqd_tui.progress import progress, say
from ttpqd_tui.wording import duration


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and (jobs < 1 or scheduler is not None):
        raise InputError("--jobs must be at least 1, and cannot be used with --scheduler")
    if scheduler is not None:
        require("cluster")


def study(
    file: Path, /, *, out: Path, jobs: Whole | None = None, scheduler: str | None = None
) -> int:
    """Run every algorithm of a study file on every instance. Run it again to continue.

    Parameters
    ----------
    file
        The study, in TOML.
    out
        The folder for results.csv and the runs.
    jobs
        Local processes. Default: as many as the cores have room for.
    scheduler
        The address of a Dask scheduler to run on instead.
    """
    from ttpqd_tui.study.plan import read_study
    from ttpqd_tui.study.runner import StudyRunner, Tally
    from ttpqd_tui.workers.backends import open_backend

    check_workers(jobs, scheduler)
    plan = read_study(file, read_source)
    with StudyRunner(plan, out, say) as runner:
        if scheduler is None and runner.tally.left:
            # Compiled once here, and not by every process.
            load_kernels(*(algorithm.request.settings for algorithm in plan.algorithms))
        try:
            with progress(log_every=10) as show:

                def display(tally: Tally) -> None:
                    left = tally.seconds_left()
                    text = f"{tally.done} of {tally.total} runs"
                    text += f", {tally.failed} failed" if tally.failed else ""
                    text += "" if left is None else f", {duration(left)} left"
                    show(text, 1 - tally.left / tally.total)

                threads = [algorithm.request.settings.threads for algorithm in plan.algorithms]
                most = max(threads) if all(threads) else 0
                runner.run(lambda: open_backend(jobs, scheduler, most), display)
        except KeyboardInterrupt:
            say(
                f"Interrupted after {runner.tally.done} runs. The same command continues the study."
            )
            return INTERRUPTED
        tally = runner.tally
    print(f"{tally.done} of {tally.total} runs are in {runner.results}")
    if tally.failed:
        say(
            f"{tally.failed} failed: see {out / 'failures.csv'}. The same command tries them again."
        )
    return FAILED if tally.failed else DONE


def report(folder: Path, /, *, out: Path | None = None) -> int:
    """Make tables, figures and a web page from a study or from runs.

    Parameters
    ----------
    folder
        A study's folder, a run folder, or a folder of run folders.
    out
        Where to write. Default: report/ inside the folder.
    """
    require("report")
    from ttpqd_tui.report.build import build_report

    with progress(log_first=False) as show:
        page = build_report(folder, out or folder / "report", show)
    print(f"Report: {page}")
    return DONE
