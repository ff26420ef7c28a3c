"""What the planner asks of an operator."""

import math
from dataclasses import asdict, dataclass, field
from typing import Self

from engine.arrays import Ints, State
from engine.snapshot.elite import Elite, restore_elites, save_elites


@dataclass
class Target:
    """A cell of the map. With the defaults it has no bounds, and means the best solution.

    A price on length and a scale on the rent make a cell a TTP of its own. They come as guesses,
    and an operator may steer them.
    """

    cell: int = -1
    shortest: float = 0.0
    longest: float = math.inf
    poorest: float = -math.inf
    richest: float = math.inf
    g_star: float = math.inf
    toll: float = 0.0  # in rents of a unit of length at top speed. Below 0 it lengthens
    log_scale: float = 0.0  # of the rent. Below 0 it enriches
    start_price: float = 0.0  # of a packing at that rent
    tolerance: float = 0.0  # the z that a packing may lose by missing its row's edge


@dataclass
class Task:
    operator: str
    budget: float  # of work. The planner may move it, to end on a time limit
    target: Target = field(default_factory=Target)
    starts: list[Elite] = field(default_factory=list)  # the first counts most. None: a fresh tour
    width: int = 1  # the jobs that it may share a round among
    explores: bool = False  # whether it is to leave its start's layout
    onward: list[Target] = field(default_factory=list)  # further cells for the same tour
    passed: list[Target] = field(default_factory=list)  # those of them that this round has done
    spent: float = 0.0

    @property
    def progress(self) -> float:
        return self.spent / max(self.budget, 1.0)

    def state(self) -> State:
        targets = {"target": asdict(self.target), "onward": list(map(asdict, self.onward))}
        return {**vars(self), **targets, "starts": save_elites(self.starts)}

    @classmethod
    def restore(cls, state: State, item_numbers: Ints) -> Self:
        targets = {
            "target": Target(**state["target"]),
            "onward": [Target(**t) for t in state["onward"]],
        }
        return cls(**{**state, **targets, "starts": restore_elites(state["starts"], item_numbers)})
