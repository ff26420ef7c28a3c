"""What a study would do, without running or writing anything."""

from pathlib import Path
from typing import Any

from ttpqd_tui.studies.plan import Study, Trial
from ttpqd_tui.studies.runner import continuing, fault_of, folder_of
from ttpqd_tui.studies.stored import finished_manifest


def _seconds_taken(out: Path | None, trial: Trial) -> float | None:
    """None if it is still to run."""
    if out is None or (manifest := finished_manifest(folder := folder_of(out, trial))) is None:
        return None
    return None if fault_of(trial, folder, manifest) else manifest["result"].get("seconds") or 0.0


def preview(study: Study, out: Path | None) -> list[dict[str, Any]]:
    """For each algorithm. Its `seconds` are by its limit, or else by its finished runs, or None."""
    lines, study = [], continuing(study, out) if out else study
    for algorithm in study.algorithms:
        trials = [trial for trial in study.trials() if trial.algorithm is algorithm]
        times = [_seconds_taken(out, trial) for trial in trials]
        left = [trial for trial, seconds in zip(trials, times, strict=True) if seconds is None]
        taken = [seconds for seconds in times if seconds is not None]
        each = algorithm.solver.seconds
        if each is None and taken:
            each = sum(taken) / len(taken)
        example = (left or trials)[0]
        lines.append(
            {
                "algorithm": algorithm.name,
                "kind": algorithm.solver.kind,
                "runs": len(trials),
                "left": len(left),
                "seconds": None if each is None else each * len(left),
                "example": algorithm.solver.describe(example.entry.label, example.seed),
            }
        )
    return lines
