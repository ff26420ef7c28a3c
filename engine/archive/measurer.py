"""Gives elites their places on a pair of axes, of which either may be the user's own function."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import numpy as np

from engine.archive.compiled import CompiledMeasure
from engine.archive.geometry import LARGEST, OwnCode, measure_route, new_gauge
from engine.arrays import Ints
from engine.axes import Axes, Axis
from engine.core.pool import load, new_pool, put_elite
from engine.core.problem import Problem
from engine.core.route import new_route, new_shown
from engine.model import InputError
from engine.snapshot.elite import Elite

OwnMeasure = Callable[[Elite], object] | CompiledMeasure
Measures = Mapping[str, OwnMeasure]  # by the axis's name
_WORK_A_NUMBER = 0.5  # a guess at a compiled measure, for each city and item


class Measurer:
    """After a user's function has failed, it gives NaN. So what has been found is still kept."""

    def __init__(
        self, problem: Problem, item_numbers: Ints, axes: Axes, reference: Ints, own: Measures
    ) -> None:
        """`reference` is the tour that novelty is counted from."""
        self.axes, self.reference = axes, reference
        self.steering = [axis.steering for axis in axes]  # a compiled measure's may be found later
        self._own = [own[axis.name] if axis.is_own else None for axis in axes]
        addresses = [m.addresses if isinstance(m, CompiledMeasure) else (0, 0) for m in self._own]
        work = _WORK_A_NUMBER * (problem.n + problem.m) * sum(axis.is_own for axis in axes)
        code = OwnCode(
            addresses=np.array(addresses, np.int64),
            item_numbers=item_numbers,
            work=np.array([work]),
            failed=np.zeros(1, np.int64),
            witness=new_shown(problem.n, problem.m),
        )
        self.gauge = new_gauge(axes, reference, code)
        self._fault: InputError | None = None
        self._problem = problem
        self._route, self._row = new_route(problem.n, problem.m), new_pool(problem, 1)

    def find_fault(self) -> InputError | None:
        """Compiled code cannot say what went wrong, so its function is asked again in Python."""
        if self._fault is None and (side := int(self.gauge.own.failed[0]) - 1) >= 0:
            axis, measure, witness = self.axes[side], self._own[side], self.gauge.own.witness
            assert isinstance(measure, CompiledMeasure)
            with np.errstate(all="ignore"):
                tour, picked = witness.tour.astype(np.int64), witness.picked.copy()
                self._ask(axis, partial(measure.function, tour, picked, measure.instance))
            self._ask(axis, lambda: math.nan)  # if it has passed this time
        return self._fault

    def measured(self, elite: Elite) -> Elite:
        put_elite(self._row, 0, elite)
        load(self._problem, self._route, self._row, 0)
        x, y = measure_route(self._problem, self._route, self.gauge)
        x, y = self.completed(elite, x, y)
        return dataclasses.replace(elite, x=x, y=y)

    def completed(self, elite: Elite, x: float, y: float) -> tuple[float, float]:
        """With the measures that only Python can take, in place of the kernels' NaN."""
        across, up = self._own
        return (
            self._ask(self.axes[0], partial(across, elite)) if callable(across) else x,
            self._ask(self.axes[1], partial(up, elite)) if callable(up) else y,
        )

    def _ask(self, axis: Axis, measure: Callable[[], object]) -> float:
        if self._fault is not None:
            return math.nan
        try:
            value = measure()
        except Exception as error:
            self._fault = InputError(f"the axis {axis.name} raised {type(error).__name__}: {error}")
            self._fault.__cause__ = error
            return math.nan
        if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
            value = value.item()
        if isinstance(value, numbers.Real) and abs(cast(float, value)) < LARGEST:
            return float(value)
        self._fault = InputError(
            f"the axis {axis.name} must return a finite number, not {value!r:.60}"
        )
        return math.nan
