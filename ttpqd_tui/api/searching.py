"""`solve` and `front`."""

import contextlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from engine import model
from engine.arrays import Ints
from engine.model import InputError
from engine.operators import is_the_articles
from engine.settings import PRESETS
from engine.snapshot import EMPTY_MAP, FAILED_AXIS, Sample
from engine.snapshot.elite import Elite
from instances.catalogue.yardstick import yardstick
from instances.changes import changed
from instances.locate import find
from ttpqd_tui.api.axes import code_for_stored, name_of, named_axes
from ttpqd_tui.api.blocks import evaluate
from ttpqd_tui.api.instance import Instance, PathLike, as_instance
from ttpqd_tui.api.result import Result, result_of
from ttpqd_tui.api.solution import Solution, checked_tour
from ttpqd_tui.api.starts import Start, heritage_of, listed, prepare
from ttpqd_tui.fronts.tracing import size_of, trace
from ttpqd_tui.jobs.drive import Watcher, drive
from ttpqd_tui.jobs.watching import Interrupted, watched
from ttpqd_tui.progress import warn
from ttpqd_tui.runs.folder import INSTANCE
from ttpqd_tui.runs.measures import Measure
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run
from ttpqd_tui.runs.solving import carry_out, refuse_unfinished_baseline
from ttpqd_tui.wording import STAND_IN, remedy_for_empty_map

if TYPE_CHECKING:
    from engine.runtime.context import OwnOperators, Repacking, Variation
    from engine.search import Search

TourOperator = Callable[[Sequence[Solution], np.random.Generator], ArrayLike]
PackingOperator = Callable[[Solution, np.random.Generator], "ArrayLike | Solution"]
AxisFunction = Callable[[Solution], float] | Measure
Alpha = float | Literal["relaxed", "auto"]

Callback = Callable[[Sample], object]


class AxisError(InputError):
    def __init__(self, fault: InputError, result: Result) -> None:
        super().__init__(f"{fault}. The result so far is in this error's .result")
        self.result = result


def _variation(instance: model.Instance, operator: TourOperator) -> "Variation":
    name = name_of(operator)

    def vary(parents: Sequence[Elite], rng: np.random.Generator) -> Ints:
        child = operator([Solution(instance, parent) for parent in parents], rng)
        try:
            if child is None:
                raise InputError("it returned None")
            return checked_tour(instance, child, rotates=True)
        except InputError as fault:
            wanted = f"each of the cities 1 to {instance.city_count} once"
            raise InputError(f"the tour operator {name} must return {wanted}: {fault}") from None

    return vary


def _repacking(instance: model.Instance, operator: PackingOperator) -> "Repacking":
    def repack(child: Elite, rng: np.random.Generator) -> Ints:
        items = operator(Solution(instance, child), rng)
        try:
            if items is None:
                raise InputError("it returned None")
            return evaluate(instance, child.tour + 1, items)._arrays.items
        except InputError as fault:
            name = name_of(operator)
            raise InputError(
                f"the packing operator {name} must return what fits: {fault}"
            ) from None

    return repack


def _own_operators(instance: model.Instance, tour: object, packing: object) -> "OwnOperators":
    from engine.runtime.context import OwnOperators

    return OwnOperators(
        _variation(instance, tour) if callable(tour) else None,
        _repacking(instance, packing) if callable(packing) else None,
    )


def _check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, not {callback!r}")


def _calling(
    callback: Callback | None, search: Callable[[], "Search"], watcher: Watcher
) -> Watcher:
    has_had_enough = False

    def show(text: str, share: float) -> None:
        nonlocal has_had_enough
        watcher.show(text, share)
        has_had_enough = callback is not None and callback(search().sample()) in (True,)

    return watcher._replace(show=show, must_stop=lambda: has_had_enough or watcher.must_stop())


