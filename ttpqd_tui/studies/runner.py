"""Drives a study: hands out a few runs at a time, and stores each result as it arrives.

A run's folder is named after its settings and its instance's content, so results of other
settings are never found, let alone mixed in. Its `run.json` marks it done.
"""

import contextlib
import dataclasses
import functools
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

from engine.axes import USUAL_AXES
from engine.checks import spell_bounds
from engine.model import InputError, Instance, Solution
from instances.changes import changed, changes_of
from instances.files.storage import StorageError, cannot_write, json_text, set_aside
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text, for_spreadsheets
from instances.locate import name_to_type, read
from ttpqd_tui.jobs.drive import Saver, Watcher
from ttpqd_tui.jobs.orders import Failure, Order
from ttpqd_tui.jobs.output import LISTING, Content, Output
from ttpqd_tui.jobs.pool import Workers, work_through
from ttpqd_tui.jobs.watching import load_kernels
from ttpqd_tui.progress import warn
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.folder import STUDY
from ttpqd_tui.runs.provenance import RELEASE, release_of
from ttpqd_tui.runs.record_watch import RecordWatch
from ttpqd_tui.runs.solving import Outcome
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.studies import stored
from ttpqd_tui.studies.plan import Entry, Study, Trial
from ttpqd_tui.studies.solvers.judging import REJECTED
from ttpqd_tui.studies.solvers.programs import LOG
from ttpqd_tui.studies.solvers.search import OwnSearch
from ttpqd_tui.studies.solvers.solver import is_late
from ttpqd_tui.studies.stored import COLUMNS, FAILURES, RESULTS, StoredStudy, finished_manifest
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import duration

_SPARE_RESULTS = "results.new.csv"
_PATH_KEYS = {"solution": layout.SOLUTION, "map": layout.MAP, "run_dir": ""}
_RUNS_A_SECOND = 100  # of the interval at which the results are written anew, as all are read


class StudyResult(NamedTuple):
    """The keys of `study --json`."""

    runs: int
    done: int
    failed: int
    results: Path


@functools.lru_cache(maxsize=2)
def _instance(entry: Entry) -> Instance:
    instance = changed(read(entry.source), dict(entry.changes))
    if instance.checksum != entry.checksum:
        raise InputError(f"{entry.source} has changed since the study began")
    return instance


def _key(trial: Trial) -> tuple[str, str, int]:
    return trial.algorithm.name, trial.entry.name, trial.seed


def _label(trial: Trial) -> str:
    return "{} on {}, seed {},".format(*_key(trial))


def folder_of(out: Path, trial: Trial) -> Path:
    algorithm, entry = trial.algorithm, trial.entry
    names = algorithm.name, algorithm.solver.fingerprint, entry.name, entry.checksum
    return stored.run_folder(out, *names, trial.seed)


def fault_of(trial: Trial, folder: Path, manifest: dict[str, Any]) -> str | None:
    """Why a finished run must be made again."""
    solver = trial.algorithm.solver
    wants_elites = isinstance(solver, OwnSearch) and solver.keeps_elites
    if wants_elites and not (folder / layout.CHECKPOINT).exists():
        return "it has not kept its elites"
    return stored.deviation(manifest, solver.options(trial.seed))


def continuing(study: Study, out: Path) -> Study:
    """With the digests that this folder knows its algorithms by."""
    if not (out / STUDY).exists():
        return study
    known = {algorithm["fingerprint"] for algorithm in StoredStudy(out).algorithms}
    algorithms = tuple(
        dataclasses.replace(each, solver=each.solver.continuing(known))
        if isinstance(each.solver, OwnSearch)
        else each
        for each in study.algorithms
    )
    return dataclasses.replace(study, algorithms=algorithms)


