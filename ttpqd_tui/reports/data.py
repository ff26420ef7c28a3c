"""What a report reads: the runs of a study, of run folders, or of a CSV file."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.model import InputError
from engine.settings import OPTIONS
from instances.catalogue import benchmark
from instances.equality import compare, rounding_of
from instances.files.faults import FileFault
from instances.records import bounds, held, shipped
from instances.records.record import Record
from instances.records.standing import BestKnown
from ttpqd_tui.progress import warn
from ttpqd_tui.reports.samples import Sample
from ttpqd_tui.reports.sheet_values import read_sheet
from ttpqd_tui.reports.stored_run import StoredRun
from ttpqd_tui.runs.folder import MANIFEST, STUDY, read_manifest
from ttpqd_tui.runs.provenance import describe_change
from ttpqd_tui.runs.request import Request, migrated
from ttpqd_tui.studies.solvers.search import OwnSearch
from ttpqd_tui.studies.solvers.solver import is_late
from ttpqd_tui.studies.stored import RESULTS, StoredStudy, failures_in, has_stand_in, kind_of

_SINGLE_PRECISION = 1e-6  # of z, by which another program's value may exceed a bound


@functools.cache
def _shipped_records(map_name: str) -> dict[str, Record]:
    return {record.instance: record for record in shipped.records(map_name)}


@dataclass
class InstanceRuns:
    name: str
    samples: dict[str, Sample] = field(default_factory=lambda: defaultdict(Sample))  # by algorithm
    runs: dict[str, list[StoredRun]] = field(default_factory=dict)  # those that have a folder
    entry: benchmark.Entry | None = None
    bound: bounds.Bound | None = None
    remarks: list[str] = field(default_factory=list)  # on single runs

    @property
    def best_known(self) -> BestKnown | None:
        """Without the user's ledger."""
        if (entry := self.entry) is None:
            return None
        record = _shipped_records(entry.map.name).get(entry.name)
        return held.best_of(BestKnown.published(entry), [(record, held.SHIPPED)] if record else [])

    def add(self, algorithm: str, folder: Path, manifest: dict[str, Any]) -> None:
        run, sample = StoredRun.of(folder, manifest), self.samples[algorithm]
        result, checksum = run.result, manifest["instance"]["checksum"]
        if has_stand_in(manifest):
            self.fail(algorithm, result["seed"], "it has only a stand-in for a result")
            return
        self.runs.setdefault(algorithm, []).append(run)
        sample.z.append(result["z"])
        if result.get("cpu_seconds") is not None:
            sample.seconds.append(result["cpu_seconds"])
        if result.get("late") or is_late(result.get("seconds"), run.options.get("time_limit")):
            sample.late += 1
            self.remarks.append(f"{algorithm} on {self.name}, seed {result['seed']}: late")
        self.remarks += (f"{folder.name}: {describe_change(change)}" for change in run.changes)
        # A run on renumbered items has noted which instance it had, and a variant that it had none.
        if self.entry is None and result.get("match", "not noted") is not None:
            self.entry = benchmark.entry_named(
                result.get("benchmark") or ""
            ) or benchmark.entry_for(checksum)
            self.bound = bounds.bound_under(self.entry.checksum, self.entry) if self.entry else None

    def fail(self, algorithm: str, seed: object, cause: str) -> None:
        self.samples[algorithm].failed += 1
        self.remarks.append(f"{algorithm} on {self.name}, seed {seed}, failed: {cause}")

    def by_axes(self) -> list["InstanceRuns"]:
        """The runs that have a map. Only those on the same axes can share a grid."""
        groups: dict[tuple[str, ...], InstanceRuns] = {}
        for name, runs in self.runs.items():
            for run in (run for run in runs if run.grid):
                group = groups.setdefault(run.axes, InstanceRuns(self.name, self.samples))
                group.runs.setdefault(name, []).append(run)
        return list(groups.values())


@dataclass(frozen=True)
class Collection:
    path: Path
    algorithms: dict[str, dict[str, Any]]  # their options, by name
    instance_count: int
    instances: Callable[[], Iterator[InstanceRuns]]  # one at a time, as there may be thousands
    searches: list[str]  # the algorithms that are our own


def _study(folder: Path) -> Collection:
    study, failures = StoredStudy(folder), failures_in(folder)
    if count := study.foreign_rows():
        warn(f"{count:,} rows of {RESULTS} are not those of the study's runs, and are left out")

    def instances() -> Iterator[InstanceRuns]:
        for described in study.instances:
            instance = InstanceRuns(described["name"])
            for run in study.runs_on(described):
                if run.manifest and (not run.fault or has_stand_in(run.manifest)):
                    instance.add(run.algorithm, run.folder, run.manifest)
                elif cause := failures.get((run.algorithm, instance.name, run.seed)):
                    instance.fail(run.algorithm, run.seed, cause)
                else:
                    instance.samples[run.algorithm].missing += 1
                    if run.fault:
                        warn(f"{run.folder} is left out, since {run.fault}")
            yield instance

    algorithms = {algorithm["name"]: algorithm["options"] for algorithm in study.algorithms}
    searches = [each["name"] for each in study.algorithms if kind_of(each) == OwnSearch.kind]
    return Collection(folder, algorithms, len(study.instances), instances, searches)


