"""`study` and `report`."""

from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.catalogue.solvers import solvers_named
from instances.files.faults import printable
from ttpqd_tui.cli.console import Json, Whole, load_kernels, print_json, print_table, read_source
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.extras import require
from ttpqd_tui.progress import progress, say
from ttpqd_tui.wording import duration


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is not None and (jobs < 1 or scheduler is not None):
        raise InputError("--jobs must be at least 1, and cannot be used with --scheduler")
    if scheduler is not None:
        require("cluster")


def _print_preview(lines: list[dict[str, Any]], jobs: int | None) -> None:
    """`jobs` is None on a cluster."""
    rows = [["algorithm", "kind", "runs", "left", "time"]]
    for line in lines:
        time = "unknown" if line["seconds"] is None else duration(line["seconds"])
        rows.append(
            [line["algorithm"], line["kind"], f"{line['runs']:,}", f"{line['left']:,}", time]
        )
    print_table(rows)
    print("\nFor example:")
    for line in lines:
        print(printable(f"  {line['algorithm']}: {line['example']}"))
    seconds = sum(line["seconds"] or 0.0 for line in lines) / (jobs or 1)
    where = f"with {jobs} at a time" if jobs else "in all, to be shared among the workers"
    has_unknown = any(line["seconds"] is None and line["left"] for line in lines)
    besides = ", besides the runs that have no time limit" if has_unknown else ""
    left = sum(line["left"] for line in lines)
    print(
        f"\n{left:,} runs would take about {duration(seconds)} {where}{besides}. Nothing was run."
    )


def study(
    file: Path,
    /,
    *,
    out: Path | None = None,
    dry_run: bool = False,
    jobs: Whole | None = None,
    scheduler: str | None = None,
    as_json: Json = False,
) -> int:
    """Run every algorithm of a study file on every instance. Run it again to continue.

    Parameters
    ----------
    file
        The study, in TOML. It can name programs to run, so read one that is not yours first.
    out
        The folder for results.csv and the runs.
    dry_run
        Only show what would run, and about how long that would take.
    jobs
        Local processes. Default: as many as the cores have room for.
    scheduler
        The address of a Dask scheduler to run on instead.
    """
    from ttpqd_tui.study.plan import read_study
    from ttpqd_tui.study.preview import preview
    from ttpqd_tui.study.runner import StudyRunner, Tally
    from ttpqd_tui.study.solvers.search import OwnSearch
    from ttpqd_tui.workers.backends import open_backend, usual_jobs

    check_workers(jobs, scheduler)
    if out is None and not dry_run:
        raise InputError("study needs --out, the folder for its results, or else --dry-run")
    plan = read_study(file, read_source)
    solvers = [algorithm.solver for algorithm in plan.algorithms]
    threads = max(s.threads for s in solvers) if all(s.threads for s in solvers) else 0
    if dry_run or out is None:
        lines = preview(plan, out)
        if as_json:
            for line in lines:
                print_json(line)
        else:
            _print_preview(lines, None if scheduler else jobs or usual_jobs(threads))
        return DONE
    searches = [solver.request.settings for solver in solvers if isinstance(solver, OwnSearch)]
    with StudyRunner(plan, out, say) as runner:
        if scheduler is None and runner.tally.left and searches:
            # Compiled once here, and not by every process.
            load_kernels(*searches)
        try:
            with progress(log_every=10) as show:

                def display(tally: Tally) -> None:
                    left = tally.seconds_left()
                    text = f"{tally.done} of {tally.total} runs"
                    text += f", {tally.failed} failed" if tally.failed else ""
                    text += "" if left is None else f", {duration(left)} left"
                    show(text, 1 - tally.left / tally.total)

                runner.run(lambda: open_backend(jobs, scheduler, threads), display)
        except KeyboardInterrupt:
            say(
                f"Interrupted after {runner.tally.done} runs. The same command continues the study."
            )
            return INTERRUPTED
        tally = runner.tally
    if as_json:
        counts = {"runs": tally.total, "done": tally.done, "failed": tally.failed}
        print_json({**counts, "results": str(runner.results)})
    else:
        print(f"{tally.done} of {tally.total} runs are in {runner.results}")
    if tally.failed:
        say(
            f"{tally.failed} failed: see {out / 'failures.csv'}. The same command tries them again."
        )
    return FAILED if tally.failed else DONE


def report(
    results: Path,
    /,
    *,
    out: Path | None = None,
    published: str | None = None,
    columns: str | None = None,
    as_json: Json = False,
) -> int:
    """Make tables, figures and a web page from a study, from runs, or from a CSV file.

    Parameters
    ----------
    results
        A study's folder, a run folder, a folder of those, or a CSV of algorithm, instance, seed, z.
    out
        Where to write. Default: report/ inside the folder, or NAME-report/ beside the file.
    published
        Solvers whose published values go beside the results, such as S5,MATLS,FLNS.
    columns
        Of the table by instance: any of mean,sd,median,best,worst,gap,runs,seconds. Default:
        mean,sd,median,best,gap.
    """
    require("report")
    from ttpqd_tui.report.build import build_report
    from ttpqd_tui.report.comparison import columns_named

    solvers = solvers_named(published) if published is not None else []
    usual = results / "report" if results.is_dir() else results.with_name(f"{results.stem}-report")
    with progress(log_first=False) as show:
        made = build_report(results, out or usual, show, columns_named(columns), solvers)
    if as_json:
        print_json({"page": str(made.page), "tables": made.tables, "ranks": made.ranks})
    else:
        print(f"Report: {made.page}")
    return DONE
