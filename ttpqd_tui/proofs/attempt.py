"""One attempt at a proof. It reads and writes no file of the user's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from engine.checks import real
from engine.compiling.stopwatch import STOPWATCH, working_time
from engine.limits import available_cores
from engine.model import Instance, Solution
from instances.catalogue.benchmark import proven_f_star
from instances.evaluate import evaluate
from instances.records.bounds import Bound
from ttpqd_tui.progress import Watcher
from ttpqd_tui.runs.request import Request
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import describe_gap

if TYPE_CHECKING:
    from engine.exact.prover import Prover, Status

OPTIMAL, TIME, MEMORY, INTERRUPTED, EXHAUSTED = "optimal time memory interrupted exhausted".split()
USUAL_MEMORY = 3.0  # GiB. The program itself takes up to one more

_SLICE = 0.1  # seconds
_SEARCH_SECONDS_A_PAIR = 8e-4  # of cities: 2 s for 50, and 8 s for 100
_SEARCH_SHARE = 0.4  # of the time limit, at the most
_WAIT_FOR_THREADS = 2.0  # seconds


@dataclass(frozen=True)
class ProofRequest:
    search: Request  # with the time limit, the threads, the starts and the short search's seed
    memory: float = USUAL_MEMORY

    @classmethod
    def of(cls, memory: Any = None, **options: Any) -> Self:
        """None stands for the default."""
        gibibytes = USUAL_MEMORY if memory is None else real("positive", 0)("memory", memory)
        return cls(Request.of({**options, "map_share": 0}).bounded(), gibibytes)

    @property
    def seconds(self) -> float:
        return self.search.settings.time_limit or math.inf

    @property
    def threads(self) -> int:
        return self.search.settings.threads or available_cores()


class Attempt(NamedTuple):
    solution: Solution
    z: float  # by the plain evaluator
    bound: Bound
    cases: int
    stop_reason: str


def short_search(
    instance: Instance, request: ProofRequest, starts: Sequence[Solution], watcher: Watcher
) -> Solution:
    seconds = min(_SEARCH_SECONDS_A_PAIR * instance.city_count**2, _SEARCH_SHARE * request.seconds)
    short = request.search.changed(time_limit=seconds)
    search = short.new_search(instance, starts)
    try:
        while search.stop_reason is None and not watcher.must_stop():
            search.advance(_SLICE)
            watcher.show(f"z = {search.best.z:,.2f}, searching", search.seconds / request.seconds)
    finally:
        search.close()
    return search.best.solution


def new_prover(instance: Instance, request: ProofRequest, start: Solution) -> "Prover":
    from engine.exact.prover import Prover

    shortest = proven_f_star(instance) if request.search.catalogue else None
    memory = request.memory * 1024**3
    return Prover(instance, start, memory=memory, threads=request.threads, shortest=shortest)


def bound_of(status: "Status", seconds: float) -> Bound:
    return Bound(float(status.upper_bound), float(status.tolerance), round(seconds, 2), __version__)


def outcome_of(instance: Instance, prover: "Prover", seconds: float, unfinished: str) -> Attempt:
    """So far. `unfinished` is the reason to give if there is no proof."""
    status = prover.status()
    z = evaluate(instance, status.solution).z
    if abs(z - status.z) > status.tolerance / 2:
        raise RuntimeError(f"the engine scored z = {status.z}, but the evaluator {z}")
    bound = bound_of(status, seconds)
    reason = OPTIMAL if bound.is_met_by(z) else unfinished
    return Attempt(status.solution, z, bound, status.cases, reason)


def _show_status(prover: "Prover", share: float, watcher: Watcher) -> None:
    status = prover.status()
    gap = describe_gap(status.z, bound_of(status, 0.0))
    doing = ", compiling (once)" if STOPWATCH.is_running else ""
    watcher.show(f"{gap}, z = {status.z:,.2f}, bound {status.upper_bound:,.2f}{doing}", share)


def attempt(
    instance: Instance,
    request: ProofRequest,
    starts: Sequence[Solution],
    record: Solution | None,
    watcher: Watcher,
) -> Attempt:
    """From the record, unless there are starts or none is held. Then a short search comes first.

    A proof mends a poor start far more slowly than the search does.
    """
    start = None if starts else record
    if start is None:
        from engine.search.warmup import warm_up

        warm_up(
            request.search.settings, lambda what, _: watcher.show(f"compiling {what} (once)", 0)
        )
    began = working_time()
    start = start or short_search(instance, request, starts, watcher)
    prover, reason = new_prover(instance, request, start), None
    prover.start()
    try:
        while reason is None:
            left = request.seconds - (working_time() - began)
            if prover.wait(max(min(_SLICE, left), 0.0)):
                reason = MEMORY if prover.is_out_of_memory else EXHAUSTED
            elif watcher.must_stop():
                reason = INTERRUPTED
            elif left <= 0:
                reason = TIME
            else:
                _show_status(prover, 1 - left / request.seconds, watcher)
    finally:
        prover.stop()
    seconds = working_time() - began
    prover.wait(_WAIT_FOR_THREADS)
    return outcome_of(instance, prover, seconds, reason)


@dataclass(frozen=True)
class ProofOrder:
    """For a worker."""

    instance: Instance
    request: ProofRequest
    starts: list[Solution]
    record: Solution | None

    def run(self, is_hurried: Callable[[], bool]) -> Attempt:
        return attempt(
            self.instance, self.request, self.starts, self.record, Watcher(must_stop=is_hurried)
        )
