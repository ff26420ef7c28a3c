"""Drives a study: hands out a few runs at a time, and stores each result as it arrives.

A run's folder is named after its settings and its instance's content, so results of other
settings are never found, let alone mixed in. Its `run.json` is written last and marks it done.
"""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Self

from engine.axes import USUAL_AXES
from engine.checks import spell_bounds
from engine.model import InputError, Instance
from instances.files.storage import (
    StorageError,
    atomic_file,
    cannot_write,
    set_aside,
    write_json,
    write_text,
)
from instances.formats.tables import csv_text, for_spreadsheets
from instances.locate import name_of, name_to_type, read
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.folder import STUDY
from ttpqd_tui.runs.provenance import RELEASE, release_of
from ttpqd_tui.runs.record_watch import RecordWatch
from ttpqd_tui.runs.summary import RESULT_KEYS
from ttpqd_tui.study.plan import Entry, Study, Trial
from ttpqd_tui.study.solvers.programs import LOG
from ttpqd_tui.study.solvers.search import OwnSearch
from ttpqd_tui.study.solvers.solver import Outcome
from ttpqd_tui.study.stored import (
    FORMAT,
    RESULTS,
    StoredStudy,
    deviation,
    finished_manifest,
    run_folder,
)
from ttpqd_tui.version import __version__
from ttpqd_tui.workers.backends import Backend, work_through
from ttpqd_tui.workers.orders import Failure, Order

FAILURES = "failures.csv"
_SPARE_RESULTS = "results.new.csv"
_COLUMNS = (*RESULT_KEYS, "late", RELEASE)
_PATH_KEYS = {"solution": layout.SOLUTION, "map": layout.MAP, "run_dir": ""}


@dataclass
class Tally:
    total: int
    done: int = 0
    failed: int = 0
    _began: float = field(default_factory=time.monotonic)
    _left_at_start: int = 0

    @property
    def left(self) -> int:
        return self.total - self.done - self.failed

    def start_clock(self) -> None:
        self._began, self._left_at_start = time.monotonic(), self.left

    def seconds_left(self) -> float | None:
        ended = self._left_at_start - self.left
        return (time.monotonic() - self._began) * self.left / ended if ended > 0 else None


@functools.lru_cache(maxsize=2)
def _instance(entry: Entry) -> Instance:
    instance = read(entry.source)
    if instance.checksum != entry.checksum:
        raise InputError(f"{entry.source} has changed since the study began")
    return instance


def _label(trial: Trial) -> str:
    return f"{trial.algorithm.name} on {trial.entry.name}, seed {trial.seed},"


def _append(path: Path, row: list[Any]) -> None:
    """Only to show progress. A spreadsheet may hold the file, and the runs are stored anyway."""
    with contextlib.suppress(OSError), path.open("ab") as file:
        file.write(csv_text([row]).encode())


def folder_of(out: Path, trial: Trial) -> Path:
    algorithm, entry = trial.algorithm, trial.entry
    names = algorithm.name, algorithm.solver.fingerprint, entry.name, entry.checksum
    return run_folder(out, *names, trial.seed)


def fault_of(trial: Trial, folder: Path, manifest: dict[str, Any]) -> str | None:
    """Why a finished run must be made again."""
    solver = trial.algorithm.solver
    wants_elites = isinstance(solver, OwnSearch) and solver.keeps_elites
    if wants_elites and not (folder / layout.CHECKPOINT).exists():
        return "it has not kept its elites"
    return deviation(manifest, solver.options(trial.seed))


def _write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    for name, content in files.items():
        with atomic_file(folder / name) as file:
            file.write(content if isinstance(content, bytes) else content.encode(errors="replace"))


