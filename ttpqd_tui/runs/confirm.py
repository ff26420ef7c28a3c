"""No solution leaves the product unless the plain evaluator agrees with the kernels."""

import math

from engine.model import Instance
from engine.snapshot.elite import Elite
from instances.evaluate import evaluate
from instances.solution_format import format_solution


def confirm(instance: Instance, claimed: Elite) -> None:
    score = evaluate(instance, claimed.solution)
    if not math.isclose(score.z, claimed.z, abs_tol=1e-7 * (1 + score.g + abs(score.z))):
        raise RuntimeError(f"the engine scored z = {claimed.z}, but the evaluator {score.z}")


def confirmed_text(instance: Instance, elite: Elite) -> str:
    """In the benchmark format."""
    confirm(instance, elite)
    return format_solution(instance, elite.solution)