def _ended(search: "Search", was_interrupted: bool) -> Result:
    instance, snapshot = search.instance, search.snapshot()
    if fault := search.fault:
        raise AxisError(fault, result_of(instance, snapshot, FAILED_AXIS)) from fault.__cause__
    if snapshot.stop_reason == EMPTY_MAP:
        raise InputError(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot)}")
    if was_interrupted:
        raise Interrupted(result_of(instance, snapshot, "interrupted"))
    if snapshot.is_stand_in:
        warn(f"the solution is only a stand-in: {STAND_IN}")
    return result_of(instance, snapshot, "callback")


def _carried_out(
    run: Run, changes: dict[str, Any], callback: Callback | None, shown: bool
) -> Result:
    with contextlib.closing(run), watched(run.next_settings, shown=shown) as watcher:
        carry_out(run, _calling(callback, lambda: run.search, watcher), changes)
    return _ended(run.search, watcher.must_stop())


def solve(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Iterable[Start] | Start | None = None,
    callback: Callback | None = None,
    progress: bool = False,
    out: PathLike | None = None,
    rent: float | None = None,
    capacity: float | None = None,
    preset: str | None = None,
    tour: str | TourOperator | None = None,
    packing: Literal["hybrid", "price", "dp", "ea"] | PackingOperator | None = None,
    survival: Literal["map", "mu+1"] | None = None,
    init: Literal["quick", "eax"] | None = None,
    population: int | None = None,
    ea_steps: int | None = None,
    axes: Sequence[str | AxisFunction] | str | None = None,
    bounds: Sequence[tuple[float, float] | None] | str | None = None,
    alpha1: Alpha | None = None,
    alpha2: Alpha | None = None,
    delta1: int | None = None,
    delta2: int | None = None,
    grid: Literal["square", "cvt"] | None = None,
    cells: int | None = None,
    map_share: float | None = None,
    flag_order: Literal["item", "visiting"] | None = None,
    first_item: int | None = None,
    catalogue: bool | None = None,
    **unknown: Any,
) -> Result:
    """Search until a limit is reached. None stands for an option's default.

    Parameters
    ----------
    instance
        An `Instance`, a path or a benchmark name.
    time_limit, iterations, target
        Seconds, offspring and a z. The first one reached ends the search. With neither of the
        first two it takes 60 s, or 10,000 iterations under the paper preset.
    seed, threads
        With an iteration limit, a seed gives one result on any number of threads. 0 threads is
        one for each core.
    start
        Solutions, results or files to begin from. "@best" is the best solution held. A result
        brings its whole map.
    callback
        Called about ten times a second with `z`, `iterations`, `seconds`, `coverage` and
        `qd_score`. It stops the search by returning True.
    progress
        Show a bar, in a terminal or a notebook.
    out
        A run folder to keep, as the command does, with any record in your ledger. Without it,
        nothing is written.
    rent, capacity
        In place of the instance's own.
    preset
        The default search, the article's, or a classic baseline. It only sets defaults.
    tour
        An operator's name, or a function from two parents and a random generator to a tour,
        which runs in the article's loop.
    packing
        An operator's name, or a function from a new tour and a random generator to its items. It
        runs in the article's loop too. The tour comes as a `Solution`, with its parent's items.
    survival, init
        The survival rule, and how the first tours are made.
    population, ea_steps
        The number of first tours and μ, and the mutations in a run of the (1+1) EA.
    axes
        The map's two axes: of "length", "profit", "weight", "items", "time", "mean-load" and
        "novelty", functions from a `Solution` to a number, functions under `@measure`, or
        "module:function".
    bounds
        A low and a high value for each axis. None leaves one, or both, to the search.
    alpha1, alpha2
        How far the map reaches above f* and below g*, in per cent.
    delta1, delta2, grid, cells
        The square grid's cells on each axis, or else the number of Voronoi cells.
    map_share
        The per cent of the search that goes to the map, and not to the best solution.
    flag_order, first_item, catalogue
        How to read the packing in a start file, and whether f* may come from the catalogue.

    Raises
    ------
    InputError
        For a bad file or option, or if the article's map stays empty. If an axis of your own has
        failed, the error's `result` is what had been found.
    Interrupted
        On Ctrl-C. It is a `KeyboardInterrupt` that holds the result so far.
    """
    arguments = locals()
    # An option that the signature does not list yet arrives among the `unknown`.
    options = {name: arguments.get(name) for name in Request.of({}).options() if name != "start"}
    _check_callback(callback)
    if callable(tour) or (callable(packing) and tour is None):
        options["tour"] = PRESETS["paper"]["tour"]
    options["packing"] = None if callable(packing) else packing
    source = find(os.fspath(instance)) if isinstance(instance, str | os.PathLike) else None
    problem = changed(as_instance(instance), {"rent": rent, "capacity": capacity})
    options["axes"], code = named_axes(axes, is_stored=out is not None)
    given = listed(start)
    request, starts = prepare(problem, given, {**options, **unknown})
    request, heritage = replace(request, code=code).with_code(), heritage_of(problem, given)
    request.check_own_code()
    if callable(packing) and not is_the_articles(request.settings.tour):
        raise InputError(
            f"a packing function runs in the article's loop, and not with tour={tour!r}"
        )
    if out is None:
        own = _own_operators(problem, tour, packing)
        with watched(request.settings, shown=progress) as watcher:
            with contextlib.closing(
                request.new_search(problem, starts, own=own, heritage=heritage)
            ) as search:
                try:
                    drive(search, _calling(callback, lambda: search, watcher))
                except KeyboardInterrupt:  # from a function of the user's
                    return _ended(search, was_interrupted=True)
        refuse_unfinished_baseline(search.snapshot())
        return _ended(search, watcher.must_stop())
    if callable(tour) or callable(packing):
        raise InputError("a run folder cannot hold an operator of your own: leave out `out`")
    folder = Path(out).expanduser().absolute()
    run = Run.create(problem, source or folder / INSTANCE, request, starts, folder, warn, heritage)
    return _carried_out(run, {}, callback, progress)


