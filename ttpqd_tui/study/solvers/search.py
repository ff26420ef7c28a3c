"""Our own search as a solver, under any preset."""

import io
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from engine.model import Instance, Solution
from engine.snapshot import EMPTY_MAP
from instances.files.text import read_text
from instances.records.standing import BestKnown
from ttpqd_tui.runs.checkpoint import write_checkpoint
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.folder import CHECKPOINT, SOLUTION, start_files, versions
from ttpqd_tui.runs.request import BEST_HELD, Request
from ttpqd_tui.runs.summary import measures, run_tables
from ttpqd_tui.study.solvers.solver import Outcome, fingerprint_of
from ttpqd_tui.wording import remedy_for_empty_map
from ttpqd_tui.workers.orders import Failure

_SLICE_SECONDS = 0.25
# Stored studies are found by a digest of these. A later option joins it only where it is set.
_FIRST_OPTIONS = """preset tour packing init alpha1 alpha2 survival delta1 delta2 population
ea_steps iterations time_limit target seed threads start flag_order catalogue""".split()


@dataclass(frozen=True)
class SearchOrder:
    """It reads no file, and returns all that it found."""

    instance: Instance
    request: Request
    starts: list[Solution]
    enough: BestKnown | None = None  # the run ends early if it is level with this
    keeps_elites: bool = False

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
        files: dict[str, str | bytes] = {SOLUTION: confirmed_text(self.instance, snapshot.best)}
        files |= run_tables(snapshot) | start_files(
            self.instance, self.starts if self.request.start else []
        )
        if self.keeps_elites:
            found = {"durable": search.state()["durable"], "restartable": {}}
            state = {"options": self.request.options(), "cpu_seconds": cpu_seconds, "search": found}
            write_checkpoint(buffer := io.BytesIO(), state)
            files[CHECKPOINT] = buffer.getvalue()
        numbers = {**measures(snapshot), "cpu_seconds": cpu_seconds}
        return Outcome(snapshot.best.solution, numbers, files, versions())


@dataclass(frozen=True)
class OwnSearch:
    kind: ClassVar[str] = "search"
    request: Request
    keeps_elites: bool
    fingerprint: str

    @classmethod
    def of(cls, request: Request, keeps_elites: bool) -> Self:
        options, defaults = (
            request.options(),
            Request.of({"preset": request.settings.preset}).options(),
        )
        decisive = {
            **{k: v for k, v in options.items() if k in _FIRST_OPTIONS or v != defaults[k]},
            "seed": None,
            "start": [p if p == BEST_HELD else read_text(Path(p)) for p in request.start],
        }
        if request.settings.time_limit is None:
            decisive["threads"] = None
        return cls(request, keeps_elites, fingerprint_of(decisive))

    @property
    def threads(self) -> int:
        return self.request.settings.threads

    @property
    def seconds(self) -> float | None:
        return self.request.settings.time_limit

    def options(self, seed: int) -> dict[str, Any]:
        return self.request.changed(seed=seed).options()

    def seeds(self, name: str, first: int, runs: int) -> Sequence[int]:
        return range(first, first + runs)

    def check(self, instance: Instance) -> None:
        self.request.read_starts(instance)

    def describe(self, name: str, seed: int) -> str:
        return self.request.changed(seed=seed).command(name)

    def order(self, instance: Instance, name: str, seed: int) -> SearchOrder:
        request = self.request.changed(seed=seed)
        return SearchOrder(
            instance, request, request.read_starts(instance), None, self.keeps_elites
        )
