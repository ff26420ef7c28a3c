"""`prove`."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ttpqd_tui.api.instance import Instance, PathLike, as_instance
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.api.starts import Start, listed, prepare
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.jobs.watching import Interrupted, watched
from ttpqd_tui.progress import warn
from ttpqd_tui.proofs.attempt import ProofOrder, ProofRequest
from ttpqd_tui.proofs.certificates import Verdict, claim_certificate, verify, write_certificate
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
    certificate: Path | None = None


def prove(
    instance: Instance | PathLike,
    *,
    time_limit: float | None = None,
    start: Iterable[Start] | Start | None = None,
    threads: int | None = None,
    memory: float | None = None,
    seed: int | None = None,
    catalogue: bool | None = None,
    certificate: PathLike | None = None,
    progress: bool = False,
) -> Proof:
    """Prove a solution optimal, or bound the optimum within the limits.

    It begins from the best solution held. With `start`, or without one held, it searches first. It
    improves the solution if it can. `time_limit` is 60 s by default, and `memory` 3 GiB. The other
    arguments, and Ctrl-C, are as in `solve`. It writes nothing but a `certificate` of its bound.
    """
    problem = as_instance(instance)
    options = {"time_limit": time_limit, "threads": threads, "seed": seed, "catalogue": catalogue}
    request = ProofRequest.of(memory, certificate is not None, **options)
    starts = prepare(problem, listed(start), options)[1]
    if path := None if certificate is None else Path(certificate).expanduser():
        claim_certificate(path, problem)
    order = ProofOrder.of(problem, request, starts)
    with watched(*order.searches, shown=progress) as watcher:
        found = order.run(watcher)
    if found.is_stand_in:
        warn(f"the bound holds, but the solution is only a stand-in: {STAND_IN}")
    bound = found.bound
    if path and found.certificate:
        path = write_certificate(path, problem, found.certificate, bound.upper_bound)
    proof = Proof(
        solution=Solution(problem, found.solution),
        z=found.z,
        upper_bound=bound.upper_bound,
        gap=bound.gap(found.z),
        optimal=bound.is_met_by(found.z),
        tolerance=bound.tolerance,
        seconds=bound.seconds,
        stop_reason=found.stop_reason,
        certificate=path,
    )
    if watcher.must_stop():
        raise Interrupted(proof)
    return proof


def check_certificate(instance: Instance | PathLike, certificate: PathLike) -> Verdict:
    """Verify a bound with the independent checker. One that does not hold has a `reason`."""
    return interruptibly(verify, as_instance(instance), Path(certificate).expanduser())
