"""Scores what someone else's solver has written, with the plain evaluator."""

import tempfile
from pathlib import Path
from typing import Any

from engine.model import InputError, Instance
from instances.evaluate import Infeasible, evaluate
from instances.formats.solutions import Hints, format_solution, is_front_file, read_entries
from ttpqd_tui.jobs.orders import Failure
from ttpqd_tui.runs.folder import SOLUTION
from ttpqd_tui.runs.solving import Outcome
from ttpqd_tui.runs.summary import numbers_of

REJECTED = "rejected.txt"


def judge(
    instance: Instance, name: str, content: bytes, hints: Hints, measures: dict[str, Any]
) -> Outcome | Failure:
    """A file's last solution, or a front's best. `name` is what messages call the file."""
    with tempfile.TemporaryDirectory(prefix="ttpqd-") as folder:
        (path := Path(folder, Path(name).name)).write_bytes(content)
        try:
            entries = read_entries(path, instance, hints)
            entries = entries if is_front_file(path) else entries[-1:]
            scored = [(evaluate(instance, entry.solution()), entry) for entry in entries]
        except Infeasible as fault:
            return Failure(f"{name} is infeasible: {fault}", {REJECTED: content})
        except InputError as fault:
            return Failure(str(fault).replace(str(path), name), {REJECTED: content})
    score, entry = max(scored, key=lambda pair: pair[0].z)
    if fault_of_claim := entry.false_claim(score):
        return Failure(f"{name} {fault_of_claim}", {REJECTED: content})
    files = {SOLUTION: format_solution(instance, solution := entry.solution())}
    return Outcome(solution, {**numbers_of(score), **measures}, files)
