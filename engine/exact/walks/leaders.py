"""The walks near the best one, as a small graph with a state for each memory.

Its paths are those walks and no others, so the multipliers can be moved on it without labels.
"""

import numpy as np

from engine.arrays import Ints
from engine.compiling.bundle import Bundle, Record, Table
from engine.compiling.jit import inline, kernel
from engine.exact.walks.graph import Graph, arcs_of, head_of, new_graph
from engine.exact.walks.labels import Walks, best_without
from engine.exact.walks.memory import NOTHING, Neighbourhoods, carried

_NONE = -1


class _Copy(Record):
    """A state of the whole graph with one memory."""

    memory: np.uint64
    behind: float  # the best value of a path to it
    sibling: np.int32  # the next copy of the same state
    number: np.int32  # in the small graph


class _Copies(Bundle):
    first: Ints  # by state
    table: Table


@inline
def _find(copies: _Copies, state: int, memory: np.uint64) -> int:
    copy = copies.first[state]
    while copy != _NONE and copies.table[copy].memory != memory:
        copy = copies.table[copy].sibling
    return copy


@inline
def _make(copies: _Copies, copy: int, state: int, memory: np.uint64, behind: float) -> None:
    row = copies.table[copy]
    row.memory, row.behind, row.sibling = memory, behind, copies.first[state]
    copies.first[state] = copy


@kernel
def _unfold(
    graph: Graph, near: Neighbourhoods, walks: Walks, floor: float, copies: _Copies, small: Graph
) -> tuple[int, int]:
    table, ahead, states, arcs, made = copies.table, walks.ahead, 0, 0, 1
    _make(copies, 0, 0, NOTHING, 0.0)
    for state in range(len(graph.city)):
        city, copy = graph.city[state], copies.first[state]
        while copy != _NONE:
            small.city[states], small.steps[states] = city, graph.steps[state]
            small.first_arc[states], table[copy].number = arcs, states
            states += 1
            behind = table[copy].behind
            for arc in arcs_of(graph, state):
                head, reached = head_of(graph, arc), behind + walks.value[arc]
                if reached + ahead.best[head] < floor:
                    continue
                memory = carried(near, table[copy].memory, city, graph.city[head])
                if memory & near.bit[graph.city[head]]:
                    continue
                if reached + best_without(ahead, head, memory) < floor:
                    continue
                if arcs == len(small.head):
                    return _NONE, _NONE
                target = _find(copies, head, memory)
                if target == _NONE:
                    _make(copies, made, head, memory, reached)
                    target, made = made, made + 1
                table[target].behind = max(table[target].behind, reached)
                small.head[arcs] = target
                arcs += 1
            copy = table[copy].sibling
    small.first_arc[states] = arcs
    for arc in range(arcs):
        small.head[arc] = table[small.head[arc]].number
    return states, arcs


def leading_walks(
    graph: Graph, near: Neighbourhoods, walks: Walks, reach: float, most_arcs: int
) -> Graph | None:
    """Those within `reach` of the best. None if they have too many arcs."""
    small = new_graph(most_arcs + 1, most_arcs)
    copies = _Copies(np.full(len(graph.city), _NONE, np.int32), _Copy.table(most_arcs + 1))
    states, arcs = _unfold(graph, near, walks, walks.ahead.best[0] - reach, copies, small)
    if states == _NONE:
        return None
    by_state = small.city[:states], small.steps[:states], small.first_arc[: states + 1]
    return Graph(*by_state, small.head[:arcs])
