"""A diverse set as users ask for one: a floor, a size and limits. It writes no file."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from engine.checks import percentage, real, whole
from engine.diversity.entropy import Frequencies, frequencies
from engine.job import TIME, Status
from engine.model import InputError, Instance, Solution
from engine.runtime.clock import Clock
from engine.settings import Option
from instances.equality import NOISE
from instances.evaluate import evaluate
from ttpqd_tui.jobs.drive import INTERRUPTED, Failed, Saver, Watcher, drive
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.short_search import ShortSearch
from ttpqd_tui.wording import STAND_IN

if TYPE_CHECKING:
    from engine.diversity.diversifier import Diversifier

USUAL_SIZE, USUAL_WITHIN = 50, 10.0
_ENTROPY = Option("", "", choices=("both", "edges", "items"))
_MOST_SIZE, _MOST_BYTES = 10_000, 4 * 1024**3
_SEARCH_SHARE, _SEARCH_SECONDS_A_CITY = 0.3, 0.06  # of the time limit at the most
_SEARCH_ITERATIONS = 20_000  # where the clock must not steer
_SHARE_TO_REACH_A_FLOOR = 0.7
_LAYOUTS = 40  # that the search hands on
_MOST_SAMPLES, _SAMPLE_SECONDS = 1000, 0.1
_CLOSING_SECONDS = 6e-7  # for each member, city and item: checking and writing
_DRAWING_SECONDS, _DRAWING_SECONDS_A_CITY = 0.9, 1.5e-5
_MOST_RESERVED = 0.5  # of the time that is left


@dataclass(frozen=True)
class DiverseRequest:
    search: Request  # with the limits, the seed, the threads and the starts
    size: int
    within: float  # per cent of |z*|, unless there is a floor
    floor: float | None
    entropy: str

    @classmethod
    def of(
        cls,
        size: Any = None,
        within: Any = None,
        floor: Any = None,
        entropy: Any = None,
        **options: Any,
    ) -> Self:
        """None stands for the default."""
        if within is not None and floor is not None:
            raise InputError("within and floor exclude each other")
        return cls(
            Request.of({**options, "map_share": 0}).bounded(),
            USUAL_SIZE if size is None else whole(1, _MOST_SIZE)("size", size),
            USUAL_WITHIN if within is None else percentage("within", within),
            None if floor is None else float(real("finite", -1e300)("floor", floor)),
            _ENTROPY.checked("entropy", "both" if entropy is None else entropy),
        )

    def floor_below(self, z: float) -> float:
        return z - abs(z) * self.within / 100 if self.floor is None else self.floor


class Moment(NamedTuple):
    seconds: float
    iterations: int
    entropy: float  # of the kinds that are being raised


@dataclass(frozen=True)
class DiverseSet:
    best: Solution  # that the floor was taken from, or any better member
    z: float
    floor: float
    members: list[Solution]  # distinct, by falling z
    found: Frequencies
    history: list[Moment]
    stop_reason: str

    def numbers(self) -> dict[str, Any]:
        """By the keys of `--json`."""
        last = self.history[-1]
        return {
            "z": self.z,
            "floor": self.floor,
            **self.found.numbers(self.members[0]),
            "size": len(self.members),
            "iterations": last.iterations,
            "seconds": round(last.seconds, 4),
            "stop_reason": self.stop_reason,
        }

    def shortfall(self, wanted: int) -> str | None:
        if len(self.members) >= wanted:
            return None
        return (
            f"Only {len(self.members):,} of the {wanted:,} solutions were found at or above the "
            f"floor of {self.floor:,.2f}. Lower the floor, or allow more time"
        )


def check_size(instance: Instance, size: int) -> None:
    each = 12 * instance.city_count + instance.item_count  # a tour, its neighbours and a packing
    if size * each > _MOST_BYTES:
        raise InputError(
            f"{size:,} solutions of this instance would need over 4 GiB: at most "
            f"{_MOST_BYTES // each:,} fit"
        )


class Spreading:
    """A `Job`. It searches first, unless a start is above the floor.

    The search does not stop at a given floor, as a solution just above it has no slack to spend.
    Only if the floor is still out of reach does a longer search follow.
    """

    def __init__(
        self,
        instance: Instance,
        request: DiverseRequest,
        starts: Sequence[Solution],
        spent: float = 0.0,
        is_drawn: bool = False,
    ) -> None:
        self._instance, self._request, self._clock = instance, request, Clock(spent)
        self._limit = request.search.settings.time_limit or math.inf
        self._drawing = is_drawn * (
            _DRAWING_SECONDS + _DRAWING_SECONDS_A_CITY * instance.city_count
        )
        self._most_reserved = _MOST_RESERVED * (self._limit - spent)
        self.history: list[Moment] = []
        self._interval = _SAMPLE_SECONDS
        self._search: ShortSearch | None = None
        self._work: Diversifier | None = None
        self._is_longer = False
        scored = sorted(((evaluate(instance, s).z, s) for s in starts), key=lambda pair: -pair[0])
        self._starts, self._z = [s for _, s in scored], scored[0][0] if scored else None
        if not self._is_above_the_floor:
            by_size = _SEARCH_SECONDS_A_CITY * instance.city_count
            self._begin_search(min(_SEARCH_SHARE * self._limit, by_size), None)

    @property
    def _is_above_the_floor(self) -> bool:
        return self._z is not None and self._z >= self._request.floor_below(self._z)

    @property
    def _left(self) -> float:
        members, instance = self._work.distinct_members if self._work else 1, self._instance
        closing = _CLOSING_SECONDS * members * (instance.city_count + instance.item_count)
        return self._limit - self._clock.seconds - min(closing + self._drawing, self._most_reserved)

    def _begin_search(self, seconds: float, target: float | None) -> None:
        limits, is_timed = self._request.search.settings, math.isfinite(self._limit)
        most = max(self._limit - self._clock.seconds, _SAMPLE_SECONDS)  # nothing to write as yet
        short = self._request.search.changed(
            time_limit=min(max(seconds, _SAMPLE_SECONDS), most) if is_timed else None,
            iterations=None if limits.iterations is None else _SEARCH_ITERATIONS,
            target=target,
        )
        self._search = ShortSearch(self._instance, short, self._starts, most if is_timed else None)

    def _take_from(self, short: ShortSearch) -> None:
        """Its best, and then other good layouts. A stand-in sets no floor."""
        if not (search := short.search).is_stand_in:
            self._starts = [e.solution for e in (search.best, *search.layouts()[:_LAYOUTS])]
            self._z = evaluate(self._instance, self._starts[0]).z

    def _new_work(self) -> "Diversifier":
        from engine.diversity.diversifier import Diversifier

        request, settings = self._request, self._request.search.settings
        assert self._z is not None
        return Diversifier(
            self._instance,
            self._starts,
            request.floor_below(self._z),
            size=request.size,
            most_turns=math.inf if settings.iterations is None else settings.iterations,
            of_edges=request.entropy != "items",
            of_items=request.entropy != "edges",
            seed=settings.seed,
            threads=settings.threads,
        )

    def advance(self, seconds: float) -> None:
        self._clock.start()
        if short := self._search:
            short.advance(seconds)
            if short.status().stop_reason:
                short.close()
                self._take_from(short)
                self._search = None
                if self._z is not None and not (self._is_above_the_floor or self._is_longer):
                    self._is_longer = True
                    longer = _SHARE_TO_REACH_A_FLOOR * self._limit - self._clock.seconds
                    self._begin_search(longer, self._request.floor)
            return
        self._work = self._work or self._new_work()
        if not self.history or self._clock.seconds >= self.history[-1].seconds + self._interval:
            self.history.append(self.now())
        if len(self.history) > _MOST_SAMPLES:
            self.history, self._interval = self.history[::2], 2 * self._interval
        self._work.advance(min(seconds, self._left))

    def pause(self) -> None:
        self._clock.stop()

    def now(self) -> Moment:
        work = self._work
        return Moment(self._clock.seconds, work.turns if work else 0, work.entropy if work else 0.0)

    def members(self) -> list[Solution]:
        return self._work.result() if self._work else self._starts[:1]

    def status(self) -> Status:
        by_time = self._clock.seconds / self._limit
        if self._search:
            return Status(self._search.status().doing, by_time)
        doing, by_turns, reason = self._work.status() if self._work else Status("starting", 0.0)
        has_begun = self._work is not None and self._work.turns > 0
        if (self._left <= 0 and has_begun) or not self._is_above_the_floor:
            reason = reason or TIME
        return Status(doing, max(by_time, by_turns), reason)

    def result(self) -> DiverseSet | None:
        """By the plain evaluator. None until there is a solution above the floor."""
        if self._search:
            self._take_from(self._search)
        if self._z is None or not self._is_above_the_floor:
            return None
        instance, floor, now = self._instance, self._request.floor_below(self._z), self.now()
        scored = sorted(((evaluate(instance, s), s) for s in self.members()), key=lambda p: -p[0].z)
        if (lowest := scored[-1][0]).z < floor - NOISE * (lowest.g + abs(lowest.z)):
            raise RuntimeError(f"a member scores z = {lowest.z}, below the floor of {floor}")
        members = [member for _, member in scored]
        z, best = max((self._z, self._starts[0]), (scored[0][0].z, members[0]), key=lambda p: p[0])
        found, reason = frequencies(members, instance.item_count), self.status().stop_reason
        return DiverseSet(
            best, z, floor, members, found, [*self.history, now], reason or INTERRUPTED
        )

    def why_there_is_none(self) -> InputError:
        if self._z is None:
            return Failed(f"there is no set, since {STAND_IN}. Allow more time, or give a start")
        floor = f"the floor of {self._request.floor_below(self._z):,.2f}"
        return InputError(
            f"no solution was found at or above {floor}: the best has z = {self._z:,.2f}"
        )

    def close(self) -> None:
        self.pause()
        if stage := self._search or self._work:
            stage.close()


def find_set(
    instance: Instance,
    request: DiverseRequest,
    starts: Sequence[Solution],
    watcher: Watcher,
    save: Callable[[DiverseSet], object] | None = None,
) -> DiverseSet:
    """`save` gets the set on the way. Time is then left for the last save and a picture."""

    def save_on_the_way() -> None:
        if save and (so_far := job.result()):
            save(so_far)

    check_size(instance, request.size)
    spent = watcher.spent_of(request.search.settings.time_limit)
    with contextlib.closing(Spreading(instance, request, starts, spent, bool(save))) as job:
        reason = drive(job, watcher, [Saver(save_on_the_way)])
    if (found := job.result()) is None:
        raise KeyboardInterrupt if reason == INTERRUPTED else job.why_there_is_none()
    return found