def _stages(run: StoredRun) -> list[dict[str, Any]]:
    """The options that it searched with in turn. A longer run is still of the same algorithm."""
    stages = [{**Request.of(run.options).options(), "seed": None}]
    for change in reversed(run.changes):
        earlier = {
            name: value
            for name, value in migrated(change["from"]).items()
            if name in OPTIONS and not OPTIONS[name].is_limit and name != "threads"
        }
        if earlier:
            stages.insert(0, {**stages[0], **earlier})
    return stages


def _name_for(stages: list[dict[str, Any]]) -> str:
    operators = dict.fromkeys("-".join(Request.of(stage).settings.method) for stage in stages)
    return " then ".join(operators) + (", changed" if len(stages) > len(operators) else "")


def _count_the_missing(instances: list[InstanceRuns], algorithms: list[str]) -> None:
    """With no plan to go by, an algorithm should have its highest number of runs everywhere."""
    for name in algorithms:
        most = max(instance.samples[name].runs for instance in instances)
        for instance in instances:
            instance.samples[name].missing = most - instance.samples[name].runs


def _loose_runs(path: Path, folders: list[Path]) -> Collection:
    """Runs that differ in nothing but the seed make one algorithm."""
    known: dict[str, list[dict[str, Any]]] = {}
    grouped: dict[str, InstanceRuns] = {}
    for folder in folders:
        manifest = read_manifest(folder)
        if not isinstance(manifest.get("result"), dict) or kind_of(manifest) != OwnSearch.kind:
            continue
        stages, described = _stages(StoredRun.of(folder, manifest)), manifest["instance"]
        name = next((name for name in known if known[name] == stages), None)
        if name is None:
            name = _name_for(stages)
            name += f" ({len(known) + 1})" if name in known else ""
            known[name] = stages
        instance = grouped.setdefault(described["checksum"], InstanceRuns(described["name"]))
        instance.add(name, folder, manifest)
    _count_the_missing(list(grouped.values()), list(known))
    algorithms = {name: stages[0] for name, stages in known.items()}
    return Collection(path, algorithms, len(grouped), lambda: iter(grouped.values()), list(known))


def _set_the_impossible_apart(instance: InstanceRuns) -> None:
    """A file's values come without solutions, but none can exceed a proven bound."""
    for name, sample in instance.samples.items() if (bound := instance.bound) else ():
        assert bound is not None
        margin = max(sample.margin, _SINGLE_PRECISION * abs(bound.upper_bound))
        beyond = [
            z for z in sample.z if compare(z, bound.upper_bound, max(margin, rounding_of(z))) > 0
        ]
        if beyond:
            sample.z, sample.impossible = [z for z in sample.z if z not in beyond], beyond
            limit = f"above the proven bound of {bound.upper_bound:,.2f}"
            instance.remarks.append(
                f"{name} has z = {max(beyond):,.2f} on {instance.name}, {limit}"
            )
            warn(f"{instance.remarks[-1]}. That counts as impossible")


def _sheet(path: Path, score: str | None) -> Collection:
    sheet, held_bounds = read_sheet(path, score), bounds.benchmark_bounds()
    grouped = {name: InstanceRuns(name, samples) for name, samples in sheet.samples.items()}
    algorithms: dict[str, dict[str, Any]] = {name: {} for name in sheet.algorithms}
    if path.name == RESULTS and path.with_name(STUDY).exists():  # whose failures lie beside it
        for (algorithm, name, seed), cause in failures_in(path.parent).items():
            algorithms.setdefault(algorithm, {})
            grouped.setdefault(name, InstanceRuns(name)).fail(algorithm, seed, cause)
    for name, instance in grouped.items():
        instance.entry = benchmark.entries().get(sheet.benchmarks.get(name, ""))
        instance.bound = held_bounds.get(instance.entry.name) if instance.entry else None
        _set_the_impossible_apart(instance)
    _count_the_missing(list(grouped.values()), list(algorithms))
    return Collection(path, algorithms, len(grouped), lambda: iter(grouped.values()), [])


def collect(path: Path, score: str | None = None) -> Collection:
    """`score` is the heading of a CSV file's column of z."""
    if not path.exists():
        raise FileFault(path, "there is no such folder or file")
    if not path.is_dir():
        return _sheet(path, score)
    if score is not None:
        raise InputError(f"--score names a column of a CSV file, and {path} is a folder")
    if (path / STUDY).exists():
        collection = _study(path)
    else:
        inside = sorted(found.parent for found in path.glob(f"*/{MANIFEST}"))
        collection = _loose_runs(path, [path] if (path / MANIFEST).exists() else inside)
    if not any(s.runs for instance in collection.instances() for s in instance.samples.values()):
        raise InputError(f"{path} holds no finished run: give a study's folder or a run folder")
    return collection
