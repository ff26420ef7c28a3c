"""The graph of states. Every tour that may still beat the best solution is a path through it.

A state is a city and its *steps*: the rounded distance from there to the tour's end. Paths run
backwards along the tour, from state 0 at its end to any later state of city 0 at its start.
States are in order of steps, so every arc leads to a later one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.arrays import Flags, Ints
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel


class Graph(Bundle):
    city: Ints  # by state
    steps: Ints
    first_arc: Ints  # state a has the arcs first_arc[a] to first_arc[a + 1] - 1
    head: Ints  # by arc: the state that it leads to


def new_graph(states: int, arcs: int) -> Graph:
    city, steps, first_arc = (np.empty(size, np.int32) for size in (states, states, states + 1))
    return Graph(city, steps, first_arc, np.empty(arcs, np.int32))


@inline
def is_start(graph: Graph, state: int) -> bool:
    return state > 0 and graph.city[state] == 0


@inline
def arcs_of(graph: Graph, state: int) -> range:
    return range(np.uint32(graph.first_arc[state]), np.uint32(graph.first_arc[state + 1]))


@inline
def head_of(graph: Graph, arc: int) -> int:
    return np.uint32(graph.head[arc])  # type: ignore[return-value]  # unsigned indexes faster


def state_among_all(n: int, city: Any, steps: Any) -> Any:
    """Its number in `all_walks`, also for arrays. Only city 0 has a state at no steps."""
    return (steps > 0) * (1 + (steps - 1) * n + city)


compiled_state_among_all = inline(state_among_all)


@kernel
def _connect_all(graph: Graph, leg_steps: Ints, most_steps: int) -> None:
    n, arc = len(leg_steps), 0
    for state in range(len(graph.city)):
        graph.first_arc[state] = arc
        here, steps = graph.city[state], graph.steps[state]
        if is_start(graph, state):
            continue
        for there in range(n):
            if there != here and steps + leg_steps[here, there] <= most_steps:
                graph.head[arc] = compiled_state_among_all(n, there, steps + leg_steps[here, there])
                arc += 1
    graph.first_arc[len(graph.city)] = arc


def arcs_of_all_walks(leg_steps: Ints, most_steps: int) -> int:
    """At most."""
    return int(np.maximum(most_steps - leg_steps[1:].astype(np.int64), 0).sum()) + len(leg_steps)


def all_walks(leg_steps: Ints, most_steps: int, is_wanted: np.ndarray | None = None) -> Graph:
    """Over the legs that a mask marks, or all."""
    n = len(leg_steps)
    if is_wanted is not None:
        leg_steps = np.where(is_wanted, leg_steps, most_steps + 1).astype(np.int32)
    graph = new_graph(1 + n * most_steps, arcs_of_all_walks(leg_steps, most_steps))
    graph.city[0] = graph.steps[0] = 0
    graph.city[1:] = np.tile(np.arange(n), most_steps)
    graph.steps[1:] = np.repeat(np.arange(1, most_steps + 1), n)
    _connect_all(graph, leg_steps, most_steps)
    return Graph(graph.city, graph.steps, graph.first_arc, graph.head[: graph.first_arc[-1]])


@kernel
def _number_states(graph: Graph, kept: Flags, number: Ints) -> tuple[int, int]:
    """Number the states that kept arcs reach, and unmark the arcs of the others."""
    states = arcs = 0
    for state in range(len(graph.city)):
        if state > 0 and number[state] == 0:
            number[state] = -1
            for arc in arcs_of(graph, state):
                kept[arc] = 0
            continue
        number[state] = states
        states += 1
        for arc in arcs_of(graph, state):
            if kept[arc]:
                number[head_of(graph, arc)] = 1
                arcs += 1
    return states, arcs


@kernel
def _copy_kept(graph: Graph, kept: Flags, number: Ints, part: Graph) -> None:
    arcs = 0
    for state in range(len(graph.city)):
        copy = number[state]
        if copy < 0:
            continue
        part.city[copy], part.steps[copy] = graph.city[state], graph.steps[state]
        part.first_arc[copy] = arcs
        for arc in arcs_of(graph, state):
            if kept[arc]:
                part.head[arcs] = number[head_of(graph, arc)]
                arcs += 1
    part.first_arc[len(part.city)] = arcs


def subgraph(graph: Graph, kept: np.ndarray) -> Graph:
    """With the arcs that a boolean mask marks. It unmarks those that state 0 no longer reaches."""
    flags, number = kept.view(np.uint8), np.zeros(len(graph.city), np.int32)
    part = new_graph(*_number_states(graph, flags, number))
    _copy_kept(graph, flags, number, part)
    return part


def union(graphs: Sequence[Graph]) -> Graph:
    """They share only state 0, so the states are no longer in order of steps."""
    shifts = np.cumsum([0, *(len(graph.city) - 1 for graph in graphs)])
    heads = [graph.head + shift for graph, shift in zip(graphs, shifts.tolist(), strict=False)]
    at_0 = [graph.first_arc[1] for graph in graphs]
    head = [own[:count] for own, count in zip(heads, at_0, strict=True)]
    head += (own[count:] for own, count in zip(heads, at_0, strict=True))
    counts = np.concatenate([[0, sum(at_0)], *(np.diff(graph.first_arc[1:]) for graph in graphs)])
    city = np.concatenate([[0], *(graph.city[1:] for graph in graphs)])
    steps = np.concatenate([[0], *(graph.steps[1:] for graph in graphs)])
    return Graph(
        *(part.astype(np.int32) for part in (city, steps, counts.cumsum(), np.concatenate(head)))
    )
