"""A diverse set as users ask for one: a floor, a size and limits. It writes no file."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from engine.checks import percentage, real, whole
from engine.compiling.stopwatch import working_time
from engine.diversity.entropy import Frequencies, frequencies
from engine.model import InputError, Instance, Solution
from engine.settings import Option
from instances.evaluate import evaluate
from ttpqd_tui.progress import Watcher
from ttpqd_tui.runs.request import Request

if TYPE_CHECKING:
    from engine.diversity.diversifier import Diversifier

USUAL_SIZE, USUAL_WITHIN = 50, 10.0
_ENTROPY = Option("", "", choices=("both", "edges", "items"))
_MOST_SIZE, _MOST_BYTES = 10_000, 4 * 1024**3
_SLICE = 0.1  # seconds
_SEARCH_SHARE, _SEARCH_SECONDS_A_CITY = 0.3, 0.06  # of the time limit at the most
_SEARCH_ITERATIONS = 20_000  # where the clock must not steer
_SHARE_TO_REACH_A_FLOOR = 0.7
_LAYOUTS = 40  # that the search hands on
_MOST_SAMPLES = 1000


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
        edges, items, last = self.found.edge_entropy, self.found.item_entropy, self.history[-1]
        return {
            "z": self.z,
            "floor": self.floor,
            "entropy": edges + items,
            "edge_entropy": edges,
            "item_entropy": items,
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


def _starts_by_search(
    instance: Instance, request: DiverseRequest, starts: Sequence[Solution], watcher: Watcher
) -> list[Solution]:
    """The best of a short search, and then other good layouts.

    It does not stop at a given floor, as a solution just above it has no slack to spend. Only if
    the floor is still out of reach does a longer search follow.
    """
    limits = request.search.settings
    usual = longer = None
    if limits.time_limit:
        by_size = _SEARCH_SECONDS_A_CITY * instance.city_count
        usual = min(_SEARCH_SHARE * limits.time_limit, by_size)
        longer = _SHARE_TO_REACH_A_FLOOR * limits.time_limit - usual
    iterations = None if limits.iterations is None else _SEARCH_ITERATIONS
    short = request.search.changed(time_limit=usual, iterations=iterations)
    starts = _search(instance, short, starts, watcher)
    if request.floor is None or evaluate(instance, starts[0]).z >= request.floor:
        return starts
    return _search(
        instance, short.changed(time_limit=longer, target=request.floor), starts, watcher
    )


def _search(
    instance: Instance, short: Request, starts: Sequence[Solution], watcher: Watcher
) -> list[Solution]:
    search = short.new_search(instance, starts)
    try:
        while search.stop_reason is None and not watcher.must_stop():
            search.advance(_SLICE)
            watcher.show(
                f"z = {search.best.z:,.2f}, searching",
                search.seconds / (short.settings.time_limit or math.inf),
            )
    finally:
        search.close()
    return [elite.solution for elite in (search.best, *search.layouts()[:_LAYOUTS])]


def new_diversifier(
    instance: Instance, request: DiverseRequest, starts: Sequence[Solution], floor: float
) -> "Diversifier":
    from engine.diversity.diversifier import Diversifier

    settings = request.search.settings
    kinds = {"of_edges": request.entropy != "items", "of_items": request.entropy != "edges"}
    return Diversifier(
        instance,
        starts,
        floor,
        size=request.size,
        seed=settings.seed,
        threads=settings.threads,
        **kinds,  # type: ignore[arg-type]
    )


def check_size(instance: Instance, size: int) -> None:
    each = 12 * instance.city_count + instance.item_count  # a tour, its neighbours and a packing
    if size * each > _MOST_BYTES:
        raise InputError(
            f"{size:,} solutions of this instance would need over 4 GiB: at most "
            f"{_MOST_BYTES // each:,} fit"
        )


def confirmed_set(
    instance: Instance,
    best: Solution,
    floor: float,
    members: list[Solution],
    history: list[Moment],
    reason: str,
) -> DiverseSet:
    """By the plain evaluator."""
    scored = sorted(
        ((evaluate(instance, each).z, each) for each in members), key=lambda pair: -pair[0]
    )
    if scored[-1][0] < floor:
        raise RuntimeError(f"a member scores z = {scored[-1][0]}, below the floor of {floor}")
    z, best = max((evaluate(instance, best).z, best), scored[0], key=lambda pair: pair[0])
    members = [member for _, member in scored]
    return DiverseSet(
        best, z, floor, members, frequencies(members, instance.item_count), history, reason
    )


def find_set(
    instance: Instance, request: DiverseRequest, starts: Sequence[Solution], watcher: Watcher
) -> DiverseSet:
    """It searches first, unless a start is above the floor. The search's kernels must be ready."""
    check_size(instance, request.size)
    began, limits = working_time(), request.search.settings
    starts = sorted(starts, key=lambda start: -evaluate(instance, start).z)
    if not starts or (z := evaluate(instance, starts[0]).z) < request.floor_below(z):
        starts = _starts_by_search(instance, request, starts, watcher)
    z = evaluate(instance, starts[0]).z
    if z < (floor := request.floor_below(z)):
        if watcher.must_stop():
            raise KeyboardInterrupt
        raise InputError(
            f"no solution was found at or above the floor of {floor:,.2f}: the best has z = "
            f"{z:,.2f}"
        )
    seconds, turns = (
        limits.time_limit or math.inf,
        math.inf if limits.iterations is None else limits.iterations,
    )
    work, history, interval = (
        new_diversifier(instance, request, starts, floor),
        list[Moment](),
        _SLICE,
    )
    try:
        while True:
            now = Moment(working_time() - began, work.turns, work.entropy)
            ends = {
                "iterations": now.iterations >= turns,
                "time": now.seconds >= seconds,
                "interrupted": watcher.must_stop(),
            }
            if reason := next((name for name in ends if ends[name]), None):
                break
            if not history or now.seconds >= history[-1].seconds + interval:
                history.append(now)
                watcher.show(
                    f"entropy {now.entropy:.4f}", max(now.seconds / seconds, now.iterations / turns)
                )
            if len(history) > _MOST_SAMPLES:
                history, interval = history[::2], 2 * interval
            work.run_round(int(min(turns - work.turns, request.size)))
    finally:
        work.close()
    return confirmed_set(instance, starts[0], floor, work.solutions(), [*history, now], reason)
