"""What a report reads: the runs of a study, of one run folder, or of a folder of run folders."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.model import InputError
from engine.snapshot.grid import Grid
from engine.snapshot.voronoi import restore_grid
from instances.files.faults import FileFault
from instances.files.storage import read_json
from ttpqd_tui.runs.folder import MANIFEST, read_manifest
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import CENTROIDS
from ttpqd_tui.study import runner


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    options: dict[str, Any]
    result: dict[str, Any]

    @property
    def grid(self) -> Grid | None:
        keys = ("f_star", "g_star", "alpha1", "alpha2", "delta1", "delta2")
        return None if self.result["alpha1"] is None else Grid(*(self.result[key] for key in keys))

    @property
    def own_grid(self) -> Grid | None:
        """`grid` is square whatever the run had, so that maps can be compared."""
        box = self.grid
        if box is None or self.options.get("grid") != "cvt":
            return box
        sites = box.in_unit_box(self._table(CENTROIDS, 3)[:, 1:]).tolist()
        return restore_grid({**asdict(box), "delta1": len(sites), "delta2": 1, "centroids": sites})

    def _table(self, name: str, columns: int) -> Floats:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a map may be empty
                table = np.loadtxt(self.folder / name, delimiter=",", skiprows=1, ndmin=2)
            return table.reshape(-1, columns)
        except (OSError, ValueError):
            raise FileFault(self.folder / name, "the file is missing or damaged") from None

    def solutions(self, name: str = "map.csv") -> Floats:
        """Rows of f, g and z."""
        return self._table(name, 3) if name == "initial.csv" else self._table(name, 5)[:, 2:]

    def history(self) -> Floats:
        """Rows of seconds, iterations, best z, coverage and QD score."""
        return self._table("history.csv", 5)


@dataclass(frozen=True)
class InstanceRuns:
    name: str
    checksum: str
    runs: dict[str, list[StoredRun]]  # by algorithm; never an empty list


@dataclass(frozen=True)
class Collection:
    algorithms: dict[str, dict[str, Any]]  # their options, by name
    instance_count: int
    instances: Callable[[], Iterator[InstanceRuns]]  # one at a time, as there may be thousands


def _finished(folder: Path) -> tuple[StoredRun, dict[str, Any]] | None:
    if not (folder / MANIFEST).exists():
        return None
    manifest = read_manifest(folder)
    if not isinstance(manifest.get("result"), dict):
        return None
    return StoredRun(folder, manifest["options"], manifest["result"]), manifest["instance"]


def _study(folder: Path) -> Collection:
    study = read_json(folder / runner.STUDY, runner.FORMAT)

    def runs_of(algorithm: dict[str, Any], instance: dict[str, str]) -> list[StoredRun]:
        first = algorithm["options"]["seed"]
        names = algorithm["name"], algorithm["fingerprint"], instance["name"], instance["checksum"]
        found = (
            _finished(runner.run_folder(folder, *names, first + k)) for k in range(study["runs"])
        )
        return [run for run, _ in filter(None, found)]

    def instances() -> Iterator[InstanceRuns]:
        for instance in study["instances"]:
            runs = {
                a["name"]: found for a in study["algorithms"] if (found := runs_of(a, instance))
            }
            if runs:
                yield InstanceRuns(instance["name"], instance["checksum"], runs)

    algorithms = {algorithm["name"]: algorithm["options"] for algorithm in study["algorithms"]}
    return Collection(algorithms, len(study["instances"]), instances)


def _loose_runs(folders: list[Path]) -> Collection:
    """Runs that differ in nothing but the seed make one algorithm."""
    algorithms: dict[str, dict[str, Any]] = {}
    grouped: dict[str, InstanceRuns] = {}
    for run, instance in filter(None, map(_finished, folders)):
        options = {**Request.of(run.options).options(), "seed": None}
        name = next((name for name, known in algorithms.items() if known == options), None)
        if name is None:
            name = f"{options['tour']}-{options['packing']}"
            name += f" ({len(algorithms) + 1})" if name in algorithms else ""
            algorithms[name] = options
        blank = InstanceRuns(instance["name"], instance["checksum"], {})
        grouped.setdefault(instance["checksum"], blank).runs.setdefault(name, []).append(run)
    return Collection(algorithms, len(grouped), lambda: iter(grouped.values()))


def collect(folder: Path) -> Collection:
    if not folder.is_dir():
        raise FileFault(folder, "there is no such folder")
    if (folder / runner.STUDY).exists():
        collection = _study(folder)
    else:
        inside = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
        collection = _loose_runs([folder] if (folder / MANIFEST).exists() else inside)
    if next(collection.instances(), None) is None:
        raise InputError(f"{folder} holds no finished run: give a study's folder or a run folder")
    return collection
