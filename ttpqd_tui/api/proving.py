"""`prove`."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ttpqd_tui.api.instance import Instance, PathLike, as_instance
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.api.starts import Start, listed, prepare
from ttpqd_tui.jobs.watching import Interrupted, watched
from ttpqd_tui.progress import warn
from ttpqd_tui.proofs.attempt import ProofOrder, ProofRequest
from ttpqd_tui.wording import STAND_IN


@dataclass(frozen=True)
class Proof:
    """The best solution that is known, and how much better any other can be."""

    solution: Solution = field(repr=False)
    z: float
    upper_bound: float
    gap: float | None  # in per cent of |z|
    optimal: bool
    tolerance: float = field(repr=False)
    seconds: float
    stop_reason: str


def prove(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    start: Iterable[Start] | Start | None = None,
    threads: int | None = None,
    memory: float | None = None,
    seed: int | None = None,
    catalogue: bool | None = None,
    progress: bool = False,
) -> Proof:
    """Prove a solution optimal, or bound the optimum within the limits. It writes nothing.

    It begins from the best solution held. With `start`, or without one held, it searches first. It
    improves the solution if it can. `time_limit` is 60 s by default, and `memory` 3 GiB. The other
    arguments, and Ctrl-C, are as in `solve`.
    """
    problem = as_instance(instance)
    options = {"time_limit": time_limit, "threads": threads, "seed": seed, "catalogue": catalogue}
    request, starts = (
        ProofRequest.of(memory, **options),
        prepare(problem, listed(start), options)[1],
    )
    order = ProofOrder.of(problem, request, starts)
    with watched(*order.searches, shown=progress) as watcher:
        found = order.run(watcher)
    if found.is_stand_in:
        warn(f"the bound holds, but the solution is only a stand-in: {STAND_IN}")
    bound = found.bound
    proof = Proof(
        solution=Solution(problem, found.solution),
        z=found.z,
        upper_bound=bound.upper_bound,
        gap=bound.gap(found.z),
        optimal=bound.is_met_by(found.z),
        tolerance=bound.tolerance,
        seconds=bound.seconds,
        stop_reason=found.stop_reason,
    )
    if watcher.must_stop():
        raise Interrupted(proof)
    return proof
