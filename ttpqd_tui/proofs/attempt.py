"""One attempt at a proof. It reads and writes no file of the user's."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from engine.checks import real
from engine.compiling.stopwatch import STOPWATCH
from engine.job import OPTIMAL, TIME, Status
from engine.limits import available_cores
from engine.model import Instance, Solution
from engine.runtime.clock import Clock
from engine.settings import Settings
from instances.catalogue.benchmark import proven_f_star
from instances.evaluate import evaluate
from instances.records.bounds import Bound
from instances.records.held import best_solution
from ttpqd_tui.jobs.drive import INTERRUPTED, Saver, Watcher, drive
from ttpqd_tui.jobs.orders import Post
from ttpqd_tui.jobs.watching import load_kernels
from ttpqd_tui.proofs.certificates import certificate_text, certified_bound
from ttpqd_tui.runs.request import Request, best_held
from ttpqd_tui.runs.short_search import ShortSearch
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import describe_gap

if TYPE_CHECKING:
    from engine.exact.prover import Bounded, Prover

USUAL_MEMORY = 3.0  # GiB. The program itself takes up to one more
_SEARCH_SECONDS_A_PAIR = 8e-4  # of cities: 2 s for 50, and 8 s for 100
_SEARCH_SHARE = 0.4  # of the time limit, at the most
_CLOSING_SECONDS = 1.5e-6  # for each city and item: checking and saving the result


@dataclass(frozen=True)
class ProofRequest:
    search: Request  # with the time limit, the threads, the starts and the short search's seed
    memory: float = USUAL_MEMORY
    certifies: bool = False

    @classmethod
    def of(cls, memory: Any = None, certifies: bool = False, **options: Any) -> Self:
        """None stands for the default."""
        gibibytes = USUAL_MEMORY if memory is None else real("positive", 0)("memory", memory)
        return cls(Request.of({**options, "map_share": 0}).bounded(), gibibytes, certifies)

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
    is_stand_in: bool  # whether the solution is one. The bound holds in any case
    certificate: str | None = None  # its text


class Proving:
    """A `Job`, from the record, unless there are starts or none is held.

    Then a short search comes first, since a proof mends a poor start far more slowly.
    """

    def __init__(self, order: "ProofOrder", spent: float = 0.0) -> None:
        self._instance, self._request, self._clock = order.instance, order.request, Clock(spent)
        instance, request = self._instance, self._request
        closing = _CLOSING_SECONDS * (instance.city_count + instance.item_count)
        self._limit = request.seconds - min(closing, (request.seconds - spent) / 3)
        self._stand_in_z = -math.inf
        self._stage: ShortSearch | Prover
        if order.record is not None:
            self._stage = self._prover_from(order.record)
        else:
            left = self._limit - spent
            seconds = min(_SEARCH_SECONDS_A_PAIR * instance.city_count**2, _SEARCH_SHARE * left)
            short = request.search.changed(time_limit=seconds)
            most = left if math.isfinite(left) else None
            self._stage = ShortSearch(instance, short, order.starts, most)

    def _prover_from(self, start: Solution) -> "Prover":
        from engine.exact.prover import Prover

        instance, request = self._instance, self._request
        shortest = proven_f_star(instance) if request.search.catalogue else None
        memory = request.memory * 1024**3
        return Prover(
            instance,
            start,
            memory=memory,
            threads=request.threads,
            shortest=shortest,
            certifies=request.certifies,
        )

    def _prover(self) -> "Prover":
        """During the search, one that has not begun: its bound is weak, but holds."""
        if not isinstance(stage := self._stage, ShortSearch):
            return stage
        self._stand_in_z = stage.search.best.z if stage.search.is_stand_in else -math.inf
        return self._prover_from(stage.result())

    def adopt(self, solution: Solution) -> None:
        self._prover().adopt(solution)

    def advance(self, seconds: float) -> None:
        stage = self._stage
        stage.advance(max(min(seconds, self._limit - self._clock.seconds), 0.0))
        if isinstance(stage, ShortSearch) and stage.status().stop_reason:
            stage.close()
            self._stage = self._prover()

    def standing(self) -> tuple[float, Bound]:
        """z and its bound so far."""
        found = self._prover().result()
        return found.z, self._bound_of(found)

    def _bound_of(self, found: "Bounded") -> Bound:
        seconds = round(self._clock.seconds, 2)
        bound = float(found.upper_bound)
        if self._request.certifies:
            bound = certified_bound(bound, found.z, found.tolerance, self._instance.city_count)
        return Bound(bound, float(found.tolerance), seconds, __version__)

    def status(self) -> Status:
        doing, _, reason = self._stage.status()
        if isinstance(self._stage, ShortSearch):
            reason = None  # its time may have run out since the last slice, but the proof follows
        else:
            doing = f"{describe_gap(*self.standing())}, {doing}"
        doing += ", compiling (once)" if STOPWATCH.is_running else ""
        seconds = self._clock.seconds
        reason = reason or (TIME if seconds >= self._limit else None)
        return Status(f"{doing} ({self._instance.name})", seconds / self._request.seconds, reason)

    def result(self, is_last: bool = False) -> Attempt:
        """Only the last has the certificate."""
        found = (prover := self._prover()).result()
        z = evaluate(self._instance, found.solution).z
        if abs(z - found.z) > found.tolerance / 2:
            raise RuntimeError(f"the engine scored z = {found.z}, but the evaluator {z}")
        bound = self._bound_of(found)
        reason = OPTIMAL if bound.is_met_by(z) else self.status().stop_reason or INTERRUPTED
        is_stand_in = reason != OPTIMAL and z <= self._stand_in_z + found.tolerance
        text = None
        if is_last and self._request.certifies:
            evidence = prover.evidence(found.upper_bound)
            text = certificate_text(self._instance, found.solution, bound.upper_bound, evidence)
        return Attempt(found.solution, z, bound, found.cases, reason, is_stand_in, text)

    def close(self) -> None:
        self._clock.stop()
        self._stage.close()


@dataclass(frozen=True)
class ProofOrder:
    instance: Instance
    request: ProofRequest
    starts: Sequence[Solution]
    record: Solution | None  # to begin from, with no search

    @classmethod
    def of(cls, instance: Instance, request: ProofRequest, starts: Sequence[Solution]) -> Self:
        """The best solution of the instance that a changed one was made from is only a start."""
        record = None if starts else best_solution(instance)
        if not (starts or record):
            starts = [*filter(None, [best_held(instance)])]
        return cls(instance, request, starts, record)

    @property
    def searches(self) -> list[Settings]:
        """Whose kernels it needs."""
        return [] if self.record else [self.request.search.settings]

    def run(self, watcher: Watcher, post: Post | None = None) -> Attempt:
        spent = watcher.spent_of(self.request.seconds)
        load_kernels(watcher.show, *self.searches)
        with contextlib.closing(Proving(self, spent)) as job:
            drive(job, watcher, [Saver(lambda: post(job.result()))] if post else [])
            return job.result(is_last=True)
