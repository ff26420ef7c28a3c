"""One run of our own search, as any worker does it. It reads no file, and returns all it found."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from engine.model import Instance, Solution
from engine.snapshot import EMPTY_MAP
from instances.records.standing import BestKnown
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.folder import SOLUTION, versions
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import measures, run_tables
from ttpqd_tui.wording import remedy_for_empty_map
from ttpqd_tui.workers.orders import Failure

_SLICE_SECONDS = 0.25


@dataclass(frozen=True)
class Outcome:
    solution: Solution
    measures: dict[str, Any]
    files: dict[str, str]  # of the run folder, by name
    versions: dict[str, str]


@dataclass(frozen=True)
class SearchOrder:
    instance: Instance
    request: Request
    starts: list[Solution]
    enough: BestKnown | None = None  # the run ends early if it is level with this

    def run(self, is_hurried: Callable[[], bool]) -> Outcome | Failure:
        from engine.search.warmup import warm_up

        warm_up(self.request.settings, assisted=False)
        # A Dask worker may run several searches in one process, each on a thread.
        clock = time.thread_time if self.request.settings.threads == 1 else time.process_time
        began = clock()
        search = self.request.new_search(self.instance, self.starts)
        try:
            while search.stop_reason is None and not is_hurried():
                search.advance(_SLICE_SECONDS)
                if (
                    search.has_map
                    and self.enough
                    and self.enough.standing(search.best.z) == "equal"
                ):
                    break
        finally:
            search.close()
        snapshot, cpu_seconds = search.snapshot(), round(clock() - began, 4)
        if snapshot.stop_reason == EMPTY_MAP:
            return Failure(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot)}")
        files = {SOLUTION: confirmed_text(self.instance, snapshot.best), **run_tables(snapshot)}
        numbers = {**measures(snapshot), "cpu_seconds": cpu_seconds}
        return Outcome(snapshot.best.solution, numbers, files, versions())
