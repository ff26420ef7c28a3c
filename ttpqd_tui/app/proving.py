"""A proof of the open instance, on threads beside its search."""

import threading
from collections.abc import Callable

from engine.compiling.stopwatch import working_time
from engine.limits import available_cores
from engine.model import InputError, Instance, Solution
from instances.records import held
from instances.records.bounds import Bound
from ttpqd_tui.proofs.attempt import (
    EXHAUSTED,
    INTERRUPTED,
    MEMORY,
    OPTIMAL,
    Attempt,
    ProofRequest,
    new_prover,
    outcome_of,
)
from ttpqd_tui.proofs.keeping import keep
from ttpqd_tui.wording import describe_gap

_LOOK_SECONDS = 0.25
_ENDINGS = {
    OPTIMAL: "Proven: z = {z:,.2f} is optimal.",
    MEMORY: "No z is above {bound:,.2f}: {gap}. A tighter bound would not fit in memory.",
    EXHAUSTED: "No z is above {bound:,.2f}: {gap}. The proof can get no further.",
    INTERRUPTED: "The proof is stopped. No z is above {bound:,.2f}: {gap}.",
}


class BackgroundProof:
    """`best` gives the search's best solution, and `tell` takes a message on another thread."""

    def __init__(
        self, instance: Instance, best: Callable[[], Solution], tell: Callable[[str], None]
    ) -> None:
        self.instance, self._best, self._tell = instance, best, tell
        self.bound: Bound | None = None  # so far
        self._latest: Attempt | None = None
        self._stopping, self._keeping = threading.Event(), threading.Lock()
        self._thread = threading.Thread(target=self._work, name="proof", daemon=True)
        self._thread.start()

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive() and not self._stopping.is_set()

    def stop(self) -> None:
        """The bound so far is kept at once, as the app may be closing."""
        self._stopping.set()
        self._keep()

    def _keep(self) -> None:
        with self._keeping:
            latest, self._latest = self._latest, None
            try:
                if latest:
                    keep(self.instance, latest, "ttpqd-tui, proving in the app")
            except InputError as fault:
                self._tell(f"The ledger was not updated: {fault}")

    def _work(self) -> None:
        try:
            found = self._prove()
        except Exception as error:
            self._tell(f"The proof failed: {type(error).__name__}: {error}")
            return
        self._keep()
        facts = {"bound": found.bound.upper_bound, "gap": describe_gap(found.z, found.bound)}
        self._tell(_ENDINGS[found.stop_reason].format(z=found.z, **facts))

    def _prove(self) -> Attempt:
        request = ProofRequest.of(threads=max(available_cores() - 1, 1))
        prover, began = new_prover(self.instance, request, self._best()), working_time()
        if best_held := held.best_solution(self.instance):
            prover.adopt(best_held)
        prover.start()
        try:
            while True:
                has_ended = prover.wait(_LOOK_SECONDS)
                prover.adopt(self._best())
                ending = MEMORY if prover.is_out_of_memory else EXHAUSTED
                seconds = working_time() - began
                found = outcome_of(
                    self.instance, prover, seconds, ending if has_ended else INTERRUPTED
                )
                self._latest, self.bound = found, found.bound
                if has_ended or self._stopping.is_set():
                    return found
        finally:
            prover.stop()
