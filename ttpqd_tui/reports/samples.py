"""One algorithm's runs on one instance, and how they stand against another's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Counts
from instances.equality import compare, margin_between, slack

TROUBLES = ("failed", "late", "missing", "impossible")
_FAILED_Z = -1e300  # below every z that is let in


@dataclass
class Sample:
    """A failed run, and one whose z is impossible, rank below every feasible one."""

    z: list[float] = field(default_factory=list)  # of the feasible runs
    seconds: list[float] = field(default_factory=list)
    margin: float = 0.0  # how far its values may have been rounded
    failed: int = 0
    late: int = 0  # of the feasible ones, which count all the same
    missing: int = 0
    impossible: list[float] = field(default_factory=list)  # the z that a proven bound refutes

    @property
    def lost(self) -> int:
        return self.failed + len(self.impossible)

    @property
    def runs(self) -> int:
        return len(self.z) + self.lost

    @property
    def share_lost(self) -> float:
        return self.lost / (self.runs or 1)

    @property
    def mean(self) -> float:
        return math.fsum(self.z) / len(self.z)

    @property
    def troubles(self) -> tuple[int, int, int, int]:
        return self.failed, self.late, self.missing, len(self.impossible)


def standing(one: Sample, other: Sample, z: float | None, other_z: float | None) -> int:
    """1, 0 or -1, by the share of their runs that failed, and then by these values of theirs."""
    if one.share_lost != other.share_lost:
        return 1 if one.share_lost < other.share_lost else -1
    if z is None or other_z is None:
        return (z is not None) - (other_z is not None)
    return compare(z, other_z, margin_between(one.margin, other.margin))


def balances(samples: Sequence[Sample]) -> list[Counts]:
    """For each sample, by run and by sample: the runs that it beats, less those that beat it.

    Summed over some samples, that is twice the run's rank among them, less a constant.
    """
    values = [np.array([_FAILED_Z] * each.lost + sorted(each.z)) for each in samples]
    pooled, sizes = np.concatenate(values), list(map(len, values))
    table = np.empty((len(pooled), len(samples)), np.int64)
    rooms: dict[float, np.ndarray] = {}
    for column, (rival, theirs) in enumerate(zip(samples, values, strict=True)):
        if rival.margin not in rooms:
            margins = [margin_between(each.margin, rival.margin) for each in samples]
            rooms[rival.margin] = slack(pooled, np.repeat(margins, sizes))
        room = rooms[rival.margin]
        beaten = theirs.searchsorted(pooled - room)
        not_above = theirs.searchsorted(pooled + room, "right")
        table[:, column] = beaten + not_above - len(theirs)
    ends = np.cumsum(sizes).tolist()
    return [table[end - size : end] for size, end in zip(sizes, ends, strict=True)]
