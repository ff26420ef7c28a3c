"""Building blocks for an algorithm of one's own: quick scoring, and a local search."""

import math
from collections.abc import Callable
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike, NDArray

from engine import model
from engine.arrays import Floats
from engine.compiling.stopwatch import working_time
from engine.model import InputError
from engine.settings import OPTIONS
from instances import evaluate as plain
from ttpqd_tui.api.instance import Instance, PathLike, as_instance
from ttpqd_tui.api.solution import Solution, checked_items, checked_tour, is_mask, whole_numbers

if TYPE_CHECKING:
    from engine.core.scoring import Scorer
    from engine.search.improving import Improver

_scorers: "WeakKeyDictionary[model.Instance, Scorer]" = WeakKeyDictionary()
_improvers: "WeakKeyDictionary[model.Instance, Improver]" = WeakKeyDictionary()
# Kernels take these as they come. Any other kind is converted, since each is compiled once.
_TOUR_KINDS, _FLAG_KINDS = (np.int32, np.int64), (np.uint8, np.int32, np.int64, np.float64)


class Scores(NamedTuple):
    """By row. An overweight packing has a z of -inf and a time of inf."""

    z: Floats
    f: Floats
    g: Floats
    weight: Floats
    time: Floats
    feasible: NDArray[np.bool_]


def _scores_of(instance: model.Instance, tours: Any, flags: Any) -> tuple[Floats, int]:
    """With the first row that is malformed, or -1."""
    if (scorer := _scorers.get(instance)) is None:
        scorer = _scorers[instance] = _kernels().new_scorer(instance)
    scratch, scores = np.empty((3, tours.shape[1])), np.empty((5, len(tours)))
    return scores, _kernels().score_rows(scorer, tours, flags, scratch, scores)


@cache
def _kernels() -> ModuleType:
    """Numba is imported on the first call, and an import on each would cost a tenth of it."""
    from engine.core import scoring

    return scoring


def _refuse(instance: model.Instance, tour: Any, items: Any) -> NoReturn:
    """The plain evaluator names the rules that are broken."""
    picked: Any = checked_items(instance, items)
    plain.evaluate(instance, model.Solution(checked_tour(instance, tour, rotates=False), picked))
    raise plain.Overweight("the items weigh more than the capacity, by a rounding error")


def evaluate(
    instance: model.Instance | PathLike, tour: "ArrayLike | Solution", items: "ArrayLike | Solution"
) -> Solution:
    """Score a tour from city 1 and its items: numbered as in a `Solution`, or a mask of 0 and 1.

    Raises `InputError`, and names the rule, if it is infeasible.
    """
    problem = as_instance(instance)
    given = items.items if isinstance(items, Solution) else items
    listed, n = whole_numbers("the items", given), problem.city_count
    cities = whole_numbers("the tour", tour.tour if isinstance(tour, Solution) else tour)
    if len(cities) == n + 1 and cities[n] == 1:
        cities = cities[:n]
    if is_mask(problem, given, listed):
        flags = listed.astype(np.uint8)
    else:
        flags = np.zeros(problem.item_count, np.uint8)
        if not _kernels().set_flags(listed, problem.first_item_number, flags):
            _refuse(problem, tour, items)
    if len(cities) != n:
        _refuse(problem, tour, items)
    scores, wrong = _scores_of(problem, cities[None], flags[None])
    score = plain.Score(*scores.ravel().tolist())
    if wrong == 0 or score.time == math.inf:
        _refuse(problem, tour, items)
    picked = flags.view(bool).nonzero()[0].astype(np.int32)
    return Solution(problem, model.Solution((cities - 1).astype(np.int32), picked), score)


def _table(name: str, given: ArrayLike, row: str, widths: tuple[int, ...]) -> NDArray[Any]:
    try:
        table = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of {name} must all be of one length") from None
    table = table.reshape(0, widths[0]) if table.shape == (0,) else table
    if table.dtype.kind not in "iubf" or table.ndim != 2 or table.shape[1] not in widths:
        found = f"the shape {table.shape}" if table.dtype.kind in "iubf" else table.dtype.name
        raise InputError(f"{name} must be rows of {widths[0]} {row}, not of {found}")
    return table


def _for_kernels(table: NDArray[Any], kinds: tuple[type, ...]) -> NDArray[Any]:
    table = table.view(np.uint8) if table.dtype in (np.bool_, np.int8) else table
    return np.require(table, table.dtype if table.dtype in kinds else kinds[-1], ["C", "W"])


def _in_row(row: int, check: Callable[[], object]) -> None:
    try:
        check()
    except InputError as fault:
        raise InputError(f"row {row} of tours: {fault}") from None


def evaluate_many(instance: Instance | PathLike, tours: ArrayLike, packings: ArrayLike) -> Scores:
    """Score each row of `tours`, of cities from 1, with that row of `packings`, of 0/1 flags.

    An overweight packing is marked infeasible. Raises `InputError` for a row that is no tour from
    city 1, or that holds another flag.
    """
    problem = as_instance(instance)
    n = problem.city_count
    given = _table("tours", tours, "city numbers", (n, n + 1))
    flags = _table("packings", packings, "flags", (problem.item_count,))
    if len(given) != len(flags):
        raise InputError(f"there are {len(given):,} tours, but {len(flags):,} packings")
    with np.errstate(invalid="ignore"):
        cities = _for_kernels(given[:, :n], _TOUR_KINDS)
    scores, wrong = _scores_of(problem, cities, _for_kernels(flags, _FLAG_KINDS))
    if given.dtype.kind == "f" or given.shape[1] > n:
        is_odd = (cities != given[:, :n]).any(axis=1) | (given[:, n:] != 1).any(axis=1)
        wrong = int(is_odd.argmax()) if is_odd.any() else wrong
    if wrong >= 0:
        _in_row(wrong, lambda: checked_tour(problem, given[wrong], rotates=False))
        value = flags[wrong][(flags[wrong] != 0) & (flags[wrong] != 1)][0]
        raise InputError(f"row {wrong} of packings holds {value}, but a flag is 0 or 1")
    z, f, g, weight, time = scores
    return Scores(z, f, g, weight, time, time < np.inf)


def improve(solution: Solution, *, seed: int = 1, time_limit: float | None = None) -> Solution:
    """Descend on z by 2-opt, Or-opt and 3-opt moves, and pack anew, until nothing gains.

    The result is never worse. `seed` orders the cities, and `time_limit` ends the descent early.
    """
    if not isinstance(solution, Solution):
        raise InputError(
            f"improve takes a Solution, not {type(solution).__name__}. "
            "evaluate(instance, tour, items) makes one"
        )
    seed, instance = OPTIONS["seed"].checked("seed", seed), solution._instance
    deadline = math.inf
    if time_limit is not None:
        deadline = working_time() + OPTIONS["time_limit"].checked("time_limit", time_limit)
    if (improver := _improvers.get(instance)) is None:
        from engine.search.improving import Improver

        improver = _improvers[instance] = Improver(instance)
    found = improver.improved(solution._arrays, seed, deadline)
    better = evaluate(instance, found.tour + 1, found.items + instance.first_item_number)
    return better if better.z > solution.z else solution
