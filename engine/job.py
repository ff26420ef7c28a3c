"""What searches, fronts, proofs and diverse sets have in common: they are advanced in slices."""

from typing import NamedTuple, Protocol, TypeVar

Result = TypeVar("Result", covariant=True)
TIME, ITERATIONS, FINISHED = "time", "iterations", "finished"  # reasons to stop
OPTIMAL, MEMORY, EXHAUSTED = "optimal", "memory", "exhausted"  # and a proof's


class Status(NamedTuple):
    doing: str  # for a progress bar
    progress: float  # from 0 to 1
    stop_reason: str | None = None  # None for as long as it can go on


class Job(Protocol[Result]):
    def advance(self, seconds: float) -> None:
        """Work for about this long, or until a limit is reached."""

    def status(self) -> Status:
        """It is cheap enough to ask after every slice."""

    def result(self) -> Result:
        """What it has found so far. Asking does not change how it goes on."""

    def close(self) -> None:
        """End its threads. It still gives its result."""
