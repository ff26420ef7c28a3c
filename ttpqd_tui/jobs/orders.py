"""What a worker is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeVar

from engine.model import InputError
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.version import __version__

Result = TypeVar("Result", covariant=True)
Post = Callable[[Any], object]  # takes a result on the way, for the sender to save


@dataclass(frozen=True)
class Failure:
    reason: str
    files: Mapping[str, str | bytes] = field(default_factory=dict)  # that show more, by name


@dataclass(frozen=True)
class Unfinished:
    """From an order that had to stop, and has only what it would have posted."""

    so_far: Any


class Order(Protocol[Result]):
    def run(self, watcher: Watcher, post: Post) -> Result | Failure | Unfinished | None:
        """Once it must stop, it ends soon with what it has, or with None if that is of no use."""


class Line(Protocol):
    """Between a pool and its orders under way. Each order gets a copy."""

    def is_hurried(self) -> bool: ...

    def post(self, number: int, result: Any) -> None: ...


def execute(order: Order[Any], number: int, line: Line, release: str) -> Any:
    if release != __version__:
        return Failure(f"the worker has ttpqd-tui {__version__}, not {release}")
    try:
        return order.run(Watcher(must_stop=line.is_hurried), lambda found: line.post(number, found))
    except InputError as fault:
        return Failure(str(fault))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
