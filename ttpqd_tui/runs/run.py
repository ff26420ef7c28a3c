"""A search with a folder to keep it safe. The command line, the API and the app all drive one."""

import contextlib
import dataclasses
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.job import Status
from engine.model import InputError, Instance, Solution
from engine.operators import Skill, has_skill
from engine.settings import OPTIONS, Settings
from engine.snapshot import Snapshot
from instances.changes import changes_of
from instances.equality import compare
from instances.evaluate import evaluate
from instances.files.faults import Unreadable
from instances.formats.solutions import format_solution, read_solution
from instances.locate import Source, name_to_type
from ttpqd_tui.jobs.drive import Saver
from ttpqd_tui.jobs.output import Content, Output, new_folder_in
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.checkpoint import write_checkpoint
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.runs.provenance import Provenance
from ttpqd_tui.runs.record_watch import RecordWatch
from ttpqd_tui.runs.request import Request, migrated
from ttpqd_tui.runs.summary import RESULT_KEYS, measures, run_tables
from ttpqd_tui.wording import shell_word

if TYPE_CHECKING:
    from engine.search import Search
    from engine.search.map_keeper import Heritage

Warn = Callable[[str], None]
_BEST_SECONDS = 0.25
_CLOSING_SECONDS = 1.6e-6  # for each city and item: checking and saving the result


