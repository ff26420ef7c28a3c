"""Takes a search to its end, with a folder or without. The command line and the API share this."""

import contextlib
import dataclasses
import io
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from engine.model import Instance, Solution
from engine.operators import Skill, has_skill
from engine.snapshot import EMPTY_MAP, Snapshot
from instances.formats.solutions import format_solution
from instances.locate import Source
from instances.records.standing import BestKnown
from ttpqd_tui.jobs.drive import INTERRUPTED, Failed, Saver, Watcher, drive, save_or_rescue
from ttpqd_tui.jobs.orders import Failure, Post, Unfinished
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.checkpoint import write_checkpoint
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run
from ttpqd_tui.runs.summary import measures, run_tables
from ttpqd_tui.wording import STAND_IN, remedy_for_empty_map

_LEAST_SEARCH = 0.35  # seconds
_REMEDY = "Try --alpha1 2 --alpha2 60, or --alpha1 relaxed --alpha2 relaxed."


class Ended(NamedTuple):
    """Of a run that has a folder."""

    facts: dict[str, Any]  # by the keys of `--json`
    remarks: list[str]


def refuse_unfinished_baseline(snapshot: Snapshot) -> None:
    """Whatever stands in meanwhile is of our making, and must not pass for the baseline's."""
    tour = snapshot.settings.tour
    if has_skill(tour, Skill.BASELINE) and snapshot.grid is None and snapshot.stop_reason:
        cause = f"it has not finished one start in {snapshot.seconds:.1f} s"
        raise Failed(f"{tour.upper()} has no result, since {cause}. Allow more time")


def remarks_on(snapshot: Snapshot) -> list[str]:
    remarks = []
    if snapshot.is_stand_in and snapshot.stop_reason:
        remarks.append(f"The solution is only a stand-in, and there is no map: {STAND_IN}.")
    elif snapshot.grid is None and snapshot.stop_reason:
        remarks.append(f"The solution is the one that was given, and there is no map: {STAND_IN}.")
    elif snapshot.grid is not None and not snapshot.generated:
        remarks.append(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot, _REMEDY)}")
    if count := snapshot.inexact_packings:
        remarks.append(
            f"The DP met its limits on {count} tours: their packings may not be optimal."
        )
    return remarks


def carry_out(run: Run, watcher: Watcher, changes: Mapping[str, Any]) -> Ended:
    """`changes` are to the settings of a run that is resumed."""

    def save(output: Output) -> dict[str, Any]:
        if output is run.output:
            return run.save()
        output.write({layout.SOLUTION: best})
        return {}

    run.start(watcher.spent_of(run.request.settings.time_limit, _LEAST_SEARCH))
    run.extend(changes)
    run.bound()
    drive(run, watcher, run.savers)
    best = format_solution(run.instance, run.search.best.solution)
    facts = save_or_rescue(run.output, save, f"The best solution is:\n{best}")
    refuse_unfinished_baseline(snapshot := run.result())
    return Ended(facts, [*remarks_on(snapshot), *filter(None, [run.records.announcement()])])


@dataclass(frozen=True)
class RunOrder:
    """For a worker on this machine, which keeps the run's folder itself."""

    instance: Instance
    source: Source
    request: Request
    starts: Sequence[Solution]
    out: Path | None

    def create(self, warn: Callable[[str], None]) -> Run:
        return Run.create(self.instance, self.source, self.request, self.starts, self.out, warn)

    def run(self, watcher: Watcher, post: Post) -> Ended:
        from engine.search.warmup import warm_up

        warm_up(self.request.settings, assisted=False)
        warnings: list[str] = []
        with contextlib.closing(self.create(warnings.append)) as run:
            facts, remarks = carry_out(run, watcher, {})
        return Ended(facts, warnings + remarks)


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    measures: dict[str, Any]  # by the keys of `--json`
    files: Mapping[str, str | bytes]  # of the run folder, by name
    versions: dict[str, str] = dataclasses.field(default_factory=layout.versions)


@dataclass(frozen=True)
class SearchOrder:
    """For a worker anywhere.

    It reads no file, posts its best solution, and returns all it found.
    """

    instance: Instance
    request: Request
    starts: list[Solution]
    enough: BestKnown | None = None  # the run ends early if it is level with this
    keeps_elites: bool = False

    def run(self, watcher: Watcher, post: Post) -> Outcome | Failure | Unfinished | None:
        from engine.search.warmup import warm_up

        def post_best() -> None:
            if search.has_map:
                post(search.best.solution)

        def must_stop() -> bool:
            known = self.enough if search.has_map else None
            return watcher.must_stop() or bool(known and known.standing(search.best.z) == "equal")

        warm_up(self.request.settings, assisted=False)
        # A Dask worker may run several searches in one process, each on a thread.
        clock = time.thread_time if self.request.settings.threads == 1 else time.process_time
        began = clock()
        with contextlib.closing(self.request.new_search(self.instance, self.starts)) as search:
            reason = drive(search, Watcher(must_stop=must_stop), [Saver(post_best)])
        if reason == INTERRUPTED and watcher.must_stop():
            return Unfinished(search.best.solution) if search.has_map else None
        snapshot, cpu_seconds = search.snapshot(), round(clock() - began, 4)
        if reason == EMPTY_MAP:
            return Failure(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot)}")
        refuse_unfinished_baseline(snapshot)
        if snapshot.is_stand_in:
            return Failure(f"it has no result, since {STAND_IN}")
        files: dict[str, str | bytes] = {
            layout.SOLUTION: confirmed_text(self.instance, snapshot.best),
            **run_tables(snapshot),
            **layout.start_files(self.instance, self.starts if self.request.start else []),
        }
        if self.keeps_elites:
            found = {"durable": search.state()["durable"], "restartable": {}}
            state = {"options": self.request.options(), "cpu_seconds": cpu_seconds, "search": found}
            write_checkpoint(buffer := io.BytesIO(), state)
            files[layout.CHECKPOINT] = buffer.getvalue()
        numbers = {**measures(snapshot), "cpu_seconds": cpu_seconds}
        return Outcome(snapshot.best.solution, numbers, files)