class StudyRunner:
    def __init__(self, study: Study, out: Path, warn: Callable[[str], None]) -> None:
        self._study, self._out, self._warn = study, out.absolute(), warn
        self._lock = layout.RunFolder(out)
        self.tally, self.results = Tally(study.size), self._out / RESULTS
        try:
            self._describe()
            self._review_runs()
            self._rewrite_results()
        except BaseException:
            self._lock.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.close()

    def _describe(self) -> None:
        study, path = self._study, self._out / STUDY
        if path.exists():
            stored = StoredStudy(self._out)
            self._keep_foreign_rows(stored)
            before = {a["name"]: a["fingerprint"] for a in stored.algorithms}
            for algorithm in study.algorithms:
                if before.get(algorithm.name) not in (None, algorithm.solver.fingerprint):
                    self._warn(
                        f"The settings or files of {algorithm.name} have changed. Its earlier runs "
                        "stay under runs/, and are left out of the results."
                    )
        elif used := [
            name for name in (RESULTS, FAILURES, layout.MANIFEST) if (self._out / name).exists()
        ]:
            raise InputError(
                f"{self._out} holds a {used[0]} that is not a study's. Choose another --out"
            )
        algorithms = [
            {
                "name": each.name,
                "kind": each.solver.kind,
                "fingerprint": each.solver.fingerprint,
                "options": each.solver.options(each.first_seed),
                "runs": max(len(study.seeds(each, entry)) for entry in study.entries),
            }
            for each in study.algorithms
        ]
        instances = [{"name": entry.name, "checksum": entry.checksum} for entry in study.entries]
        write_json(
            path, FORMAT, {"runs": study.runs, "algorithms": algorithms, "instances": instances}
        )

    def _keep_foreign_rows(self, stored: StoredStudy) -> None:
        if count := stored.foreign_rows():
            kept = self._out / f"results.edited-{time.time_ns()}.csv"
            with atomic_file(kept) as file:
                file.write((self._out / RESULTS).read_bytes())
            self._warn(
                f"{count:,} rows of {RESULTS} are not those of this study's runs. The file is "
                f"written anew from the runs, and yours is kept as {kept.name}."
            )

    def _review_runs(self) -> None:
        """Set aside the runs that are not the study's, and say if its releases will differ."""
        releases = set()
        for trial in self._study.trials():
            manifest = finished_manifest(folder := self._folder(trial))
            if manifest and (fault := fault_of(trial, folder, manifest)):
                try:
                    aside, manifest = set_aside(folder, "changed"), None
                except OSError as error:
                    raise cannot_write(folder, error) from None
                self._warn(f"{folder} is made again, since {fault}. It is kept as {aside.name}.")
            releases.add(release_of(manifest) if manifest else __version__)
        if len(releases) > 1:
            self._warn(
                f"This study mixes runs of the releases {' and '.join(sorted(releases))}, which "
                "may search differently. For runs of one release, use a new --out."
            )

    def _folder(self, trial: Trial) -> Path:
        return folder_of(self._out, trial)

    def _stored_result(self, trial: Trial) -> dict[str, Any] | None:
        manifest = finished_manifest(self._folder(trial))
        return manifest and {**manifest["result"], RELEASE: release_of(manifest)}

    def _paths(self, trial: Trial) -> dict[str, str]:
        has_map = isinstance(trial.algorithm.solver, OwnSearch)
        names = {key: name for key, name in _PATH_KEYS.items() if has_map or key != "map"}
        return {key: str(self._folder(trial) / name) for key, name in names.items()}

    def _row(self, trial: Trial, result: dict[str, Any]) -> list[Any]:
        result = {**result, **self._paths(trial)}  # the folder may have been moved
        if bounds := result.get("bounds"):  # as the flags spell them
            result["bounds"] = spell_bounds(bounds)
        if "map" in result:
            result["axes"] = ",".join(result.get("axes", (axis.name for axis in USUAL_AXES)))
        return [trial.algorithm.name, *(result.get(key) for key in _COLUMNS)]

    def _rewrite_results(self) -> None:
        """In the study's order, and a row at a time."""

        def write(file: IO[bytes]) -> Iterator[int]:
            file.write(self._header("algorithm", *_COLUMNS).encode())
            for trial in self._study.trials():
                if result := self._stored_result(trial):
                    yield file.write(csv_text([self._row(trial, result)]).encode())

        for name in (RESULTS, _SPARE_RESULTS):
            self.results = self._out / name
            try:
                with atomic_file(self.results) as file:
                    self.tally.done = sum(1 for _ in write(file))
            except StorageError as error:
                if name == _SPARE_RESULTS:
                    raise
                self._warn(f"{error}. Is it open in a spreadsheet? Using {_SPARE_RESULTS} for now.")
            else:
                break
        with contextlib.suppress(OSError):
            if self.results.name == RESULTS:
                (self._out / _SPARE_RESULTS).unlink(missing_ok=True)

    def _header(self, *columns: str) -> str:
        """With a byte-order mark if the rows that follow will need one."""
        names = [each.name for each in self._study.algorithms] + [
            e.name for e in self._study.entries
        ]
        texts = "".join([*names, str(self._out)])
        return for_spreadsheets(texts).removesuffix(texts) + csv_text([columns])

    def _orders(self) -> Iterator[tuple[Trial, Order[Outcome]]]:
        for trial in (each for each in self._study.trials() if not self._stored_result(each)):
            try:
                instance, name = _instance(trial.entry), name_of(trial.entry.source)
                yield trial, trial.algorithm.solver.order(instance, name, trial.seed)
            except InputError as error:
                self._fail(trial, str(error))

    def _fail(self, trial: Trial, cause: str) -> None:
        self.tally.failed += 1
        self._warn(f"{_label(trial)} failed: {cause}")
        if self.tally.failed == 1:
            with contextlib.suppress(StorageError):
                write_text(
                    self._out / FAILURES, self._header("algorithm", "instance", "seed", "error")
                )
        _append(self._out / FAILURES, [trial.algorithm.name, trial.entry.name, trial.seed, cause])

    def _store(self, trial: Trial, order: Any, outcome: Outcome | Failure) -> None:
        folder, instance, solver = self._folder(trial), order.instance, trial.algorithm.solver
        _write_files(folder, outcome.files)
        if isinstance(outcome, Failure):
            where = f". Its output is in {folder / LOG}" if outcome.files.get(LOG) else ""
            self._fail(trial, outcome.reason + where)
            return
        if outcome.measures.get("late"):
            self._warn(f"{_label(trial)} overran its limit, and is marked as late.")
        watch, command = RecordWatch(instance), f"{trial.algorithm.name}, in a study"
        if isinstance(solver, OwnSearch):
            command = solver.describe(name_to_type(instance, trial.entry.source), trial.seed)
        try:
            watch.offer(outcome.solution, outcome.measures["z"], command)
        except InputError as error:
            self._warn(f"The ledger was not updated: {error}")
        if announcement := watch.announcement():
            self._warn(announcement)
        result = {
            **outcome.measures,
            **self._paths(trial),
            "instance": trial.entry.name,
            **watch.facts(outcome.measures["z"]),
        }
        described = layout.describe_instance(
            dataclasses.replace(instance, name=trial.entry.name), trial.entry.source
        )
        manifest = {
            "instance": described,
            "kind": solver.kind,
            "options": solver.options(trial.seed),
        }
        layout.write_manifest(folder, {**manifest, "result": result, "versions": outcome.versions})
        _append(self.results, self._row(trial, {**result, RELEASE: __version__}))
        self.tally.done += 1

    def run(self, connect: Callable[[], Backend], display: Callable[[Tally], None]) -> None:
        with contextlib.suppress(OSError):
            (self._out / FAILURES).unlink(missing_ok=True)
        if not self.tally.left:
            return
        backend = connect()
        self.tally.start_clock()
        try:
            work_through(backend, self._orders(), self._store, lambda: display(self.tally))
        finally:
            backend.close()
            self._rewrite_results()
