"""A quality-diversity solver for the Travelling Thief Problem.

    import ttpqd_tui as ttp

    result = ttp.solve(ttp.load("a280_n279_uncorr_01"), time_limit=10)
    print(result.z)
    result.write("best.txt")

The names in `__all__` are the whole public interface.
"""

from ttpqd_tui import shadows  # noqa: F401 - first, to explain what would break the imports below

# isort: split
from engine.model import InputError
from ttpqd_tui.api.blocks import Scores, evaluate, evaluate_many, improve
from ttpqd_tui.api.insight import Diverse, Explanation, diverse, explain
from ttpqd_tui.api.instance import Instance, generate, load
from ttpqd_tui.api.proving import Proof, check_certificate, prove
from ttpqd_tui.api.result import Result, load_run
from ttpqd_tui.api.searching import AxisError, front, resume, solve
from ttpqd_tui.api.solution import Solution, best_known, pack, read_solution
from ttpqd_tui.api.studying import Report, StudyResult, report, study
from ttpqd_tui.jobs.watching import Interrupted
from ttpqd_tui.runs.measures import measure
from ttpqd_tui.version import __version__

__all__ = [
    "AxisError",
    "Diverse",
    "Explanation",
    "InputError",
    "Instance",
    "Interrupted",
    "Proof",
    "Report",
    "Result",
    "Scores",
    "Solution",
    "StudyResult",
    "__version__",
    "best_known",
    "check_certificate",
    "diverse",
    "evaluate",
    "evaluate_many",
    "explain",
    "front",
    "generate",
    "improve",
    "load",
    "load_run",
    "measure",
    "pack",
    "prove",
    "read_solution",
    "report",
    "resume",
    "solve",
    "study",
]
