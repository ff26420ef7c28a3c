"""A search's time: wall seconds, but for pauses and compilation."""

from engine.compiling.stopwatch import working_time

WORK_A_SECOND = 1e9  # for a user's code, which counts no work and is timed instead


class Clock:
    def __init__(self, spent: float) -> None:
        self.reserve = 0.0  # seconds of a time limit that the caller needs afterwards
        self.search_seconds = 0.0  # in the main loop alone
        self._banked = spent
        self._since: float | None = working_time()

    @property
    def seconds(self) -> float:
        return self._banked + (0.0 if self._since is None else working_time() - self._since)

    def start(self) -> None:
        self._since = self._since or working_time()

    def restart(self) -> None:
        self._banked, self._since = 0.0, working_time()

    def stop(self, at: float | None = None) -> None:
        self._banked, self._since = self.seconds if at is None else at, None
