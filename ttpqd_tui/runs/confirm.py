"""No solution leaves the product unless the plain evaluator agrees with the kernels."""

import math

from engine.model import Instance
from engine.snapshot.elite import Elite
from instances.evaluate import Score, evaluate
from instances.formats.solutions import format_solution


def confirm(instance: Instance, claimed: Elite) -> None:
    score = evaluate(instance, claimed.solution)
    size = score.g + abs(score.z) + instance.size_of_z / max(instance.item_count, 1)
    if not math.isclose(score.z, claimed.z, abs_tol=1e-7 * size):
        raise RuntimeError(f"the engine scored z = {claimed.z}, but the evaluator {score.z}")


def confirmed_text(instance: Instance, elite: Elite) -> str:
    """In the benchmark format."""
    confirm(instance, elite)
    return format_solution(instance, elite.solution)


def room_above(score: Score, bound: float) -> float:
    """What a better packing could add to z at the most. 0 if this one is proven optimal."""
    gap = bound - score.z
    return gap if gap > 1e-9 * (score.g + abs(score.z)) else 0.0
