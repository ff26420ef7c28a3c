"""Solutions, and packing a tour."""

import array
import contextlib
import math
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike

from engine import model
from engine.arrays import Counts, Ints
from engine.model import InputError
from engine.snapshot.elite import Elite
from instances import evaluate as plain
from instances.files.storage import write_text
from instances.formats.solutions import Hints, format_solution, read_starts
from instances.records import held
from ttpqd_tui.api.instance import Instance, PathLike, as_instance, numbers
from ttpqd_tui.api.plotting import axes_for
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.runs.confirm import confirm, room_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Solution:
    """A scored solution. Cities and items have the numbers that the instance file gives them."""

    def __init__(
        self,
        instance: model.Instance,
        found: Elite | model.Solution,
        score: plain.Score | None = None,
    ) -> None:
        self._instance, self._found = instance, found
        if score is not None:
            vars(self)["_score"] = score
        scored = found if isinstance(found, Elite) else self._score
        self.z, self.f, self.g, self.weight = scored.z, scored.f, scored.g, scored.weight

    @property
    def measures(self) -> tuple[float, float] | None:
        """Its place on the two axes, if it comes from a search's map."""
        found = self._found
        return (
            (found.x, found.y)
            if isinstance(found, Elite) and not math.isnan(found.x + found.y)
            else None
        )

    @property
    def _arrays(self) -> model.Solution:
        return self._found.solution if isinstance(self._found, Elite) else self._found

    @cached_property
    def _score(self) -> plain.Score:
        return plain.evaluate(self._instance, self._arrays)

    @property
    def time(self) -> float:
        """The travel time: z = g - rent * time."""
        return self._score.time

    @property
    def tour(self) -> list[int]:
        """From city 1, without the return."""
        return list((self._found.tour + 1).tolist())

    @property
    def items(self) -> list[int]:
        return list((self._arrays.items + self._instance.first_item_number).tolist())

    def write(self, path: PathLike) -> None:
        """Save it in the benchmark format."""
        if isinstance(self._found, Elite):
            confirm(self._instance, self._found)
        write_text(Path(path), format_solution(self._instance, self._arrays))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The tour, coloured by the load."""
        ax = axes_for(ax)
        from ttpqd_tui.pictures.charts import draw_tour

        return draw_tour(self._instance, self._arrays, f"z = {self.z:,.2f}", ax)

    def __repr__(self) -> str:
        return f"Solution(z={self.z:.2f}, f={self.f:.0f}, g={self.g:g}, weight={self.weight:g})"


def whole_numbers(name: str, given: Any) -> Counts:
    """Lists and arrays of integers take the short way."""
    if isinstance(given, np.ndarray):
        if given.ndim == 1 and given.dtype.kind in "iub":
            return given.astype(np.int64)
    elif isinstance(given, list | tuple):
        with contextlib.suppress(TypeError, OverflowError):
            return np.frombuffer(array.array("q", given), np.int64)
    found = numbers(name, sorted(given) if isinstance(given, set | frozenset) else given)
    if (wrong := (found != np.floor(found)) | (np.abs(found) > 1e18)).any():
        raise InputError(f"{name} must hold whole numbers, not {found[wrong][0]:g}")
    return found.astype(np.int64)


def checked_tour(instance: model.Instance, given: "ArrayLike | Solution", rotates: bool) -> Ints:
    """From cities counted from 1, with or without the return."""
    tour = whole_numbers("the tour", given.tour if isinstance(given, Solution) else given) - 1
    tour = tour[:-1] if len(tour) > 1 and tour[0] == tour[-1] else tour
    if rotates and len(tour):
        tour = np.roll(tour, -int(np.argmax(tour == 0)))
    is_sound = (
        len(tour) and tour[0] == 0 and np.array_equal(np.sort(tour), range(instance.city_count))
    )
    if not is_sound:
        raise plain.Infeasible("; ".join(plain.tour_faults(tour.tolist(), instance.city_count)))
    return tour.astype(np.int32)


def is_mask(instance: model.Instance, given: Any, items: Counts) -> bool:
    """Zeros and ones are a mask, unless they also list all items, as of two numbered from 0."""
    count, first = instance.item_count, instance.first_item_number
    if len(items) and isinstance(next(iter(given)), bool | np.bool_):
        if len(items) != count:
            raise InputError(f"the mask has {len(items)} flags for {count} items")
        return True
    if len(items) != count or count == 0 or items.min() < 0 or items.max() > 1:
        return False
    return count > 2 or sorted(items.tolist()) != list(range(first, first + count))


def checked_items(instance: model.Instance, given: "ArrayLike | Solution") -> Counts:
    """From the file's numbers, or from a mask."""
    listed = given.items if isinstance(given, Solution) else given
    items = whole_numbers("the items", listed)
    if is_mask(instance, listed, items):
        return np.flatnonzero(items)
    return np.sort(items) - instance.first_item_number


def pack(instance: Instance | PathLike, tour: "ArrayLike | Solution") -> Solution:
    """The optimal packing for a tour, in the direction given. It warns if that is not proven."""
    problem = as_instance(instance)
    cities = checked_tour(problem, tour, rotates=True)
    from engine.search.standalone import pack_tour

    packed, bound = interruptibly(pack_tour, problem, cities)
    solution = Solution(problem, packed)
    if gap := room_above(solution._score, bound):
        warn(f"the DP met its limits: a better packing could add up to {gap:.4g}", stacklevel=2)
    return solution


def best_known(instance: Instance | PathLike) -> Solution | None:
    """The best solution held, shipped or in your ledger, in this instance's own numbers."""
    found = held.best_solution(problem := as_instance(instance))
    return Solution(problem, found) if found else None


def read_solution(
    instance: Instance | PathLike,
    path: PathLike,
    *,
    flag_order: str | None = None,
    first_item: int | None = None,
) -> Solution:
    """The best feasible solution in a file of any format that `check` reads."""
    problem = as_instance(instance)
    found = read_starts(Path(path), problem, Hints(flag_order, first_item))
    return max((Solution(problem, each) for each in found), key=lambda solution: solution.z)
