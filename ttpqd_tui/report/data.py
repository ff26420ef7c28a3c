"""What a report reads: the runs of a study, of run folders, or of a CSV file."""

import csv
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.axes import LENGTH, PROFIT
from engine.model import InputError, InputWarning
from engine.settings import OPTIONS
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from engine.snapshot.voronoi import voronoi_grid
from instances.catalogue.benchmark import Entry, entry_for, entry_named
from instances.files.faults import FileFault
from instances.records import held
from instances.records.bounds import bound_under
from instances.records.standing import BestKnown
from ttpqd_tui.report.sheet import read_sheet
from ttpqd_tui.runs.folder import MANIFEST, STUDY, read_manifest
from ttpqd_tui.runs.provenance import RELEASE, Change, changes_of, release_of
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import CENTROIDS
from ttpqd_tui.study.solvers.search import OwnSearch
from ttpqd_tui.study.stored import RESULTS, StoredStudy, kind_of

_ROUNDED_Z = 0.5  # a listed value may be a whole number


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    options: dict[str, Any]
    result: dict[str, Any]
    changes: list[Change]
    releases: set[str]
    is_search: bool = True  # of ours, with a map and a history

    @classmethod
    def of(cls, folder: Path, manifest: dict[str, Any]) -> "StoredRun":
        changes = changes_of(manifest)
        earlier = {change["from"][RELEASE] for change in changes if RELEASE in change["from"]}
        releases = {release_of(manifest), *earlier}
        is_search = kind_of(manifest) == OwnSearch.kind
        return cls(folder, manifest["options"], manifest["result"], changes, releases, is_search)

    @property
    def grid(self) -> Grid | None:
        result = self.result
        if result.get("alpha1") is None and not result.get("bounds"):
            return None
        return Grid(self._span(0), self._span(1), result["delta1"], result["delta2"])

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(self.result.get("axes", (LENGTH.name, PROFIT.name)))

    def _span(self, side: int) -> Span:
        result, axis = self.result, self.axes[side]
        keys = {LENGTH.name: ("f_star", "alpha1"), PROFIT.name: ("g_star", "alpha2")}.get(axis)
        if keys and result[keys[1]] is not None:
            return Span.from_optimum(axis, result[keys[0]], result[keys[1]])
        return Span(axis, *result["bounds"][side])

    @property
    def _place_columns(self) -> tuple[str, str]:
        """Format 1 had one pair of axes."""
        return ("x", "y") if "axes" in self.result else ("f", "g")

    @property
    def own_grid(self) -> Grid | None:
        """`grid` is square whatever the run had, so that maps can be compared."""
        box = self.grid
        if box is None or self.options.get("grid") != "cvt":
            return box
        return voronoi_grid(box, box.in_unit_box(self._table(CENTROIDS, *self._place_columns)))

    def _table(self, name: str, *columns: str) -> Floats:
        try:
            with (self.folder / name).open(newline="", encoding="utf-8") as file:
                rows = [
                    [float(row[column] or "nan") for column in columns]
                    for row in csv.DictReader(file)
                ]
            return np.array(rows).reshape(-1, len(columns))
        except (OSError, ValueError, KeyError, TypeError, csv.Error):
            raise FileFault(self.folder / name, "the file is missing or damaged") from None

    def solutions(self, name: str = "map.csv") -> Floats:
        """Rows of x, y and z."""
        return self._table(name, *self._place_columns, "z")

    def history(self) -> Floats:
        """Rows of seconds, iterations, best z, coverage and QD score."""
        return self._table("history.csv", "seconds", "iterations", "z", "coverage", "qd_score")


@dataclass(frozen=True)
class InstanceRuns:
    name: str
    checksum: str
    runs: dict[str, list[StoredRun]]  # by algorithm; never an empty list

    @cached_property
    def entry(self) -> Entry | None:
        """In the benchmark. A run on renumbered items has noted which instance it had."""
        results = [run.result for runs in self.runs.values() for run in runs]
        if not self.checksum:  # a CSV file has only the name
            return entry_named(self.name)
        named = next((r["benchmark"] for r in results if r.get("match") == "checksum"), "")
        is_variant = all(r.get("match", "not noted") is None for r in results)
        return None if is_variant else entry_for(self.checksum) or entry_named(named)

    @cached_property
    def best_known(self) -> float | None:
        """Without the user's ledger."""
        entry = self.entry
        known = entry and held.best_of(BestKnown.published(entry), held.records_under(entry))
        return known.z if known else None

    def by_axes(self) -> list["InstanceRuns"]:
        """The runs that have a map. Only those on the same axes can share a grid."""
        groups: dict[tuple[str, ...], InstanceRuns] = {}
        for name, runs in self.runs.items():
            for run in (run for run in runs if run.grid):
                group = groups.setdefault(run.axes, InstanceRuns(self.name, self.checksum, {}))
                group.runs.setdefault(name, []).append(run)
        return list(groups.values())


