"""The one protocol of the operators: an emitter is asked for jobs, and told when they have run."""

import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring
from engine.core.pool import maker_code
from engine.operators import BY_NAME
from engine.runtime.context import Context
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite


@dataclass
class Job:
    """A piece of work for any thread. It may read the archive, and posts what it finds."""

    run: Callable[[Offspring, Workspace], int | None]  # a number replaces `offspring`
    offspring: int = 1  # the iterations that it counts as


class Emitter(ABC):
    """Does one task, a round at a time. Only `ask` must be written."""

    version: ClassVar[int] = 1  # of `memory`. A stored task of another version is dropped
    # A dataclass of all that `ask` depends on. With it, a resumed run goes on as if undisturbed.
    memory: Any = None

    def __init__(self, context: Context, task: Task) -> None:
        self.context, self.problem, self.task = context, context.problem, task
        self.outcome: Elite | None = None  # what later tasks may go on from, once it is done
        self.runners_up: list[Elite] = []  # other good layouts that it has ended with

    @property
    def packing(self) -> str:
        """The packing operator that its offspring are counted under."""
        return self.context.settings.packing

    @property
    def made_by(self) -> str:
        return f"{self.task.operator} + {self.packing}"

    @property
    def maker(self) -> int:
        """What to post its offspring with."""
        return maker_code(self.made_by)

    @property
    def is_done(self) -> bool:
        return self.task.progress >= 1

    @abstractmethod
    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        """Jobs for one round: about `work` in all, and at most `most` offspring."""

    def tell(self) -> None:  # noqa: B027 - optional
        """The jobs have run, and the archive holds what they posted."""


def emitter_class(name: str) -> type[Emitter]:
    kind: type[Emitter] = pkgutil.resolve_name(BY_NAME[name].emitter)
    return kind


def new_emitter(context: Context, task: Task) -> Emitter:
    return emitter_class(task.operator)(context, task)


def split(total: int, parts: int) -> list[int]:
    """`total` in at most `parts` nearly equal shares, none of them empty."""
    parts = min(parts, total)
    return [(total + index) // parts for index in reversed(range(parts))]
