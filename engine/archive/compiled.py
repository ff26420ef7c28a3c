"""Compiles a user's measure, so that kernels can call it."""

import functools
import re
import warnings
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from engine import model
from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle, read_only_type
from engine.compiling.stopwatch import STOPWATCH
from engine.core.route import new_shown
from engine.model import InputError

Function = Callable[[Any, Any, Any], Any]  # of a tour, its flags and the instance
_NUMBERS = numba.types.Integer, numba.types.Float, numba.types.Boolean


class Instance(Bundle):
    """What a measure can read of the instance. Numba's messages show this name."""

    coordinates: Floats  # without rows if there are none, as are the distances
    distances: Floats
    profits: Floats
    weights: Floats
    item_cities: Ints
    city_count: int
    item_count: int
    capacity: float
    min_speed: float
    max_speed: float
    rent: float


def _facts_of(instance: model.Instance) -> Instance:
    def floats(given: Floats | None) -> Floats:
        return np.zeros((0, 2)) if given is None else np.ascontiguousarray(given, np.float64)

    arrays = instance.coordinates, instance.distances, instance.profits, instance.weights
    numbers = instance.capacity, instance.min_speed, instance.max_speed, instance.rent
    values: list[Any] = [*map(floats, arrays), np.ascontiguousarray(instance.item_cities, np.int32)]
    values += instance.city_count, instance.item_count, *map(float, numbers)
    return Instance(*values)


def _cause(error: Exception) -> str:
    """Numba's message has a page of detail around it."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    lines = (line.strip() for line in text.splitlines())
    cause = next((line for line in lines if line and not line.startswith("Failed in")), "")
    place = re.search(r'File "([^"]*)", line (\d+):', text)
    return cause.rstrip(":.") + (f" ({place[1]}, line {place[2]})" if place else "")


@functools.cache
def compile_measure(name: str, function: Function) -> Any:
    """Every index is checked, and a fault gives NaN, so that no mistake can crash a run."""
    nothing = np.zeros(0), np.zeros(0), np.zeros(0, np.int32)
    one_city = model.Instance("", np.zeros((1, 2)), *nothing, 0.0, 1.0, 1.0, 0.0)
    shown, facts = read_only_type(new_shown(1, 1)), read_only_type(_facts_of(one_city))
    signature = *dict(shown.fields).values(), facts
    with STOPWATCH.running(), warnings.catch_warnings(action="ignore"):
        try:
            measure = numba.njit(signature, boundscheck=True)(function)
        except Exception as error:
            raise InputError(
                f"the measure {name} cannot be compiled: {_cause(error)}. It must be a function "
                "(tour, picked, instance) in the Python that numba knows, and change none of them. "
                "Without @measure, any function of a Solution will do"
            ) from None
        if not isinstance(kind := measure.nopython_signatures[0].return_type, _NUMBERS):
            raise InputError(f"the measure {name} must always return a number, not {kind}")

        def guarded(solution: Any, instance: Any) -> float:
            try:
                return np.float64(measure(solution.tour, solution.picked, instance))
            except Exception:
                return np.nan

        return numba.cfunc(numba.float64(shown, facts))(guarded)


class CompiledMeasure:
    """On one instance. It keeps alive what lies at its two addresses."""

    def __init__(self, name: str, function: Function, instance: model.Instance) -> None:
        self.function, self.instance = function, instance
        self._code, self._facts = compile_measure(name, function), _facts_of(instance)
        self.addresses: tuple[int, int] = self._code.address, self._facts._address
