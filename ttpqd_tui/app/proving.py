"""A proof of the open instance, on threads beside its search."""

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

from engine.compiling.stopwatch import working_time
from engine.limits import available_cores
from engine.model import InputError, Instance
from engine.snapshot.elite import Elite
from instances.records import held
from instances.records.bounds import Bound
from ttpqd_tui.proofs import attempt
from ttpqd_tui.proofs.keeping import keep
from ttpqd_tui.wording import describe_bound

if TYPE_CHECKING:
    from engine.exact.prover import Prover

_LOOK_SECONDS = 0.25
_ENDINGS = {
    attempt.OPTIMAL: "Proven: z = {z:,.2f} is optimal.",
    attempt.MEMORY: "The proof has ended: {standing}. A tighter bound would not fit in memory.",
    attempt.EXHAUSTED: "The proof has ended: {standing}. It can get no further.",
    attempt.INTERRUPTED: "The proof is stopped: {standing}.",
}


class BackgroundProof:
    """`best` gives the search's best solution, and `tell` takes a message on any thread."""

    def __init__(
        self, instance: Instance, best: Callable[[], Elite], tell: Callable[[str], None]
    ) -> None:
        self.instance, self._best, self._tell = instance, best, tell
        self.bound: Bound | None = None  # so far
        self.is_running = True
        self._prover: Prover | None = None
        self._began, self._ending = working_time(), threading.Lock()
        threading.Thread(target=self._work, name="proof", daemon=True).start()

    def stop(self, reason: str = attempt.INTERRUPTED) -> None:
        """The bound so far is kept at once, as the app may be closing."""
        with self._ending:
            was_running, self.is_running = self.is_running, False
            if not was_running or self._prover is None:
                return
            self._prover.stop()
            found = attempt.outcome_of(self.instance, self._prover, self._seconds, reason)
            self.bound, self._prover, standing = (
                found.bound,
                None,
                describe_bound(found.z, found.bound),
            )
            try:
                keep(self.instance, found, "ttpqd-tui, proving in the app")
            except InputError as fault:
                self._tell(f"The ledger was not updated: {fault}")
            self._tell(_ENDINGS[found.stop_reason].format(z=found.z, standing=standing))

    @property
    def _seconds(self) -> float:
        return working_time() - self._began

    def _work(self) -> None:
        try:
            self._prove()
        except Exception as error:
            self.is_running = False
            self._tell(f"The proof failed: {type(error).__name__}: {error}")

    def _prove(self) -> None:
        request, best = attempt.ProofRequest.of(threads=max(available_cores() - 1, 1)), self._best()
        prover = attempt.new_prover(self.instance, request, best.solution)
        if best_held := held.best_solution(self.instance):
            prover.adopt(best_held)
        with self._ending:
            if not self.is_running:
                return
            self._prover = prover
            prover.start()
        while self.is_running and not prover.wait(_LOOK_SECONDS):
            if self._best().z > best.z:
                prover.adopt((best := self._best()).solution)
            self.bound = attempt.bound_of(prover.status(), self._seconds)
        self.stop(attempt.MEMORY if prover.is_out_of_memory else attempt.EXHAUSTED)
