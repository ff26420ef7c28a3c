"""What a search finds out about a user's compiled measure, by trying it."""

import math
import time

import numpy as np

from engine.archive.geometry import measure_route
from engine.archive.measurer import Measurer
from engine.arrays import Floats, Ints
from engine.axes import Axes, Steering
from engine.core.route import set_route
from engine.packing.repack import ROUND, Packer, repack
from engine.runtime.clock import WORK_A_SECOND
from engine.runtime.context import Context

_RENT_FACTORS = (0.03, 0.3, 1.0, 2.0, 4.0, 8.0)
_LEAST_STEPS = 3  # between those, in which the value must move
_CALLING_SECONDS = 1e-6  # of a kernel, from Python


def _steering_of(values: Floats) -> Steering | None:
    """For a measure's values at rising rents."""
    falls, rises = np.count_nonzero(np.diff(values) < 0), np.count_nonzero(np.diff(values) > 0)
    if min(falls, rises) > 1 or abs(falls - rises) < _LEAST_STEPS:
        return None
    return Steering.RENT if falls > rises else Steering.RENT_REVERSED


def new_measurer(context: Context, axes: Axes, reference: Ints) -> Measurer:
    """A measure that follows the rent is steered by it, as the built-in ones are.

    Under a time limit its work is timed, so that a slow one cannot starve the best solution.
    """
    problem, space = context.problem, context.workers.own_space
    measurer = Measurer(problem, context.item_numbers, axes, reference, context.measures)
    if not measurer.gauge.has_compiled:
        return measurer
    places, least = [], math.inf
    for factor in _RENT_FACTORS:
        set_route(problem, space.route, np.array(reference), np.zeros(problem.m, np.uint8))
        rent = factor * problem.rent
        repack(problem, space.route, space.packing, space.rng, Packer(ROUND, 0.0), rent, -np.inf)
        began = time.perf_counter()
        places.append(measure_route(problem, space.route, measurer.gauge))
        least = min(least, time.perf_counter() - began)
    for side, values in enumerate(np.transpose(places)):
        if axes[side].is_own:
            measurer.steering[side] = _steering_of(values)
    if context.is_timed:
        work = measurer.gauge.own.work
        work[0] = max(work[0], WORK_A_SECOND * (least - 2 * _CALLING_SECONDS) - problem.m)
    return measurer
