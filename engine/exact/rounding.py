"""How the proofs allow for floating point."""

import numpy as np

from engine.core.problem import NOISE, Problem
from engine.model import proof_tolerance

_OPERATIONS_A_TERM = 8  # at most, before a term joins a sum


def slowest_speed(problem: Problem) -> float:
    return problem.max_speed - problem.slowdown * problem.capacity


def rounding_margin(problem: Problem, size: float, further_terms: int = 0) -> float:
    """Added to every bound: the most that rounding moves a sum whose terms total `size`.

    A speed is a difference, which loses digits by the ratio of the fastest to the slowest.
    """
    terms = problem.n + problem.m + further_terms
    operations = _OPERATIONS_A_TERM * problem.max_speed / slowest_speed(problem)
    return (terms + operations) * float(np.finfo(np.float64).eps) * size


def tolerance_at(problem: Problem, z: float) -> float:
    """A solution is optimal if none can beat it by more than this."""
    return proof_tolerance(problem.tolerance / NOISE, z, problem.max_speed / slowest_speed(problem))