class Run:
    """A `Job`. Make one with `create` or `reopen`, which need no kernels, and then `start` it."""

    def __init__(
        self, output: Output, instance: Instance, source: Source, request: Request, warn: Warn
    ) -> None:
        self.output, self.instance, self.source, self.request = output, instance, source, request
        self.records = RecordWatch(instance)
        self.search: Search
        self.savers: list[Saver] = []
        self._warn = warn
        self._starts: Sequence[Solution] | None = None  # None for a run that was reopened
        self._heritage: Heritage | None = None
        self._provenance = Provenance()
        self._searched_with = request  # the map is saved as this left it
        self._saved_settings = request.settings  # those of the checkpoint
        self._pending: dict[str, Any] = {}  # settings that wait for the search to go on
        self._saved_result: dict[str, Any] | None = None  # as in run.json
        self._is_saved = False
        self._saved_z = -math.inf
        self._rescued: Solution | None = None
        self._warned: set[str] = set()
        self._cpu_offset = 0.0

    @classmethod
    def create(
        cls,
        instance: Instance,
        source: Source,
        request: Request,
        starts: Sequence[Solution],
        out: Path | None,
        warn: Warn,
        heritage: "Heritage | None" = None,
    ) -> "Run":
        request.check_own_code()  # before a folder is made
        out = out or new_folder_in(layout.default_parent(), instance.name, request.settings.seed)
        output = layout.new_output(out)
        try:
            run = cls(output, instance, source, request, warn)
            run._starts, run._heritage = starts, heritage
            copy = layout.instance_copy(instance, source, output.path)
            output.write(
                [
                    *copy.items(),
                    *layout.start_files(instance, starts).items(),
                    *run._manifest().items(),
                ]
            )
        except BaseException:
            output.close()
            raise
        return run

    @classmethod
    def reopen(
        cls, path: Path, given_instance: Source | None, warn: Warn, code: Mapping[str, Code]
    ) -> "Run":
        """`code` is for the axes of the user's own, who must have named them again."""
        layout.read_manifest(path)  # before anything is locked
        layout.refuse_if_of_a_study(path)
        output = layout.reopened_output(path)
        try:
            manifest = layout.read_manifest(path)
            instance, source = layout.find_instance(path, manifest["instance"], given_instance)
            request = dataclasses.replace(Request.of(manifest["options"]), code=code)
            run = cls(output, instance, source, request, warn)
            run._provenance, run._saved_result = Provenance(manifest), manifest.get("result")
            run._pending = manifest.get("pending", {})
            if request.own_code() and "axes" in run._pending:  # only one pair can be named
                warn(f"The change to the axes {run._pending.pop('axes')} is not made.")
                run._pending.pop("bounds", None)
            request.changed(**run._pending).check_own_code()
        except BaseException:
            output.close()
            raise
        return run

    @property
    def next_settings(self) -> Settings:
        """That it will search with, once it is started."""
        return self.request.settings.replace(**self._pending)

    def start(self, spent: float = 0.0) -> None:
        """`spent` seconds have gone into this run already, reading its instance for one."""
        self._cpu_offset = -time.process_time()
        if self._starts is not None:
            self.search = self.request.new_search(
                self.instance, self._starts, spent, heritage=self._heritage
            )
            self._heritage = None
        else:
            self._read_saved_best()
            self._restore()
            self.change(self.next_settings)
        size = self.instance.city_count + self.instance.item_count
        self.search.reserve(_CLOSING_SECONDS * size)
        self.savers = [Saver(self._save_best, _BEST_SECONDS), Saver(self._save_progress)]

    def _read_saved_best(self) -> None:
        """It may be newer than the checkpoint, and must not be replaced by a worse one."""
        try:
            self._rescued = read_solution(self.output.path / layout.SOLUTION, self.instance)
            self._saved_z = evaluate(self.instance, self._rescued).z
        except Unreadable:
            raise
        except InputError:
            self._rescued = None

    def _restore(self) -> None:
        from engine.search import Search

        damaged = []
        for path, state in layout.checkpoints(self.output.path):
            if state is None:
                damaged.append(path)
                continue
            stored = Request.of(migrated(state["options"]))
            self.request = self._searched_with = dataclasses.replace(stored, code=self.request.code)
            self._saved_settings = self.request.settings
            search = layout.search_in(state, self.instance)
            measures = self.request.measures_on(self.instance)
            self.search = Search.restore(self.instance, self.request.settings, search, measures)
            self._cpu_offset += state["cpu_seconds"]
            # A run that was killed may have a checkpoint that is newer than its other files.
            saved_iterations = (self._saved_result or {}).get("iterations")
            self._is_saved = self.search.iterations == saved_iterations and not damaged
            if damaged:
                aside = self.output.set_aside(damaged[0].name, "damaged")
                self._warn(
                    f"The checkpoint is damaged (kept as {aside.name}); using the one before."
                )
            return
        if damaged:
            raise InputError(
                f"{damaged[0]}: the checkpoint is damaged, and there is no sound "
                "earlier one. To go on from the run's best solution, use --start "
                + shell_word(self.output.path / layout.SOLUTION)
            )
        kept = layout.kept_starts(self.output.path, self.instance)
        starts = kept or self.request.read_starts(self.instance)
        self.search = self.request.new_search(self.instance, starts)

    @property
    def command(self) -> str:
        return self.request.command(
            name_to_type(self.instance.origin or self.instance, self.source),
            changes_of(self.instance),
        )

    def change(self, settings: Settings) -> None:
        request = dataclasses.replace(self.request, settings=settings)
        self.search.change(settings, request.measures_on(self.instance))
        self.request = request

    def name_code(self, code: Mapping[str, Code]) -> None:
        """For axes that it may be changed to."""
        self.request = dataclasses.replace(self.request, code={**self.request.code, **code})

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
        if self.search.stop_reason is None:
            self._note_work()
            self.search.advance(seconds)

    def step(self) -> None:
        if self.search.stop_reason is None:
            self._note_work()
            self.search.step()

    def _note_work(self) -> None:
        self._provenance.note(self.request, self.search.iterations, self.search.seconds)
        self._searched_with, self._is_saved = self.request, False
        if self.search.restarted:
            self._warn_once(
                "This run was saved by a release that searched differently. All that it found is "
                f"kept, and these parts start again from it: {', '.join(self.search.restarted)}."
            )

    def status(self) -> Status:
        status, seed = self.search.status(), self.request.settings.seed
        return status._replace(doing=f"{status.doing} ({self.instance.name}, seed {seed})")

    def result(self) -> Snapshot:
        return self.search.snapshot()

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)

    def _changed_best(self) -> dict[str, Content]:
        """The answer that stands in until P0 is ready may be the higher, but is not the result."""
        best, tour = self.search.best, self.request.settings.tour
        if has_skill(tour, Skill.BASELINE) and not self.search.has_map:
            return {}
        if best.z > self._saved_z or (best.z < self._saved_z and self._rescued is None):
            return {layout.SOLUTION: format_solution(self.instance, best.solution)}
        return {}

    def _save_best(self) -> None:
        if files := self._changed_best():
            self.output.write(files)
            self._saved_z, self._rescued = self.search.best.z, None
            if self.records.best_known is not None:
                self._offer_record()

    def _offer_record(self) -> None:
        try:
            if not self.search.is_stand_in and self.records.wants((best := self.search.best).z):
                self.records.offer(best.solution, best.z, self.command)
        except InputError as error:
            self._warn_once(f"The ledger was not updated: {error}")

    def _manifest(self) -> dict[str, str]:
        manifest = {
            "instance": layout.describe_instance(self.instance, self.source),
            "options": dataclasses.replace(self.request, settings=self._saved_settings).options(),
            "changes": self._provenance.changes,
            "pending": self._pending,
            "result": self._saved_result,
        }
        return {layout.MANIFEST: layout.manifest_text(manifest)}

    def _save_progress(self) -> None:
        snapshot = self.search.snapshot()
        result = self._saved_result = self.facts(snapshot)
        self._saved_settings, self._pending = self.request.settings, {}
        state = {"options": self.request.options(), "cpu_seconds": result["cpu_seconds"]}
        checkpoint = partial(write_checkpoint, state=state | {"search": self.search.state()})
        files: dict[str, Content] = {
            layout.CHECKPOINT: checkpoint,
            **run_tables(snapshot),
            **self._manifest(),
        }
        self.output.write(files, layout.OUTDATED, {layout.CHECKPOINT: layout.PREVIOUS})

    def save(self) -> dict[str, Any]:
        """Stop the clock, write what is new, and return the result. Raises `StorageError`."""
        self.search.pause()
        if self._rescued is not None and self.search.stop_reason is not None:
            if compare(self._saved_z, self.search.best.z) > 0:
                self.search.adopt(self._rescued)  # the lost stretch found more than its replay did
                self._is_saved = False
            self._rescued = None
        confirm(self.instance, self.search.best)
        if self._is_saved:
            result = self.facts(self.search.snapshot())
        else:
            with self._as_last_searched():
                self._offer_record()
                self._save_best()
                self._save_progress()
            result, self._is_saved = self._saved_result or {}, True
        self._save_pending()
        return result

    def _save_pending(self) -> None:
        """What was changed in a pause holds when it is resumed.

        A finished run is only looked at.
        """
        saved, shown = self._saved_settings.as_dict(), self.request.settings.as_dict()
        pending = {name: value for name, value in shown.items() if value != saved[name]}
        if pending != self._pending and self.search.stop_reason is None:
            self._pending = pending
            self.output.write(self._manifest())

    @contextlib.contextmanager
    def _as_last_searched(self) -> Iterator[None]:
        """Settings that were only looked at made none of the solutions. New limits may stay."""
        shown = self.request.settings
        limits = {name: value for name, value in shown.as_dict().items() if OPTIONS[name].is_limit}
        searched = self._searched_with.settings.replace(**limits)
        if searched == shown:
            yield
            return
        self.change(searched)
        try:
            yield
        finally:
            self.change(shown)

    def facts(self, snapshot: Snapshot) -> dict[str, Any]:
        """By the keys of `--json`."""
        path = self.output.path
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
        self.output.close()
