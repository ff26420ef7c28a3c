"""Gives elites their places on a pair of axes, of which either may be the user's own function."""

import dataclasses
import math
import numbers

import numpy as np

from engine.archive.geometry import measure_route, new_gauge
from engine.arrays import Ints
from engine.axes import Axes, Axis
from engine.core.pool import load, new_pool, put_elite
from engine.core.problem import Problem
from engine.core.route import new_route
from engine.model import InputError
from engine.snapshot.elite import Elite

_LARGEST = 1e100  # so that no width of a map overflows


class Measurer:
    """After a user's function has failed, it gives NaN. So what has been found is still kept."""

    def __init__(self, problem: Problem, axes: Axes, reference: Ints) -> None:
        """`reference` is the tour that novelty is counted from."""
        self.axes, self.reference, self.gauge = axes, reference, new_gauge(axes, reference)
        self.fault: InputError | None = None
        self._problem = problem
        self._route, self._row = new_route(problem.n, problem.m), new_pool(problem, 1)

    def measured(self, elite: Elite) -> Elite:
        put_elite(self._row, 0, elite)
        load(self._problem, self._route, self._row, 0)
        x, y = measure_route(self._problem, self._route, self.gauge)
        x, y = self.completed(elite, x, y)
        return dataclasses.replace(elite, x=x, y=y)

    def completed(self, elite: Elite, x: float, y: float) -> tuple[float, float]:
        """With the user's own measures in place of the kernels' NaN."""
        across, up = self.axes
        return (
            self._ask(across, elite) if across.is_own else x,
            self._ask(up, elite) if up.is_own else y,
        )

    def _ask(self, axis: Axis, elite: Elite) -> float:
        if self.fault is not None:
            return math.nan
        try:
            value = axis.measure(elite)
        except Exception as error:
            self.fault = InputError(f"the axis {axis.name} raised {type(error).__name__}: {error}")
            self.fault.__cause__ = error
            return math.nan
        if isinstance(value, np.ndarray | np.bool_) and value.ndim == 0:
            value = value.item()
        if isinstance(value, numbers.Real) and abs(value) < _LARGEST:
            return float(value)
        self.fault = InputError(
            f"the axis {axis.name} must return a finite number, not {value!r:.60}"
        )
        return math.nan
