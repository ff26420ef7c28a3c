"""A case of a proof: the solutions that some branchings leave."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from engine.arrays import Flags
from engine.exact.incumbent import Incumbent
from engine.exact.tuning import ProofTuning
from engine.exact.walks.graph import Graph, subgraph
from engine.exact.walks.memory import Neighbourhoods
from engine.exact.walks.relaxation import Multipliers, Relaxation


class Ban(NamedTuple):
    """A city may not lie at these steps, the last included."""

    city: int
    first: int
    last: int

    def applied_to(self, graph: Graph) -> Graph:
        is_banned = (graph.steps >= self.first) & (graph.steps <= self.last)
        is_banned &= graph.city == self.city
        return subgraph(graph, ~is_banned[graph.head])


@dataclass(eq=False)
class Case:
    graph: Graph
    decided: Flags  # by item
    near: Neighbourhoods
    multipliers: Multipliers
    reach: float
    warmth: float
    bound: (
        float  # on its solutions that beat the incumbent. It only falls, so any thread may read it
    )
    ban: Ban | None = None  # still to be applied, so that two waiting cases share one graph

    @property
    def size(self) -> int:
        """In bytes."""
        arrays = [*self.graph.as_dict().values(), *self.near.as_dict().values(), *self.multipliers]
        return sum(array.nbytes for array in arrays)


@dataclass(frozen=True)
class Shared:
    """By all cases of one proof."""

    relaxation: Relaxation
    incumbent: Incumbent
    tuning: ProofTuning
    check: Callable[[], None]  # raises where the work must stop
