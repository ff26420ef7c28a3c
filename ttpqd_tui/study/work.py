"""One run of a study, as any worker does it. It reads no file, and returns all that it found."""

import time
from dataclasses import dataclass, field
from typing import Any

from engine.model import Instance, Solution
from engine.snapshot import EMPTY_MAP
from engine.snapshot.elite import Elite
from instances.records.standing import BestKnown
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.folder import SOLUTION, versions
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import measures, run_tables
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import remedy_for_empty_map

_SLICE_SECONDS = 0.25


@dataclass(frozen=True)
class Order:
    instance: Instance
    request: Request
    starts: list[Solution]
    enough: BestKnown | None = None  # the run ends early if it is level with this
    version: str = __version__


@dataclass(frozen=True)
class Outcome:
    error: str | None = None
    best: Elite | None = None
    measures: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)


def _search(order: Order) -> Outcome:
    from engine.search.warmup import warm_up

    if order.version != __version__:
        return Outcome(f"the worker has ttpqd-tui {__version__}, not {order.version}")
    warm_up(order.request.settings, assisted=False)
    # A Dask worker may run several searches in one process, each on a thread.
    clock = time.thread_time if order.request.settings.threads == 1 else time.process_time
    began = clock()
    search = order.request.new_search(order.instance, order.starts)
    try:
        while search.stop_reason is None:
            search.advance(_SLICE_SECONDS)
            if search.has_map and order.enough and order.enough.standing(search.best.z) == "equal":
                break
    finally:
        search.close()
    snapshot, cpu_seconds = search.snapshot(), round(clock() - began, 4)
    if snapshot.stop_reason == EMPTY_MAP:
        return Outcome(f"{snapshot.explain_empty_map()} {remedy_for_empty_map(snapshot)}")
    files = {SOLUTION: confirmed_text(order.instance, snapshot.best), **run_tables(snapshot)}
    numbers = {**measures(snapshot), "cpu_seconds": cpu_seconds}
    return Outcome(None, snapshot.best, numbers, files, versions())


def execute(order: Order) -> Outcome:
    try:
        return _search(order)
    except Exception as error:
        return Outcome(f"{type(error).__name__}: {error}")
