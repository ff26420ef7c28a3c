"""The thread that runs one search for the app.

The app sends it commands and reads its `status`, which is replaced whole and never changed. It is
a daemon and not a Textual worker, so that the process can end even while kernels compile.
"""

import contextlib
import dataclasses
import functools
import gc
import math
import queue
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from engine.model import InputError, Instance
from engine.operators import BY_NAME
from engine.settings import Settings
from engine.snapshot import Cell, Snapshot
from instances.catalogue.benchmark import Entry
from instances.changes import Changes, changed
from instances.locate import Source, find, read
from instances.records.bounds import Bound
from instances.records.standing import BestKnown
from ttpqd_tui.jobs.drive import Watcher, drive
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run

_SLICE = 0.02
_PUBLISH_SECONDS = 0.33
_SLOW_SECONDS, _SLOW_STORY_SECONDS = 0.1, 0.8  # between two steps, and after one with its parents

Notice = tuple[Literal["information", "warning", "error"], str]


@dataclass(frozen=True)
class Launch:
    """A new run on `instance`, or the saved run in `resume`."""

    instance: str | None
    request: Request
    out: Path | None = None
    resume: Path | None = None
    changes: dict[str, Any] = dataclasses.field(default_factory=dict)  # to a saved run's settings
    paused: bool = False
    is_slow: bool = False
    numbers: Changes = dataclasses.field(default_factory=dict)  # changes to a new run's instance


@dataclass(frozen=True)
class Status:
    request: Request
    instance: Instance | None = None
    source: Source | None = None
    folder: Path | None = None
    snapshot: Snapshot | None = None
    busy: str | None = "starting"  # what is being done in place of searching
    progress: float = 0.0
    paused: bool = False
    is_slow: bool = False
    error: str | None = None
    best_known: BestKnown | None = None
    bound: Bound | None = None  # that was held when the run began
    match: Entry | None = None
    has_record: bool = False


@functools.cache
def _freeze_once() -> None:
    """A full collection would walk all of numba's objects, and hold up a key for 0.3 s."""
    gc.freeze()


