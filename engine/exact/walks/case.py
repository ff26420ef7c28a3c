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
from engine.exact.walks.trail import Trail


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
    # On its solutions that beat the incumbent. It only falls, so any thread may read it.
    bound: float
    ban: Ban | None = None  # still to be applied, so that two waiting cases share one graph
    trail: Trail | None = None  # if there is to be a certificate

    def lower(self, bound: float, multipliers: Multipliers, near: Neighbourhoods, how: str) -> None:
        """To a bound that these give, as they are or by listing tours."""
        if bound < self.bound:
            if self.trail:
                self.trail.note_bound(bound, multipliers, near, how)
            self.bound = bound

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
