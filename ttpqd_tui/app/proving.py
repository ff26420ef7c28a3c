"""A proof of the open instance, on threads beside its search."""

import contextlib
import threading
from collections.abc import Callable

from engine.job import EXHAUSTED, MEMORY, OPTIMAL
from engine.limits import available_cores
from engine.model import InputError, Instance
from engine.snapshot.elite import Elite
from instances.records import held
from instances.records.bounds import Bound
from ttpqd_tui.app.numbers import clock
from ttpqd_tui.jobs.drive import INTERRUPTED, Saver, Watcher, drive
from ttpqd_tui.proofs.attempt import Attempt, ProofOrder, ProofRequest, Proving
from ttpqd_tui.proofs.keeping import keep
from ttpqd_tui.runs.request import Request
from ttpqd_tui.wording import describe_bound

_LOOK_SECONDS, _MOST_POINTS = 0.25, 1000
_ENDINGS = {
    OPTIMAL: "Proven in {seconds}: z = {z:,.2f} is optimal.",
    MEMORY: "The proof has ended: {standing}. A tighter bound would not fit in memory.",
    EXHAUSTED: "The proof has ended: {standing}. It can get no further.",
    INTERRUPTED: "The proof is stopped after {seconds}: {standing}.",
}


class BackgroundProof:
    """`best` gives the search's best solution, and `tell` takes a message on any thread.

    It never builds on the `earlier` bound, but names that where it is the tighter.
    """

    def __init__(
        self,
        instance: Instance,
        earlier: Bound | None,
        best: Callable[[], Elite],
        tell: Callable[[str], None],
    ) -> None:
        self.instance, self._best, self._tell = instance, best, tell
        self.bound: Bound | None = None  # so far
        self._earlier = earlier
        self.history: list[tuple[float, float, float]] = []  # seconds, z, bound
        self.is_running = True
        self._job: Proving | None = None
        self._ending = threading.Lock()
        threading.Thread(target=self._work, name="proof", daemon=True).start()

    def stop(self) -> None:
        """The bound so far is kept at once, as the app may be closing."""
        with self._ending:
            was_running, self.is_running = self.is_running, False
            if not was_running or self._job is None:
                return
            found, self._job = self._job.result(), None
            self._note(found.z, found.bound)
            try:
                self._keep(found)
            except InputError as fault:
                self._tell(f"The ledger was not updated: {fault}")
            self._tell(self._last_words(found))

    @property
    def tighter_earlier(self) -> Bound | None:
        """The earlier bound, while this proof has not come as far."""
        earlier, own = self._earlier, self.bound
        if earlier and own and earlier.upper_bound < own.upper_bound - earlier.tolerance:
            return earlier
        return None

    def _last_words(self, found: Attempt) -> str:
        z, seconds = found.z, clock(found.bound.seconds)
        standing = describe_bound(z, found.bound)
        if (earlier := self.tighter_earlier) and found.stop_reason != OPTIMAL:
            standing = (
                f"an earlier proof went further, and still holds: {describe_bound(z, earlier)}"
            )
        return _ENDINGS[found.stop_reason].format(z=z, standing=standing, seconds=seconds)

    def _note(self, z: float, bound: Bound) -> None:
        self.history, self.bound = [*self.history, (bound.seconds, z, bound.upper_bound)], bound
        if len(self.history) > _MOST_POINTS:
            self.history = self.history[::-2][::-1]

    def _keep(self, found: Attempt) -> None:
        keep(self.instance, found, "ttpqd-tui, proving in the app")

    def _work(self) -> None:
        try:
            self._prove()
        except Exception as error:
            self.is_running = False
            self._tell(f"The proof failed: {type(error).__name__}: {error}")

    def _prove(self) -> None:
        best = self._best()

        def follow(text: str, share: float) -> None:
            nonlocal best
            if self._best().z > best.z:
                job.adopt((best := self._best()).solution)
            if self.is_running:
                self._note(*job.standing())

        request = ProofRequest(Request.of({"threads": max(available_cores() - 1, 1)}))
        with contextlib.closing(
            Proving(ProofOrder(self.instance, request, [], best.solution))
        ) as job:
            if best_held := held.best_solution(self.instance):
                job.adopt(best_held)
            self._job, saver = job, Saver(lambda: self._keep(job.result()))
            drive(job, Watcher(follow, lambda: not self.is_running), [saver], _LOOK_SECONDS)
            self.stop()
