"""What the planner asks of an operator."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto

from engine.snapshot.elite import Elite

THE_BEST, ANY_CELL = -1, -2  # in place of a cell
_MARGIN = 0.12  # of a column's width


@dataclass
class Band:
    """The values that a packing is to have on one of the two axes."""

    axis: int
    low: float
    high: float
    ceiling: float  # about the value at no rent
    sign: float = 1.0  # on the measure, so that a higher rent lowers the value


@dataclass
class Target:
    """A cell of the map. With the defaults it has no bounds, and means the best solution.

    A toll on length and a scale on the rent make a cell a TTP of its own, as far as its axes can be
    steered by those. They come as guesses, and an operator may change them.
    """

    cell: int = THE_BEST
    shortest: float = 0.0
    longest: float = math.inf
    toll: float = 0.0  # in rents of a unit of length at top speed. Below 0 it lengthens
    band: Band | None = None
    log_scale: float = 0.0  # of the rent. Below 0 it enriches
    start_price: float = 0.0  # of a packing at that rent
    tolerance: float = 0.0  # the z that a packing may lose by missing its band's edge

    @property
    def inner(self) -> tuple[float, float]:
        """The lengths that a chain is held between. It hovers about one of them."""
        margin = _MARGIN * (self.longest - self.shortest) if self.longest < math.inf else 0.0
        return float(self.shortest + margin), float(self.longest - margin)

    @property
    def is_cell(self) -> bool:
        return self.cell >= 0


class Manner(Enum):
    REFINE = auto()
    EXPLORE = auto()  # leave the start's layout


@dataclass
class Task:
    operator: str
    budget: float  # of work. The planner may move it, to end on a time limit
    target: Target = field(default_factory=Target)
    starts: list[Elite] = field(default_factory=list)  # the first counts most. None: a fresh tour
    width: int = 1  # the jobs that it may share a round among
    manner: Manner = Manner.REFINE
    onward: list[Target] = field(default_factory=list)  # further cells for the same tour
    passed: list[Target] = field(default_factory=list)  # those of them that this round has done
    spent: float = 0.0

    @property
    def progress(self) -> float:
        return self.spent / max(self.budget, 1.0)
