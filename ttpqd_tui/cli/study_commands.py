"""`study` and `report`."""

from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.files.faults import printable
from ttpqd_tui.cli.console import PROGRAM, print_json, print_table, read_source
from ttpqd_tui.cli.options import Jobs, Json, Scheduler
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.jobs.pool import Workers
from ttpqd_tui.jobs.watching import attended
from ttpqd_tui.progress import progress, say
from ttpqd_tui.reports.request import make_report
from ttpqd_tui.studies.plan import read_study
from ttpqd_tui.studies.preview import preview
from ttpqd_tui.studies.runner import run_study
from ttpqd_tui.wording import duration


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
    jobs: Jobs = None,
    scheduler: Scheduler = None,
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
    """
    workers = Workers.of(jobs, scheduler)
    if out is None and not dry_run:
        raise InputError("study needs --out, the folder for its results, or else --dry-run")
    with progress(f"checking {file} and its instances"):
        plan = read_study(file, read_source)
    if dry_run or out is None:
        lines = preview(plan, out)
        if as_json:
            for line in lines:
                print_json(line)
        else:
            _print_preview(lines, None if scheduler else workers.count(plan.threads))
        return DONE
    try:
        with attended(clock=PROGRAM) as watcher:
            ended = run_study(plan, out, workers, watcher)
    except KeyboardInterrupt:
        say("Interrupted. Every finished run is kept, and the same command continues the study.")
        return INTERRUPTED
    if as_json:
        print_json(ended._asdict())
    else:
        print(f"{ended.done} of {ended.runs} runs are in {ended.results}")
    if ended.failed:
        say(
            f"{ended.failed} failed: see {out / 'failures.csv'}. The same command tries them again."
        )
    return FAILED if ended.failed else DONE


def report(
    results: Path,
    /,
    *,
    out: Path | None = None,
    published: str | None = None,
    columns: str | None = None,
    score: str | None = None,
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
        Of the table by instance: any of mean,sd,median,best,worst,lead,gap,runs,seconds. Default:
        as many of the usual ones as fit a page.
    score
        The heading of a CSV file's column of z.
    """
    with progress(f"reading {results}") as show:
        made = make_report(results, out, published, columns, score, show)
    if as_json:
        print_json(made._asdict())
    else:
        print(f"Report: {made.page}")
    return DONE
