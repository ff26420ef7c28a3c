"""A search with a folder to keep it safe. `--batch` and the app both drive one of these."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.model import InputError, Instance, Solution
from engine.settings import OPTIONS, Settings
from engine.snapshot import Snapshot
from instances.evaluate import evaluate
from instances.files.faults import Unreadable
from instances.files.storage import StorageError, set_aside, write_text
from instances.formats.solutions import format_solution, read_solution
from instances.locate import Source, name_to_type
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.folder import RunFolder
from ttpqd_tui.runs.provenance import Provenance
from ttpqd_tui.runs.record_watch import RecordWatch
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import CENTROIDS, RESULT_KEYS, measures, run_tables
from ttpqd_tui.wording import shell_word

if TYPE_CHECKING:
    from engine.search import Search

Warn = Callable[[str], None]

_CHECKPOINT_SECONDS = 8.0
_BEST_SECONDS = 0.25
_WRITING_SHARE = 0.02
_CLOSING_SECONDS = 1.6e-6  # for each city and item: checking and saving the result


class Run:
    """Make one with `create` or `reopen`, which need no kernels, and then `start` it."""

    def __init__(
        self, folder: RunFolder, instance: Instance, source: Source, request: Request, warn: Warn
    ) -> None:
        self.folder, self.instance, self.source, self.request = folder, instance, source, request
        self.records = RecordWatch(instance)
        self.search: Search
        self._warn = warn
        self._starts: list[Solution] | None = None  # None for a run that was reopened
        self._provenance = Provenance()
        self._searched_with = request  # a change that no search follows is never saved
        self._is_saved = False
        self._saved_iterations: int | None = None  # by a reopened run's manifest
        self._saved_z = -math.inf
        self._rescued: Solution | None = None
        self._warned: set[str] = set()
        self._best_due = self._checkpoint_due = self._cpu_offset = 0.0

    @classmethod
    def create(
        cls, instance: Instance, source: Source, request: Request, out: Path | None, warn: Warn
    ) -> "Run":
        starts = request.read_starts(instance)
        if out is None:
            out = layout.new_folder_in(
                layout.default_parent(), instance.name, request.settings.seed
            )
        folder = RunFolder(out)
        try:
            layout.refuse_if_used(out)
            run = cls(folder, instance, source, request, warn)
            run._starts = starts
            folder.keep_instance(instance, source)
            folder.keep_starts(instance, starts)
            run._write_manifest(None)
        except BaseException:
            folder.close()
            raise
        return run

    @classmethod
    def reopen(cls, path: Path, given_instance: Source | None, warn: Warn) -> "Run":
        manifest = layout.read_manifest(path)
        layout.refuse_if_of_a_study(path)
        folder = RunFolder(path)
        try:
            instance, source = layout.find_instance(
                folder.path, manifest["instance"], given_instance
            )
            run = cls(folder, instance, source, Request.of(manifest["options"]), warn)
            run._provenance = Provenance(manifest)
            run._saved_iterations = (manifest.get("result") or {}).get("iterations")
            return run
        except BaseException:
            folder.close()
            raise

    def start(self, spent: float = 0.0) -> None:
        """`spent` seconds have gone into this run already, reading its instance for one."""
        self._cpu_offset = -time.process_time()
        if self._starts is not None:
            self.search = self.request.new_search(self.instance, self._starts, spent)
        else:
            self._read_saved_best()
            self._restore()
        size = self.instance.city_count + self.instance.item_count
        self.search.reserve(_CLOSING_SECONDS * size)
        self._checkpoint_due = time.monotonic() + _CHECKPOINT_SECONDS / 4

    def _read_saved_best(self) -> None:
        """It may be newer than the checkpoint, and must not be replaced by a worse one."""
        try:
            self._rescued = read_solution(self.folder.path / layout.SOLUTION, self.instance)
            self._saved_z = evaluate(self.instance, self._rescued).z
        except Unreadable:
            raise
        except InputError:
            self._rescued = None

    def _restore(self) -> None:
        from engine.search import Search

        damaged = []
        for path, state in layout.checkpoints(self.folder.path):
            if state is None:
                damaged.append(path)
                continue
            self.request = self._searched_with = Request.of(state["options"])
            search = layout.search_in(state, self.instance)
            self.search = Search.restore(self.instance, self.request.settings, search)
            self._cpu_offset += state["cpu_seconds"]
            # A run that was killed may have a checkpoint that is newer than its other files.
            self._is_saved = self.search.iterations == self._saved_iterations and not damaged
            if damaged:
                aside = set_aside(damaged[0], "damaged")
                self._warn(
                    f"The checkpoint is damaged (kept as {aside.name}); using the one before."
                )
            return
        if damaged:
            raise InputError(
                f"{damaged[0]}: the checkpoint is damaged, and there is no sound "
                "earlier one. To go on from the run's best solution, use --start "
                + shell_word(self.folder.path / layout.SOLUTION)
            )
        starts = self.folder.kept_starts(self.instance) or self.request.read_starts(self.instance)
        self.search = self.request.new_search(self.instance, starts)

    @property
    def command(self) -> str:
        return self.request.command(name_to_type(self.instance, self.source))

    def change(self, settings: Settings) -> None:
        self.search.change(settings)
        self.request = dataclasses.replace(self.request, settings=settings)

    def extend(self, changes: Mapping[str, Any]) -> None:
        """Change a resumed run's settings. A new limit lifts the old ones that it has reached."""
        search, settings = self.search, self.request.settings
        limits = (name for name in changes if OPTIONS[name].is_limit)
        has_new_limit = any(changes[name] != getattr(settings, name) for name in limits)
        lifted = search.reached_limits if has_new_limit else []
        kept = {k: v for k, v in changes.items() if k not in lifted or v != getattr(settings, k)}
        self.change(settings.replace(**{**dict.fromkeys(lifted), **kept}))
        if has_new_limit and search.stop_reason in ("iterations", "time", "target"):
            self._warn(
                "The run has already reached that limit: it has made "
                f"{search.iterations:,} iterations in {search.seconds:.1f} s. "
                "Limits count from its start."
            )

    def bound(self) -> None:
        """Give a run that has no limit the default one, counted from where it stands."""
        settings = self.request.settings
        if (bounded := settings.with_default_limit()) != settings:
            iterations = bounded.iterations and bounded.iterations + self.search.iterations
            seconds = bounded.time_limit and bounded.time_limit + math.floor(self.search.seconds)
            self.change(bounded.replace(iterations=iterations, time_limit=seconds))

    def advance(self, seconds: float) -> None:
        """Search for a slice, and save what is due. A failed write does not end the search."""
        if self.search.stop_reason is not None:
            return
        self._provenance.note(self.request, self.search.iterations, self.search.seconds)
        self._searched_with, self._is_saved = self.request, False
        if self.search.restarted:
            self._warn_once(
                "This run was saved by a release that searched differently. All that it found is "
                f"kept, and these parts start again from it: {', '.join(self.search.restarted)}."
            )
        self.search.advance(seconds)
        if self.search.stop_reason is not None:
            return
        if time.monotonic() >= self._best_due:
            self._best_due = self._timed(self._save_best, _BEST_SECONDS)
        if time.monotonic() >= self._checkpoint_due:
            self._checkpoint_due = self._timed(self._save_progress, _CHECKPOINT_SECONDS)

    def _timed(self, write: Callable[[], object], interval: float) -> float:
        """Write, and return when to do so next."""
        began = time.monotonic()
        try:
            write()
        except StorageError as error:
            self._warn_once(f"{error}. The search goes on, and saving will be tried again.")
        return began + max(interval, (time.monotonic() - began) / _WRITING_SHARE)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

    def _save_best(self) -> None:
        best = self.search.best
        # The answer that stands in until P0 is ready may be the higher, but it is not the result.
        if best.z > self._saved_z or (best.z < self._saved_z and self._rescued is None):
            solution = format_solution(self.instance, best.solution)
            write_text(self.folder.path / layout.SOLUTION, solution)
            self._saved_z, self._rescued = best.z, None
            if self.records.best_known is not None:
                self._offer_record()

    def _offer_record(self) -> None:
        try:
            if self.records.wants((best := self.search.best).z):
                self.records.offer(best.solution, best.z, self.command)
        except InputError as error:
            self._warn_once(f"The ledger was not updated: {error}")

    def _write_manifest(self, result: Mapping[str, Any] | None) -> None:
        manifest = {
            "instance": layout.describe_instance(self.instance, self.source),
            "options": self.request.options(),
            "changes": self._provenance.changes,
            "result": result,
        }
        layout.write_manifest(self.folder.path, manifest)

    def _save_progress(self) -> dict[str, Any]:
        snapshot = self.search.snapshot()
        result = self.result(snapshot)
        self.folder.write_checkpoint(
            {
                "options": self.request.options(),
                "cpu_seconds": result["cpu_seconds"],
                "search": self.search.state(),
            }
        )
        for name, text in (tables := run_tables(snapshot)).items():
            write_text(self.folder.path / name, text)
        if CENTROIDS not in tables:  # the app may have switched back to the square grid
            with contextlib.suppress(OSError):
                (self.folder.path / CENTROIDS).unlink(missing_ok=True)
        self._write_manifest(result)
        return result

    def save(self) -> dict[str, Any]:
        """Stop the clock, write what is new, and return the result. Raises `StorageError`."""
        self.search.pause()
        if self._rescued is not None and self.search.stop_reason is not None:
            if self._saved_z > self.search.best.z + 1e-9 * abs(self._saved_z):
                self.search.adopt(self._rescued)  # the lost stretch found more than its replay did
                self._is_saved = False
            self._rescued = None
        confirm(self.instance, self.search.best)
        with self._as_last_searched():
            if self._is_saved:
                return self.result(self.search.snapshot())
            self._offer_record()
            self._save_best()
            result = self._save_progress()
        self._is_saved = True
        return result

    @contextlib.contextmanager
    def _as_last_searched(self) -> Iterator[None]:
        """Settings that were only looked at made none of the solutions. New limits may stay."""
        shown = self.request.settings
        limits = {name: value for name, value in shown.as_dict().items() if OPTIONS[name].is_limit}
        searched = self._searched_with.settings.replace(**limits)
        if searched == shown or self._is_saved:
            yield
            return
        self.change(searched)
        try:
            yield
        finally:
            self.change(shown)

    def result(self, snapshot: Snapshot) -> dict[str, Any]:
        path = self.folder.path
        result = {
            **measures(snapshot),
            "instance": self.instance.name,
            **self.records.facts(snapshot.best.z),
            "solution": str(path / layout.SOLUTION),
            "map": str(path / layout.MAP),
            "run_dir": str(path),
            "cpu_seconds": round(time.process_time() + self._cpu_offset, 4),
        }
        return {key: result[key] for key in RESULT_KEYS}

    def close(self) -> None:
        if hasattr(self, "search"):
            self.search.close()
        self.folder.close()
