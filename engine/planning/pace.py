"""How much work fits into the time that is left."""

import math

from engine.runtime.context import Context

_FIRST_SECONDS, _FIRST_WORK = 0.17, 1e8  # a cautious guess, until rounds have been timed
_KEPT = 0.95  # of the earlier rounds' weight, at each new one


class Pace:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._seconds, self._work = _FIRST_SECONDS, _FIRST_WORK
        self._last_round_at: float | None = None

    @property
    def work_left(self) -> float:
        """Infinite unless the clock may steer."""
        if not self._context.is_timed:
            return math.inf
        return self._context.seconds_left * self._work / self._seconds

    def note(self, work: float) -> None:
        """After each round."""
        now = self._context.clock.seconds
        if self._last_round_at is not None:
            self._seconds = _KEPT * self._seconds + now - self._last_round_at
            self._work = _KEPT * self._work + work
        self._last_round_at = now