class Driver:
    def __init__(self, launch: Launch, after: "list[Driver] | None" = None) -> None:
        """`after` are drivers that must have saved and let go of their folders first."""
        self.launch = launch
        self.status = Status(launch.request, paused=launch.paused, is_slow=launch.is_slow)
        self.notices: queue.SimpleQueue[Notice] = queue.SimpleQueue()
        self.save_error: str | None = None
        self._after = after or []
        self._commands: queue.SimpleQueue[Callable[[Run], None]] = queue.SimpleQueue()
        self._stopping = threading.Event()
        self._unsaved = threading.Lock()  # held while there is a search that is not yet saved
        self._run: Run | None = None
        self._is_loading = False
        self._thread = threading.Thread(target=self._work, name="driver", daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def change(self, **changes: Any) -> None:
        self._commands.put(lambda run: self._apply(run, run.request.settings.replace(**changes)))

    def name_code(self, code: Mapping[str, Code]) -> None:
        self._commands.put(lambda run: run.name_code(code))

    def focus_on(self, cell: Cell | None) -> None:
        self._commands.put(lambda run: run.search.focus_on(cell))

    def set_paused(self, paused: bool) -> None:
        self._commands.put(lambda run: self._set_paused(run, paused))

    def set_slow(self, is_slow: bool) -> None:
        self._commands.put(lambda run: self._publish(is_slow=is_slow))

    def step(self) -> None:
        self._commands.put(self._step)

    def stop(self) -> None:
        self._stopping.set()
        self._commands.put(lambda run: None)

    def wait_until_saved(self) -> None:
        """After `stop`. A driver that has no search yet has nothing to lose, and is not awaited."""
        with self._unsaved:
            if self._run is not None:
                self._run.close()

    def _publish(self, **changes: Any) -> None:
        self.status = dataclasses.replace(self.status, **changes)

    def _apply(self, run: Run, settings: Settings) -> None:
        try:
            run.change(settings)
        except InputError as error:
            self.notices.put(("error", str(error)))

    def _open(self) -> Run:
        launch = self.launch

        def warn(message: str) -> None:
            self.notices.put(("warning", message))

        def report(done: int, total: int) -> None:
            self._publish(busy="downloading the map", progress=done / (total or 1e18))

        while self._after:
            self._after.pop().wait_until_saved()
        source = find(launch.instance) if launch.instance is not None else None
        self._publish(busy="reading the instance", progress=0.0)
        if launch.resume is not None:
            return Run.reopen(launch.resume, source, warn, launch.request.code)
        assert source is not None
        instance = changed(read(source, report), launch.numbers)
        starts = launch.request.read_starts(instance)
        return Run.create(instance, source, launch.request, starts, launch.out, warn)

    def _work(self) -> None:
        try:
            run = self._run = self._open()
            self._publish(
                instance=run.instance,
                source=run.source,
                folder=run.output.path,
                request=run.request,
                best_known=run.records.best_known,
                bound=run.records.bound,
                match=run.records.match,
                busy="loading the kernels",
            )
            from engine.search.warmup import warm_up

            warm_up(run.next_settings, self._report_compiling, opening_only=True)
            with self._unsaved:
                if not self._stopping.is_set():
                    run.start()
                    run.extend(self.launch.changes)
                    self._serve(run)
        except InputError as error:
            self._publish(busy=None, error=str(error))
        except Exception as error:
            self._publish(busy=None, error=f"The search failed: {type(error).__name__}: {error}")
        finally:
            if self._run is not None:
                self._run.close()

    def _show(self, run: Run) -> None:
        snapshot, has_record = run.search.snapshot(), run.records.record is not None
        self._publish(snapshot=snapshot, request=run.request, has_record=has_record)

    def _set_paused(self, run: Run, paused: bool) -> None:
        """The figures come first, so that none moves once the app says "paused"."""
        run.search.pause()
        self._show(run)
        self._publish(paused=paused)

    def _save(self, run: Run) -> None:
        try:
            run.save()
            self.save_error = None
        except InputError as error:
            self.save_error = str(error)
            self.notices.put(("error", f"{error}. Export the best solution to another place."))

    def _report_compiling(self, what: str, share: float) -> None:
        self._publish(busy=f"compiling {what} (once)", progress=share)

    def _load_operators(self, tour: str) -> None:
        """On a thread of its own, so that the search and the app go on meanwhile."""
        from engine.search.warmup import warm_up

        def report(what: str, share: float) -> None:  # only the driver's thread may publish
            self._commands.put(lambda run: self._report_compiling(what, share))

        try:
            warm_up(Settings.of(tour=tour), report)
            _freeze_once()
        except Exception as error:
            self.notices.put(("error", f"Compiling failed: {type(error).__name__}: {error}"))
        else:
            self._commands.put(self._end_loading)

    def _end_loading(self, run: Run) -> None:
        self._is_loading = False
        self._publish(busy=None)

    def _waits_for_operators(self, run: Run) -> bool:
        from engine.search.warmup import missing

        settings = run.request.settings
        awaited = [step for step in missing(settings) if step in BY_NAME and run.search.has_map]
        if awaited and not self._is_loading:
            self._is_loading = True
            threading.Thread(
                target=self._load_operators, args=(settings.tour,), daemon=True
            ).start()
        has_enough = run.search.go_on_without(awaited) and self.status.busy is not None
        # A seed and an iteration limit must give one result. Stored tasks may need any operator.
        must_wait = settings.iterations is not None or self.launch.resume is not None
        return bool(awaited) and (must_wait or not has_enough)

    def _search(self, run: Run) -> None:
        """Until there is something else to do."""
        shown = -math.inf

        def show(text: str, share: float) -> None:
            nonlocal shown
            if time.monotonic() - shown >= _PUBLISH_SECONDS:
                self._show(run)
                shown = time.monotonic()

        def must_stop() -> bool:
            is_wanted = self._stopping.is_set() or not self._commands.empty()
            return is_wanted or run.search.has_map != had_map or self._waits_for_operators(run)

        had_map = run.search.has_map
        drive(run, Watcher(show, must_stop), run.savers, _SLICE if had_map else 0.0)

    def _step(self, run: Run) -> None:
        if run.search.has_map and not self._waits_for_operators(run):
            run.step()
            self._show(run)

    def _step_slowly(self, run: Run) -> None:
        """A command ends the wait."""
        self._step(run)
        for saver in run.savers:
            saver.save_if_due()
        snapshot = self.status.snapshot
        seconds = _SLOW_STORY_SECONDS if snapshot and snapshot.birth else _SLOW_SECONDS
        with contextlib.suppress(queue.Empty):
            self._commands.get(timeout=seconds)(run)

    def _serve(self, run: Run) -> None:
        saved = False
        self._publish(busy=None)
        while not self._stopping.is_set():
            idle = self.status.paused or run.search.stop_reason is not None
            if idle and not saved:
                self._save(run)
                saved = True
            if not idle and self._waits_for_operators(run):
                run.search.pause()
                idle = True
            if idle or self.status.snapshot is None:
                self._show(run)
            if idle or not self._commands.empty():
                before = run.request, run.search.iterations
                self._commands.get()(run)
                saved = saved and (run.request, run.search.iterations) == before
            else:
                is_slow = self.status.is_slow and run.search.has_map
                (self._step_slowly if is_slow else self._search)(run)
                saved = False
        if not saved or self.save_error:
            self._save(run)
