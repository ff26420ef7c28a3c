"""From the options and starts of a call to a request."""

import os
from collections.abc import Iterable
from typing import Any

from engine import model
from engine.model import InputError
from instances.formats.solutions import fitted
from ttpqd_tui.api.instance import PathLike
from ttpqd_tui.api.result import Result
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.runs.request import Request

Start = Solution | Result | PathLike


def prepare(
    problem: model.Instance, start: Iterable[Start] | Start | None, options: dict[str, Any]
) -> tuple[Request, list[model.Solution]]:
    is_several = isinstance(start, Iterable) and not isinstance(start, str)
    given: list[Any] = list(start) if is_several else [] if start is None else [start]  # type: ignore[arg-type]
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
