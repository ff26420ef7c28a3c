"""`--batch`: headless runs, one after another."""

import math
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.model import InputError
from engine.snapshot import EMPTY_MAP, Snapshot
from instances.files.storage import StorageError, write_text
from instances.files.text import safe_name
from instances.formats.solutions import format_solution
from instances.locate import Source, find, find_all, name_of
from ttpqd_tui.cli.console import load_kernels, print_json, print_table, read_source, rescue_folder
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.folder import refuse_if_used
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run
from ttpqd_tui.signals import stop_requests
from ttpqd_tui.wording import (
    PHASES,
    STANDING_COLUMNS,
    remedy_for_empty_map,
    shell_word,
    standing_cells,
    with_gaps,
)

_SLICE = 0.1
_LEAST_SEARCH = 0.35  # seconds of a time limit that starting the program cannot use up


def _status(name: str, snapshot: Snapshot) -> str:
    doing = f"{snapshot.stats.cells} cells, {snapshot.iterations:,} iterations"
    doing = doing if snapshot.phase == "search" else PHASES[snapshot.phase]
    return f"z = {snapshot.best.z:,.2f}, {snapshot.seconds:.0f} s, {doing} ({name})"


def _rescue(run: Run) -> None:
    """The run folder cannot be written, so put the best solution wherever there is room."""
    solution = format_solution(run.instance, run.search.best.solution)
    try:
        path = rescue_folder() / f"{safe_name(run.instance.name)}.txt"
        write_text(path, solution)
        say(f"The best solution (z = {run.search.best.z:,.2f}) is saved in {path} instead.")
    except (OSError, StorageError):
        say(f"The best solution (z = {run.search.best.z:,.2f}) is:\n{solution}")


class Batch:
    def __init__(self, as_json: bool, launched: float) -> None:
        self._as_json = as_json
        self._clock = launched  # the first run also pays for starting the program
        self._results: list[dict[str, Any]] = []

    def run_new(self, given: Sequence[str], request: Request, runs: int, out: Path | None) -> int:
        """Every input is checked before the first search."""
        if runs < 1:
            raise InputError(f"runs must be at least 1, not {runs}")
        seeds = range(request.settings.seed, request.settings.seed + runs)
        request.changed(seed=seeds[-1])
        sources = [found for name in given for found in find_all(name)]
        folders = _folders(sources, seeds, out)
        if len(sources) > 1:  # read now to be checked, and again in turn, as all might not fit
            for source in sources:
                request.read_starts(read_source(source))
            self._clock = time.monotonic()
        worst = DONE
        try:
            for index, source in enumerate(sources):
                began, instance = time.monotonic(), read_source(source)
                if isinstance(source, str):  # a download is not part of a run
                    self._clock += time.monotonic() - began
                for seed in seeds:
                    seeded = request.changed(seed=seed).bounded()
                    run = Run.create(instance, source, seeded, folders[index, seed], say)
                    if (worst := max(worst, self._drive(run, {}))) == INTERRUPTED:
                        return worst
            return worst
        finally:  # also when Ctrl-C comes between two runs
            self._close(worst)

    def resume(self, folder: Path, given: str | None, changes: Mapping[str, Any]) -> int:
        run = Run.reopen(folder, find(given) if given else None, say)
        return self._close(self._drive(run, changes))

    def _drive(self, run: Run, changes: Mapping[str, Any]) -> int:
        try:
            spent = (
                time.monotonic()
                - self._clock
                + load_kernels(run.request.settings.replace(**changes))
            )
            with stop_requests() as stop, progress() as show:
                limit = run.request.settings.time_limit or math.inf
                run.start(min(spent, max(limit - _LEAST_SEARCH, 0.0)))
                run.extend(changes)
                run.bound()
                name = f"{run.instance.name}, seed {run.request.settings.seed}"
                while run.search.stop_reason is None and not stop.is_due():
                    run.advance(_SLICE)
                    snapshot = run.search.snapshot()
                    show(_status(name, snapshot), snapshot.progress)
                try:
                    result = run.save()
                except StorageError as error:
                    say(f"error: {error}")
                    _rescue(run)
                    return FAILED
            self._report(run, result)
            if stop.was_asked:
                say(
                    "Interrupted and saved. Go on with: ttpqd-tui --batch --resume "
                    + shell_word(run.folder.path)
                )
                return INTERRUPTED
            return FAILED if result["stop_reason"] == EMPTY_MAP else DONE
        finally:
            run.close()
            self._clock = time.monotonic()

    def _report(self, run: Run, result: dict[str, Any]) -> None:
        self._results.append(result)
        snapshot = run.search.snapshot()
        if snapshot.grid is None and result["stop_reason"] == "time":
            say(f"Time ran out while {PHASES[snapshot.phase]}: there is a solution, but no map.")
        elif snapshot.grid is not None and not snapshot.generated:
            remedy = "Try --alpha1 2 --alpha2 60, or --alpha1 relaxed --alpha2 relaxed."
            say(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot, remedy)}")
        if snapshot.inexact_packings:
            say(
                f"The DP met its limits on {snapshot.inexact_packings} tours: their "
                "packings may not be optimal."
            )
        if announcement := run.records.announcement():
            say(announcement)
        if self._as_json:
            print_json(result)

    def _close(self, code: int) -> int:
        if self._results and not self._as_json:
            header = ["instance", "seed", "z", "best known", "f", "g", "coverage", "seconds"]
            rows = [header, *map(_summary_row, self._results)]
            print_table(with_gaps(rows, self._results))
            if listed := [result for result in self._results if result["benchmark"]]:
                rows = [[r["benchmark"], str(r["seed"]), *standing_cells(r)] for r in listed]
                print()
                print_table([["benchmark instance", "seed", *STANDING_COLUMNS], *rows])
            for result in self._results:
                print(f"Solution: {result['solution']}")
        return code


def _summary_row(result: Mapping[str, Any]) -> list[str]:
    known = "" if result["best_known"] is None else f"{result['best_known']:,.2f}"
    return [
        result["instance"],
        str(result["seed"]),
        f"{result['z']:,.2f}",
        known,
        f"{result['f']:,}",
        f"{result['g']:,.10g}",
        f"{100 * result['coverage']:.0f} %",
        f"{result['seconds']:.1f}",
    ]


def _folders(
    sources: Sequence[Source], seeds: range, out: Path | None
) -> dict[tuple[int, int], Path | None]:
    """One run goes into `out` itself, and several into a folder each inside it."""
    folders: dict[tuple[int, int], Path | None] = {}
    seen: Counter[str] = Counter()
    for index, source in enumerate(sources):
        name = safe_name(name_of(source))
        seen[name.lower()] += 1
        name += f"-{seen[name.lower()]}" if seen[name.lower()] > 1 else ""
        for seed in seeds:
            alone = len(sources) * len(seeds) == 1
            folder = folders[index, seed] = (
                out if alone or out is None else out / f"{name}-seed{seed}"
            )
            if folder is not None and not alone:
                refuse_if_used(folder)
    return folders
