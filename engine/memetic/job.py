"""The unit of work that the memetic search hands to a thread."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from engine.archive.archive import Archive
from engine.archive.outbox import Outbox
from engine.arrays import State
from engine.workspace import Workspace


@dataclass
class Job:
    run: Callable[[Outbox, Workspace], None]
    offspring: int
    operator: int
    work: float = 0.0  # filled in once it has run


class Emitter(Protocol):
    """A source of offspring."""

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        """Jobs for one round: about `work` in all, and at most `most` offspring."""

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        """Take note of the round's results, which the archive already holds."""

    def state(self) -> State: ...

    def restore(self, state: State) -> None: ...


def blend_cost(cost: float, jobs: list[Job]) -> float:
    """A running mean of the work for one offspring."""
    offspring = sum(job.offspring for job in jobs)
    return (
        0.5 * cost + 0.5 * max(sum(job.work for job in jobs) / offspring, 500.0)
        if offspring
        else cost
    )


def split(total: int, parts: int) -> list[int]:
    """`total` in at most `parts` nearly equal shares, none of them empty."""
    parts = min(parts, total)
    return [(total + index) // parts for index in reversed(range(parts))]
