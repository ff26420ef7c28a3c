"""`solve` and `--batch`: headless runs."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from engine.model import InputError
from engine.snapshot import EMPTY_MAP
from instances.changes import Changes, changed
from instances.files.text import safe_name
from instances.locate import Source, find, find_all, name_of
from ttpqd_tui.cli.console import PROGRAM, print_json, print_table, read_source
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.jobs.drive import Failed
from ttpqd_tui.jobs.orders import Failure
from ttpqd_tui.jobs.pool import Workers, work_through
from ttpqd_tui.jobs.watching import attended, load_kernels, watched
from ttpqd_tui.progress import say
from ttpqd_tui.runs.folder import check_free
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run
from ttpqd_tui.runs.solving import Ended, RunOrder, carry_out
from ttpqd_tui.wording import STANDING_COLUMNS, share_text, shell_word, standing_cells, with_gaps


class Batch:
    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._results: list[dict[str, Any]] = []
        self._failures = 0

    def run_new(
        self,
        given: Sequence[str],
        numbers: Changes,
        request: Request,
        runs: int,
        out: Path | None,
        workers: Workers,
    ) -> int:
        """Every input is checked before the first search."""
        if runs < 1:
            raise InputError(f"runs must be at least 1, not {runs}")
        seeds = range(request.settings.seed, request.settings.seed + runs)
        request.changed(seed=seeds[-1])
        sources = [found for name in given for found in find_all(name)]
        folders = _folders(sources, seeds, out)
        if len(sources) > 1:  # read now to be checked, and again in turn, as all might not fit
            for source in sources:
                request.read_starts(changed(read_source(source), numbers))
            PROGRAM.restart()

        def orders() -> Iterator[RunOrder]:
            for index, source in enumerate(sources):
                instance = changed(read_source(source), numbers)
                for seed in seeds:
                    seeded = request.changed(seed=seed).bounded()
                    starts = request.read_starts(instance)
                    yield RunOrder(instance, source, seeded, starts, folders[index, seed])

        try:
            if workers.jobs in (None, 1) or len(folders) == 1:
                for order in orders():
                    if self._carry_out(order.create(say), {}) == INTERRUPTED:
                        return INTERRUPTED
            else:
                self._side_by_side(orders(), len(folders), request, workers)
        finally:  # also when Ctrl-C comes between two runs
            self._sum_up()
        return FAILED if self._failures else DONE

    def resume(
        self, folder: Path, given: str | None, changes: Mapping[str, Any], request: Request
    ) -> int:
        """`request` has the code of any axes that the user has named again."""
        run = Run.reopen(folder, find(given) if given else None, say, request.code)
        code = self._carry_out(run, changes)
        self._sum_up()
        return code or (FAILED if self._failures else DONE)

    def _carry_out(self, run: Run, changes: Mapping[str, Any]) -> int:
        settings = run.next_settings.replace(**changes)
        with contextlib.closing(run), watched(settings, clock=PROGRAM) as watcher:
            try:
                ended: Ended | Failure = carry_out(run, watcher, changes)
            except Failed as fault:
                ended = Failure(str(fault))
        PROGRAM.restart()
        self._take(ended)
        if not watcher.must_stop():
            return DONE
        if isinstance(ended, Failure) or ended.facts["stop_reason"] != "interrupted":
            say("Interrupted. Every finished run is kept.")  # it came during the last save
        return INTERRUPTED

    def _side_by_side(
        self, orders: Iterator[RunOrder], count: int, request: Request, workers: Workers
    ) -> None:
        def tick() -> None:
            ended = len(self._results) + self._failures
            watcher.show(f"{ended:,} of {count:,} runs", ended / count)

        def take(task: None, order: RunOrder, ended: Ended | Failure) -> None:
            self._take(ended)

        with attended(clock=PROGRAM) as watcher, workers.pool(count) as pool:
            load_kernels(watcher.show, request.settings)
            work_through(pool, ((None, order) for order in orders), take, take, tick, watcher)

    def _take(self, ended: Ended | Failure) -> None:
        if isinstance(ended, Failure):
            self._failures += 1
            say(f"error: {ended.reason}")
            return
        self._results.append(facts := ended.facts)
        self._failures += facts["stop_reason"] == EMPTY_MAP
        for remark in ended.remarks:
            say(remark)
        if self._as_json:
            print_json(facts)
        if facts["stop_reason"] == "interrupted":
            folder = shell_word(Path(facts["run_dir"]))
            say(f"Interrupted and saved. Go on with: ttpqd-tui solve --resume {folder}")

    def _sum_up(self) -> None:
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


def _summary_row(result: Mapping[str, Any]) -> list[str]:
    known = "" if result["best_known"] is None else f"{result['best_known']:,.2f}"
    return [
        result["instance"] + (" (a stand-in)" if result["stand_in"] else ""),
        str(result["seed"]),
        f"{result['z']:,.2f}",
        known,
        f"{result['f']:,}",
        f"{result['g']:,.10g}",
        share_text(result["coverage"]),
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
                check_free(folder)
    return folders
