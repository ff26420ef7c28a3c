"""A study's folder as it lies on disk, and what in it is not what the study says."""

import csv
import io
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.model import InputError
from engine.settings import flag_name
from instances.files.faults import Unreadable
from instances.files.storage import read_json
from instances.files.text import read_text, safe_name
from instances.formats.tables import csv_cell, plain_cell
from ttpqd_tui.runs.folder import STUDY, read_manifest
from ttpqd_tui.runs.provenance import RELEASE
from ttpqd_tui.runs.request import Request, migrated
from ttpqd_tui.runs.summary import RESULT_KEYS
from ttpqd_tui.studies.solvers.search import OwnSearch

# Format 2 has no "fewer_runs". In format 1, an algorithm has no "kind" and no "runs".
FORMAT = 3
RESULTS, FAILURES = "results.csv", "failures.csv"
COLUMNS = (*RESULT_KEYS, "late", RELEASE, "rent", "capacity")
_SPREADSHEET_ROUNDING = 1e-6


class StudyRun(NamedTuple):
    algorithm: str
    folder: Path
    seed: int
    manifest: dict[str, Any] | None  # None unless it has finished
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


def has_stand_in(manifest: Mapping[str, Any]) -> bool:
    """Whether our search ended with no result of its own. Earlier releases did not note that."""
    result = manifest["result"]
    has_no_map = result.get("alpha1") is None and not result.get("bounds")
    is_unstarted = kind_of(manifest) == OwnSearch.kind and not manifest["options"].get("start")
    return bool(result.get("stand_in", is_unstarted and has_no_map))


def failures_in(folder: Path) -> dict[tuple[str, str, int], str]:
    """The causes, by algorithm, instance and seed."""
    try:
        rows = csv.DictReader(io.StringIO(read_text(folder / FAILURES)))
        return {
            (plain_cell(r["algorithm"]), plain_cell(r["instance"]), int(r["seed"])): plain_cell(
                r["error"]
            )
            for r in rows
        }
    except (InputError, csv.Error, KeyError, TypeError, ValueError):
        return {}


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
    if has_stand_in(manifest):
        return "it has only a stand-in for a result"
    return "it was interrupted" if manifest["result"]["stop_reason"] == "interrupted" else None


class StoredStudy:
    def __init__(self, folder: Path) -> None:
        self._folder, self._content = folder, read_json(folder / STUDY, FORMAT)
        self.algorithms: list[dict[str, Any]] = self._content.get("algorithms", [])
        for algorithm in self.algorithms:
            algorithm["options"] = migrated(algorithm["options"])
        self.instances: list[dict[str, str]] = self._content.get("instances", [])

    def runs_on(self, instance: Mapping[str, str]) -> Iterator[StudyRun]:
        for algorithm in self.algorithms:
            options, name = algorithm["options"], algorithm["name"]
            names = name, algorithm["fingerprint"], instance["name"], instance["checksum"]
            runs = algorithm.get("runs", self._content["runs"])
            runs = algorithm.get("fewer_runs", {}).get(instance["name"], runs)
            for seed in range(options["seed"], options["seed"] + runs):
                folder = run_folder(self._folder, *names, seed)
                manifest = finished_manifest(folder)
                fault = deviation(manifest, {**options, "seed": seed}) if manifest else None
                yield StudyRun(name, folder, seed, manifest, fault)

    def foreign_rows(self) -> int:
        """How many rows of results.csv someone has added or changed."""
        try:
            rows = list(csv.DictReader(read_text(self._folder / RESULTS).splitlines(True)))
        except (InputError, csv.Error):
            return 0
        scores = {}
        for instance in self.instances:
            for run in self.runs_on(instance):
                key = csv_cell(run.algorithm), csv_cell(instance["name"]), str(run.seed)
                if run.manifest:
                    scores[key] = None if run.fault else run.manifest["result"]["z"]

        def is_own(row: dict[str, str]) -> bool:
            if any(value for key, value in row.items() if key not in ("algorithm", *COLUMNS)):
                return False
            try:
                z = scores.pop((row["algorithm"], row["instance"], row["seed"]))
                return z is None or math.isclose(float(row["z"]), z, rel_tol=_SPREADSHEET_ROUNDING)
            except (KeyError, TypeError, ValueError):
                return False

        return len([row for row in rows if any(row.values()) and not is_own(row)])
