"""A study's folder as it lies on disk, and what in it is not what the study says."""

import csv
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.model import InputError
from engine.settings import flag_name
from instances.files.faults import Unreadable
from instances.files.storage import read_json
from instances.files.text import read_text, safe_name
from instances.formats.tables import csv_cell
from ttpqd_tui.runs.folder import STUDY, read_manifest
from ttpqd_tui.runs.request import Request
from ttpqd_tui.study.solvers.search import OwnSearch

FORMAT = 2  # in format 1, an algorithm has no "kind" and no "runs", and is our own search
RESULTS = "results.csv"
_SPREADSHEET_ROUNDING = 1e-6


class StudyRun(NamedTuple):
    algorithm: str
    folder: Path
    manifest: dict[str, Any]
    fault: str | None  # why it is not the run that the study asks for


def run_folder(
    out: Path, algorithm: str, fingerprint: str, name: str, checksum: str, seed: int
) -> Path:
    settings = f"{safe_name(algorithm)}-{fingerprint}"
    return out / "runs" / settings / f"{safe_name(name)}-{checksum[:12]}" / f"seed{seed}"


def finished_manifest(folder: Path) -> dict[str, Any] | None:
    try:
        manifest = read_manifest(folder)
    except Unreadable:
        raise
    except InputError:
        return None
    return manifest if isinstance(manifest.get("result"), dict) else None


def kind_of(described: Mapping[str, Any]) -> str:
    """The solver's, from a run's manifest or from an algorithm of study.json."""
    return str(described.get("kind", OwnSearch.kind))


def deviation(manifest: Mapping[str, Any], wanted: Mapping[str, Any]) -> str | None:
    """How a run differs from the study's options, as when an earlier release has resumed it."""
    if kind_of(manifest) != OwnSearch.kind:
        return None
    found, options = Request.of(manifest["options"]).options(), Request.of(wanted).options()
    del options["start"]  # whose paths move with the study, and whose content names the folder
    if options["time_limit"] is None:
        del options["threads"]
    for name, value in options.items():
        if found[name] != value:
            return f"its {flag_name(name)} is {found[name]}, and the study's is {value}"
    return "it was interrupted" if manifest["result"]["stop_reason"] == "interrupted" else None


class StoredStudy:
    def __init__(self, folder: Path) -> None:
        self._folder, self._content = folder, read_json(folder / STUDY, FORMAT)
        self.algorithms: list[dict[str, Any]] = self._content.get("algorithms", [])
        self.instances: list[dict[str, str]] = self._content.get("instances", [])

    def runs_on(self, instance: Mapping[str, str]) -> Iterator[StudyRun]:
        for algorithm in self.algorithms:
            options, name = algorithm["options"], algorithm["name"]
            names = name, algorithm["fingerprint"], instance["name"], instance["checksum"]
            runs = algorithm.get("runs", self._content["runs"])
            for seed in range(options["seed"], options["seed"] + runs):
                folder = run_folder(self._folder, *names, seed)
                if manifest := finished_manifest(folder):
                    fault = deviation(manifest, {**options, "seed": seed})
                    yield StudyRun(name, folder, manifest, fault)

    def foreign_rows(self) -> int:
        """How many rows of results.csv someone has added or changed."""
        try:
            rows = list(csv.DictReader(read_text(self._folder / RESULTS).splitlines(True)))
        except (InputError, csv.Error):
            return 0
        scores = {}
        for instance in self.instances:
            for run in self.runs_on(instance):
                result = run.manifest["result"]
                key = csv_cell(run.algorithm), csv_cell(instance["name"]), str(result["seed"])
                scores[key] = None if run.fault else result["z"]

        def is_own(row: dict[str, str]) -> bool:
            try:
                z = scores.pop((row["algorithm"], row["instance"], row["seed"]))
                return z is None or math.isclose(float(row["z"]), z, rel_tol=_SPREADSHEET_ROUNDING)
            except (KeyError, TypeError, ValueError):
                return False

        return len([row for row in rows if any(row.values()) and not is_own(row)])