@dataclass(frozen=True)
class Collection:
    algorithms: dict[str, dict[str, Any]]  # their options, by name
    instance_count: int
    instances: Callable[[], Iterator[InstanceRuns]]  # one at a time, as there may be thousands
    searches: list[str]  # the algorithms that are our own


def _doubt(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)


def _study(folder: Path) -> Collection:
    study = StoredStudy(folder)
    if count := study.foreign_rows():
        _doubt(f"{count:,} rows of {RESULTS} are not those of the study's runs, and are left out")

    def instances() -> Iterator[InstanceRuns]:
        for instance in study.instances:
            runs: dict[str, list[StoredRun]] = {}
            for run in study.runs_on(instance):
                if run.fault:
                    _doubt(f"{run.folder} is left out, since {run.fault}")
                else:
                    stored = StoredRun.of(run.folder, run.manifest)
                    runs.setdefault(run.algorithm, []).append(stored)
            if runs:
                yield InstanceRuns(instance["name"], instance["checksum"], runs)

    algorithms = {algorithm["name"]: algorithm["options"] for algorithm in study.algorithms}
    searches = [each["name"] for each in study.algorithms if kind_of(each) == OwnSearch.kind]
    return Collection(algorithms, len(study.instances), instances, searches)


def _stages(run: StoredRun) -> list[dict[str, Any]]:
    """The options that it searched with in turn. A longer run is still of the same algorithm."""
    stages = [{**Request.of(run.options).options(), "seed": None}]
    for change in reversed(run.changes):
        earlier = {
            name: value
            for name, value in change["from"].items()
            if name in OPTIONS and not OPTIONS[name].is_limit and name != "threads"
        }
        if earlier:
            stages.insert(0, {**stages[0], **earlier})
    return stages


def _name_for(stages: list[dict[str, Any]]) -> str:
    operators = dict.fromkeys("-".join(Request.of(stage).settings.method) for stage in stages)
    return " then ".join(operators) + (", changed" if len(stages) > len(operators) else "")


def _loose_runs(folders: list[Path]) -> Collection:
    """Runs that differ in nothing but the seed make one algorithm."""
    known: dict[str, list[dict[str, Any]]] = {}
    grouped: dict[str, InstanceRuns] = {}
    for folder in folders:
        manifest = read_manifest(folder)
        if not isinstance(manifest.get("result"), dict) or kind_of(manifest) != OwnSearch.kind:
            continue
        run, instance = StoredRun.of(folder, manifest), manifest["instance"]
        stages = _stages(run)
        name = next((name for name in known if known[name] == stages), None)
        if name is None:
            name = _name_for(stages)
            name += f" ({len(known) + 1})" if name in known else ""
            known[name] = stages
        blank = InstanceRuns(instance["name"], instance["checksum"], {})
        grouped.setdefault(instance["checksum"], blank).runs.setdefault(name, []).append(run)
    algorithms = {name: stages[0] for name, stages in known.items()}
    return Collection(algorithms, len(grouped), lambda: iter(grouped.values()), list(algorithms))


def _sheet(path: Path) -> Collection:
    grouped: dict[str, InstanceRuns] = {}
    rows = read_sheet(path)
    for row in rows:
        result = {"seed": row.seed, "z": row.z, "cpu_seconds": row.seconds}
        instance = grouped.setdefault(row.instance, InstanceRuns(row.instance, "", {}))
        run = StoredRun(path, {}, result, [], set(), is_search=False)
        instance.runs.setdefault(row.algorithm, []).append(run)
    for instance in grouped.values():
        _doubt_the_impossible(instance)
    algorithms: dict[str, dict[str, Any]] = {row.algorithm: {} for row in rows}
    return Collection(algorithms, len(grouped), lambda: iter(grouped.values()), [])


def _doubt_the_impossible(instance: InstanceRuns) -> None:
    """A file's values come without solutions, but none can exceed a proven bound."""
    bound = instance.entry and bound_under(instance.entry.checksum, instance.entry)
    for name, runs in instance.runs.items():
        highest = max(run.result["z"] for run in runs)
        if bound and highest > bound.upper_bound + _ROUNDED_Z:
            _doubt(
                f"{name} has z = {highest:,.2f} on {instance.name}, above the proven bound of "
                f"{bound.upper_bound:,.2f}"
            )


def collect(folder: Path) -> Collection:
    if not folder.exists():
        raise FileFault(folder, "there is no such folder or file")
    if not folder.is_dir():
        return _sheet(folder)
    if (folder / STUDY).exists():
        collection = _study(folder)
    else:
        inside = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
        collection = _loose_runs([folder] if (folder / MANIFEST).exists() else inside)
    if next(collection.instances(), None) is None:
        raise InputError(f"{folder} holds no finished run: give a study's folder or a run folder")
    return collection