def resume(
    folder: PathLike,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    target: float | None = None,
    threads: int | None = None,
    map_share: float | None = None,
    instance: PathLike | None = None,
    axes: Sequence[str | AxisFunction] | str | None = None,
    callback: Callback | None = None,
    progress: bool = False,
) -> Result:
    """Continue the run in a folder, to its own limit or to a new one, which counts from its start.

    `instance` is its file, if that has moved. `axes` must be given again if one is a function of
    your own. The other arguments, and Ctrl-C, are as in `solve`.
    """
    limits = {"time_limit": time_limit, "iterations": iterations, "target": target}
    given = {**limits, "threads": threads, "map_share": map_share}
    checked = Request.of(given).options()
    changes = {name: checked[name] for name, value in given.items() if value is not None}
    _check_callback(callback)
    path, source = Path(folder).expanduser(), find(os.fspath(instance)) if instance else None
    run = Run.reopen(path, source, warn, code_for_stored(path, axes))
    return _carried_out(run, changes, callback, progress)


def front(
    instance: Instance | PathLike,
    *,
    points: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Iterable[Start] | Start | None = None,
    progress: bool = False,
) -> list[Solution]:
    """The trade-off between travel time and profit: solutions by rising `time` and `g`.

    `points` is the most that it returns: by default the competitions' limit on their instances,
    and else 100. The other arguments, and Ctrl-C, are as in `solve`.
    """
    limits = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    problem = as_instance(instance)
    request, starts = prepare(problem, listed(start), limits)
    measure = yardstick(problem)
    size = size_of(points, measure)
    with watched(request.settings, shown=progress) as watcher:
        found = trace(problem, request.settings, measure, size, starts, watcher)
    solutions = list(map(partial(Solution, problem), found.solutions, found.scores))
    if watcher.must_stop():
        raise Interrupted(solutions)
    return solutions