def _write_run(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """In place of whatever an earlier try has left."""
    with Output(folder, "run") as output:
        output.adopt([layout.MANIFEST] if output.holds(LISTING) else files)
        output.write(files, drop=output.listed)


class _Runner:
    def __init__(self, study: Study, output: Output, watcher: Watcher) -> None:
        self._study, self._output, self._out, self._watcher = study, output, output.path, watcher
        self._failures: dict[tuple[str, str, int], str] = {}
        self.done = self.failed = 0
        self.results = self._out / RESULTS
        self._take_over()
        self._review_runs()
        self._write_results()

    def _take_over(self) -> None:
        study, output = self._study, self._output
        if output.holds(STUDY):
            earlier = StoredStudy(self._out)
            self._keep_edited_tables(earlier)
            before = {a["name"]: a["fingerprint"] for a in earlier.algorithms}
            same = {a.name for a in study.algorithms if before.get(a.name) == a.solver.fingerprint}
            for name in (a.name for a in study.algorithms if a.name in before.keys() - same):
                warn(
                    f"the settings or files of {name} have changed. Its earlier runs stay under "
                    "runs/, and are left out of the results"
                )
            self._failures = {key: why for key, why in self._failures.items() if key[0] in same}
        output.claim([RESULTS, _SPARE_RESULTS, FAILURES, layout.MANIFEST])
        output.adopt([STUDY])
        output.write({STUDY: json_text(stored.FORMAT, self._description())})

    def _keep_edited_tables(self, earlier: StoredStudy) -> None:
        output, self._failures = self._output, stored.failures_in(self._out)
        count = 0 if output.owns(RESULTS) else earlier.foreign_rows()
        if not output.listed:  # an earlier release has written them
            output.adopt([FAILURES, _SPARE_RESULTS, *([] if count else [RESULTS])])
        for name in (RESULTS, _SPARE_RESULTS, FAILURES):
            if output.holds(name) and not output.owns(name):
                rows = f"{count:,} rows of {name} are not those of this study's runs"
                what = rows if count and name == RESULTS else f"{name} has been edited"
                kept = output.set_aside(name, "edited").name
                warn(f"{what}. It is written anew from the runs, and yours is kept as {kept}")

    def _description(self) -> dict[str, Any]:
        study, algorithms = self._study, []
        for each in study.algorithms:
            runs = {entry.name: len(study.seeds(each, entry)) for entry in study.entries}
            most = max(runs.values())
            algorithms.append(
                {
                    "name": each.name,
                    "kind": each.solver.kind,
                    "fingerprint": each.solver.fingerprint,
                    "options": each.solver.options(each.first_seed),
                    "runs": most,
                    "fewer_runs": {name: count for name, count in runs.items() if count < most},
                }
            )
        instances = [{"name": entry.name, "checksum": entry.checksum} for entry in study.entries]
        return {"runs": study.runs, "algorithms": algorithms, "instances": instances}

    def _review_runs(self) -> None:
        """Set aside the runs that are not the study's, and say if its releases will differ."""
        releases, unfinished = set(), set()
        for trial in self._study.trials():
            manifest = finished_manifest(folder := folder_of(self._out, trial))
            if manifest and (fault := fault_of(trial, folder, manifest)):
                try:
                    aside, manifest = set_aside(folder, "changed"), None
                except OSError as error:
                    raise cannot_write(folder, error) from None
                warn(f"{folder} is made again, since {fault}. It is kept as {aside.name}")
            releases.add(release_of(manifest) if manifest else __version__)
            if manifest is None and _key(trial) in self._failures:
                unfinished.add(_key(trial))
        self._failures = {key: why for key, why in self._failures.items() if key in unfinished}
        if len(releases) > 1:
            warn(
                f"this study mixes runs of the releases {' and '.join(sorted(releases))}, which "
                "may search differently. For runs of one release, use a new --out"
            )

    def _paths(self, trial: Trial, result: Mapping[str, Any]) -> dict[str, str]:
        names = {k: name for k, name in _PATH_KEYS.items() if k != "map" or "coverage" in result}
        return {key: str(folder_of(self._out, trial) / name) for key, name in names.items()}

    def _row(self, trial: Trial, manifest: dict[str, Any]) -> list[Any]:
        result = {**manifest["result"], RELEASE: release_of(manifest)}
        result |= self._paths(trial, result)  # the folder may have been moved
        result["late"] = result.get("late") or is_late(
            result.get("seconds"), trial.algorithm.solver.seconds or None
        )
        if bounds := result.get("bounds"):  # as the flags spell them
            result["bounds"] = spell_bounds(bounds)
        if "map" in result:
            result["axes"] = ",".join(result.get("axes", (axis.name for axis in USUAL_AXES)))
        return [trial.algorithm.name, *(result.get(key) for key in COLUMNS)]

    def _header(self, *columns: str) -> str:
        """With a byte-order mark if the rows that follow will need one."""
        names = [a.name for a in self._study.algorithms] + [e.name for e in self._study.entries]
        texts = "".join([*names, str(self._out)])
        return for_spreadsheets(texts).removesuffix(texts) + csv_text([columns])

    def _write_results(self) -> None:
        """In the study's order, and a row at a time."""

        def write(file: IO[bytes]) -> None:
            self.done = 0
            file.write(self._header("algorithm", *COLUMNS).encode())
            for trial in self._study.trials():
                if manifest := finished_manifest(folder_of(self._out, trial)):
                    file.write(csv_text([self._row(trial, manifest)]).encode())
                    self.done += 1

        rows = csv_text((*key, why) for key, why in self._failures.items())
        failures: dict[str, Content] = (
            {FAILURES: self._header("algorithm", "instance", "seed", "error") + rows}
            if rows
            else {}
        )
        try:
            self._output.write({RESULTS: write, **failures}, drop=[FAILURES, _SPARE_RESULTS])
            self.results = self._out / RESULTS
        except StorageError as error:
            self._output.write({_SPARE_RESULTS: write})
            self.results = self._out / _SPARE_RESULTS
            warn(f"{error}. Is it open in a spreadsheet? Using {_SPARE_RESULTS} for now")

    def _orders(self) -> Iterator[tuple[Trial, Order[Outcome]]]:
        for trial in self._study.trials():
            if not finished_manifest(folder_of(self._out, trial)):
                try:
                    instance, solver = _instance(trial.entry), trial.algorithm.solver
                    yield trial, solver.order(instance, trial.entry.label, trial.seed)
                except InputError as error:
                    self._fail(trial, str(error))

    def _fail(self, trial: Trial, cause: str) -> None:
        self.failed += 1
        self._failures[_key(trial)] = cause
        warn(f"{_label(trial)} failed: {cause}")

    def _store_best(self, trial: Trial, order: Any, best: Solution) -> None:
        """Of a run under way. It is no result, but nor is it lost."""
        files = {layout.SOLUTION: format_solution(order.instance, best)}
        _write_run(folder_of(self._out, trial), files)

    def _store(self, trial: Trial, order: Any, outcome: Outcome | Failure) -> None:
        folder = folder_of(self._out, trial)
        instance = order.instance
        solver = trial.algorithm.solver
        if isinstance(outcome, Failure):
            if outcome.files:
                _write_run(folder, outcome.files)
            shown = {REJECTED: "solution", LOG: "output"}
            where = (f". Its {shown[k]} is in {folder / k}" for k in shown if outcome.files.get(k))
            self._fail(trial, outcome.reason + "".join(where))
            return
        if outcome.measures.get("late"):
            warn(f"{_label(trial)} overran its limit, and is marked as late")
        watch, command = RecordWatch(instance), f"{trial.algorithm.name}, in a study"
        if isinstance(solver, OwnSearch):
            typed = name_to_type(instance.origin or instance, trial.entry.source)
            command = solver.request.changed(seed=trial.seed).command(typed, changes_of(instance))
        try:
            watch.offer(outcome.solution, outcome.measures["z"], command)
        except InputError as error:
            warn(f"the ledger was not updated: {error}")
        if announcement := watch.announcement():
            self._watcher.tell(announcement)
        result = {
            **outcome.measures,
            **self._paths(trial, outcome.measures),
            "instance": trial.entry.name,
            **watch.facts(outcome.measures["z"]),
            "rent": plain(instance.rent),
            "capacity": plain(instance.capacity),
        }
        named = dataclasses.replace(instance, name=trial.entry.name)
        manifest = {
            "instance": layout.describe_instance(named, trial.entry.source),
            "kind": solver.kind,
            "options": solver.options(trial.seed),
            "result": result,
            "versions": outcome.versions,
        }
        _write_run(folder, {**outcome.files, layout.MANIFEST: layout.manifest_text(manifest)})
        self._failures.pop(_key(trial), None)
        self.done += 1

    def run(self, workers: Workers) -> None:
        study, total = self._study, self._study.size
        if not (at_first := total - self.done):
            return
        if workers.scheduler is None:  # compiled once here, and not by every process
            solvers = (each.solver for each in study.algorithms)
            searches = [each.request.settings for each in solvers if isinstance(each, OwnSearch)]
            load_kernels(self._watcher.show, *searches)
        began, saver = time.monotonic(), Saver(self._write_results, 2.0 + total / _RUNS_A_SECOND)

        def tick() -> None:
            left, text = total - self.done - self.failed, f"{self.done} of {total} runs"
            text += f", {self.failed} failed" if self.failed else ""
            if left < at_first:
                text += f", {duration((time.monotonic() - began) * left / (at_first - left))} left"
            self._watcher.show(text, 1 - left / total)
            saver.save_if_due()

        with contextlib.ExitStack() as stack:
            stack.callback(self._write_results)
            pool = stack.enter_context(workers.pool(at_first, study.threads))
            work_through(pool, self._orders(), self._store, self._store_best, tick, self._watcher)


def run_study(study: Study, out: Path, workers: Workers, watcher: Watcher) -> StudyResult:
    """Or what is left of it. After `KeyboardInterrupt`, every finished run is stored."""
    with Output(out, "study") as output:
        runner = _Runner(continuing(study, out), output, watcher)
        runner.run(workers)
    return StudyResult(study.size, runner.done, runner.failed, runner.results)
