"""What a worker is given, and what it gives back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from ttpqd_tui.version import __version__

Result = TypeVar("Result", covariant=True)

_hurried: set[str] = set()  # the senders that want their results now


@dataclass(frozen=True)
class Failure:
    reason: str
    files: Mapping[str, str | bytes] = field(default_factory=dict)  # that show more, by name


class Order(Protocol[Result]):
    def run(self, is_hurried: Callable[[], bool]) -> Result | Failure:
        """It should end soon once it is hurried, with whatever it has."""


def hurry(sender: str) -> None:
    _hurried.add(sender)


def execute(order: Order[Result], sender: str, release: str) -> Result | Failure:
    """A Dask worker may serve several senders at once."""
    if release != __version__:
        return Failure(f"the worker has ttpqd-tui {__version__}, not {release}")
    try:
        return order.run(lambda: sender in _hurried)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}")
