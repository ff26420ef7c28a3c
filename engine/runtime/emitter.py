"""The one protocol of the operators: an emitter is asked for jobs, and told when they have run."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.core.pool import maker_code
from engine.runtime.context import Context
from engine.runtime.workspace import Workspace


@dataclass
class Job:
    """A piece of work for any thread. It may read the archive, and posts what it finds."""

    run: Callable[[Offspring, Workspace], None]
    offspring: int  # the iterations that it counts as
    survivors: int = 0  # these two are filled in once it has run
    work: float = 0.0


class Emitter(ABC):
    """A source of offspring. Only `ask` must be written."""

    version: ClassVar[int] = 1  # of `state`. A stored one of another version is dropped
    # The tiny search that reaches all its kernels ahead of a run: offspring, and parameters.
    rehearsal: ClassVar[tuple[int, dict[str, Any]]] = 4, {}

    def __init__(self, context: Context, name: str) -> None:
        self.context, self.name = context, name
        self.problem, self.parameters = context.problem, context.parameters

    @property
    def packing(self) -> str:
        """The packing operator that its offspring are counted under."""
        return self.context.settings.packing

    @property
    def maker(self) -> int:
        """What to post its offspring with."""
        return maker_code(f"{self.name} + {self.packing}")

    def share(self, archive: Archive) -> float | None:
        """The part of the work that it wants in the mix. None takes what the others leave."""
        return 0.05

    def round_work(self, share: float) -> float | None:
        """The length of round that suits it, if it has to set the pace."""
        return None

    def least_credit(self, earned: float, round_work: float) -> float:
        """The work that it must have saved up to get a turn."""
        return 0.0

    @abstractmethod
    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        """Jobs for one round: about `work` in all, and at most `most` offspring."""

    def tell(self, archive: Archive, jobs: list[Job]) -> None:  # noqa: B027 - optional
        """Take note of the round's results, which the archive already holds."""

    def state(self) -> State:
        """All that `ask` depends on, so that a resumed run goes on as an undisturbed one."""
        return {}

    def restore(self, state: State) -> None:  # noqa: B027 - optional
        """Go on from `state`."""


def blend_cost(cost: float, jobs: list[Job]) -> float:
    """A running mean of the work for one offspring."""
    offspring = sum(job.offspring for job in jobs)
    if offspring == 0:
        return cost
    return 0.5 * cost + 0.5 * max(sum(job.work for job in jobs) / offspring, 500.0)


def split(total: int, parts: int) -> list[int]:
    """`total` in at most `parts` nearly equal shares, none of them empty."""
    parts = min(parts, total)
    return [(total + index) // parts for index in reversed(range(parts))]
