"""A solver takes an instance, a seed and a limit, and returns a solution and perhaps a map."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

from engine.model import Instance
from ttpqd_tui.jobs.orders import Order
from ttpqd_tui.runs.solving import Outcome

ALLOWANCE = 0.5  # seconds past its limit that a run may take, for starting and ending a process


def is_late(seconds: float | None, time_limit: float | None) -> bool:
    return seconds is not None and time_limit is not None and seconds > time_limit + ALLOWANCE


class Solver(Protocol):
    kind: ClassVar[str]

    @property
    def fingerprint(self) -> str:
        """It changes with anything that could change a result, the seed aside."""

    @property
    def threads(self) -> int:
        """That one run takes, with 0 for every core."""

    @property
    def seconds(self) -> float | None:
        """That one run takes at the most, if that is known."""

    def options(self, seed: int) -> dict[str, Any]:
        """Of JSON's values, as a run's folder stores them."""

    def seeds(self, name: str, first: int, runs: int) -> Sequence[int]:
        """Of its runs on the instance of this name."""

    def check(self, instance: Instance) -> None:
        """Raises `InputError` if the two do not suit each other."""

    def describe(self, name: str, seed: int) -> str:
        """One run, in a line."""

    def order(self, instance: Instance, name: str, seed: int) -> Order[Outcome]: ...


def fingerprint_of(decisive: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:12]
