"""From the options and starts of a call to a request."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from engine import model
from engine.model import InputError
from instances.formats.solutions import fitted
from ttpqd_tui.api.instance import PathLike
from ttpqd_tui.api.result import Result
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.runs.request import Request

if TYPE_CHECKING:
    from engine.search.map_keeper import Heritage

Start = Solution | Result | PathLike


def listed(start: Iterable[Start] | Start | None) -> list[Any]:
    if isinstance(start, Iterable) and not isinstance(start, str):
        return list(start)
    return [] if start is None else [start]


def heritage_of(problem: model.Instance, given: list[Any]) -> "Heritage | None":
    """The maps of the results among these.

    The first one's grid is kept where the settings allow.
    """
    results = [each for each in given if isinstance(each, Result) and each._reference is not None]
    if not results:
        return None
    from engine.search.map_keeper import Heritage

    first, found = results[0], [each._shortest.solution for each in results if each._shortest]
    found += (solution._arrays for result in results for solution in result.map.values())
    is_same = first.best._instance.checksum == problem.checksum
    assert first._reference is not None
    solutions = [fitted(problem, solution) for solution in found]
    return Heritage(solutions, first._reference, first._grid if is_same else None)


def prepare(
    problem: model.Instance, given: list[Any], options: dict[str, Any]
) -> tuple[Request, list[model.Solution]]:
    given = [each.best if isinstance(each, Result) else each for each in given]
    for each in given:
        if not isinstance(each, Solution | str | os.PathLike):
            raise InputError(
                f"start takes solutions and files, not {type(each).__name__}. "
                "pack(instance, tour) makes a solution of a tour"
            )
    files = [os.fspath(each) for each in given if not isinstance(each, Solution)]
    request = Request.of({**options, "start": files}).bounded()
    starts = request.read_starts(problem)
    for solution in (each._arrays for each in given if isinstance(each, Solution)):
        try:
            starts.append(fitted(problem, solution))
        except InputError as fault:
            raise InputError(f"a start is infeasible for {problem.name}: {fault}") from None
    return request, starts
