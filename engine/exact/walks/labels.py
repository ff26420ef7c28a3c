"""The best walks through a graph, by labels.

A label is a value and a memory. A state's labels stand best first, and one is dropped where a
better one remembers no more than it does.
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats, Ints, Singles, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.exact.walks.graph import Graph, arcs_of, head_of, is_start
from engine.exact.walks.memory import NOTHING, Neighbourhoods, carried

# Labels for each state, on average. A state that runs out of them forgets, which loosens the bound.
_ROOM_AHEAD, _ROOM_BEHIND = 96, 32
_ROUNDED_DOWN = 1 - 1e-6  # a slack has single precision
_EVERYTHING = ~NOTHING
_MOST_LABELS = 400  # of one state


class Labels(Bundle):
    best: Floats  # by state, as are the next four
    blank: Floats  # the value of the label that remembers nothing, which follows all the others
    first: Counts  # where those others begin in the last two arrays
    count: Ints
    room: Ints
    value: Floats
    memory: Words


class Walks(NamedTuple):
    """A graph's walks under one set of multipliers."""

    value: Floats  # by arc
    ahead: Labels  # from each state to the tour's start
    offset: float  # no tour's z exceeds the value of its path plus this

    @property
    def bound(self) -> float:
        return float(self.ahead.best[0]) + self.offset


def new_labels(graph: Graph, room: int = _ROOM_AHEAD) -> Labels:
    """Pages that are never reached cost no memory."""
    states = len(graph.city)
    best, blank = np.full((2, states), -np.inf)
    rows = room * np.arange(states), np.zeros(states, np.int32), np.full(states, room, np.int32)
    return Labels(best, blank, *rows, np.empty(room * states), np.empty(room * states, np.uint64))


@inline
def _add(labels: Labels, state: int, value: float, memory: np.uint64) -> None:
    """The value must exceed the blank label's. Where there is no room, the worst label forgets."""
    first, count = labels.first[state], labels.count[state]
    values, memories = labels.value[first:], labels.memory[first:]
    place = count
    for better in range(np.uint32(count)):
        if values[better] < value:
            place = np.int32(better)
            break
        if not memories[better] & ~memory:
            return
    labels.best[state] = max(labels.best[state], value)
    if memory == NOTHING:
        labels.blank[state], labels.count[state] = value, place
        return
    moving_value, moving_memory = value, memory
    for worse in range(place, count):
        if memory & ~memories[worse]:
            next_value, next_memory = values[worse], memories[worse]
            values[place], memories[place] = moving_value, moving_memory
            moving_value, moving_memory = next_value, next_memory
            place += 1
    if place == labels.room[state]:
        labels.blank[state], labels.count[state] = moving_value, place
    else:
        values[place], memories[place] = moving_value, moving_memory
        labels.count[state] = place + 1


@inline
def best_without(labels: Labels, state: int, cities: np.uint64) -> float:
    """The value of the best label that remembers none of these."""
    first = labels.first[state]
    for label in range(np.uint64(first), np.uint64(first + labels.count[state])):
        if not labels.memory[label] & cities:
            return labels.value[label]
    return labels.blank[state]


@inline
def _label_at(labels: Labels, state: int, label: int) -> tuple[float, np.uint64]:
    """The blank one comes after all the others."""
    if label == labels.count[state]:
        return labels.blank[state], NOTHING
    place = np.uint64(labels.first[state] + label)
    return labels.value[place], labels.memory[place]


@kernel
def label_states(
    graph: Graph, near: Neighbourhoods, value: Floats, ahead: Labels, first: int, end: int
) -> None:
    """After all later ones. A state may have a blank label already."""
    used = ahead.first[end] + ahead.count[end] if end < len(graph.city) else 0
    for state in range(end - 1, first - 1, -1):
        city = graph.city[state]
        ahead.first[state], ahead.room[state] = used, min(_MOST_LABELS, len(ahead.value) - used)
        if is_start(graph, state):
            _add(ahead, state, 0.0, NOTHING)
        # Legs that forget everything come first: they spare the others most of their labels.
        blank = ahead.blank[state]
        for arc in arcs_of(graph, state):
            head = head_of(graph, arc)
            if near.common[city, np.uint32(graph.city[head])] == NOTHING:
                blank = max(blank, value[arc] + ahead.best[head])
        ahead.best[state] = ahead.blank[state] = blank
        for arc in arcs_of(graph, state):
            head = head_of(graph, arc)
            if value[arc] + ahead.best[head] <= ahead.blank[state]:
                continue
            least, last = carried(near, NOTHING, graph.city[head], city), _EVERYTHING
            common, own = near.common[city, graph.city[head]], near.bit[city]
            for label in range(ahead.count[head] + 1):
                rest, memory = _label_at(ahead, head, label)
                if value[arc] + rest <= ahead.blank[state] or last == least:
                    break
                memory = (memory & common) | least
                if not memory & own and last & ~memory:  # else the arc's last label is as good
                    _add(ahead, state, value[arc] + rest, memory)
                    last = memory
        used += ahead.count[state]


def look_ahead(graph: Graph, near: Neighbourhoods, value: Floats) -> Labels:
    ahead = new_labels(graph)
    label_states(graph, near, value, ahead, 0, len(graph.city))
    return ahead


@kernel
def _find_slacks(
    graph: Graph, near: Neighbourhoods, walks: Walks, floor: float, behind: Labels, slack: Singles
) -> None:
    _add(behind, 0, 0.0, NOTHING)
    for state in range(len(graph.city)):
        for arc in arcs_of(graph, state):
            head, value, highest = head_of(graph, arc), walks.value[arc], floor
            least = floor - value - walks.ahead.best[head]
            if behind.best[state] <= least:
                continue
            for label in range(behind.count[state] + 1):
                so_far, memory = _label_at(behind, state, label)
                can_add = so_far + value > behind.blank[head]
                if so_far <= least + (0.0 if can_add else highest - floor):
                    break
                memory = carried(near, memory, graph.city[state], graph.city[head])
                if memory & near.bit[graph.city[head]]:
                    continue
                through = so_far + value + best_without(walks.ahead, head, memory)
                highest = max(highest, through)
                if through > floor and can_add:
                    _add(behind, head, so_far + value, memory)
                if memory == carried(near, NOTHING, graph.city[state], graph.city[head]):
                    break  # the others are no better, and remember as much
            if highest > floor:
                slack[arc] = (walks.ahead.best[0] - highest) * _ROUNDED_DOWN


def arc_slacks(graph: Graph, near: Neighbourhoods, walks: Walks, z: float) -> Singles:
    """How far, at least, each tour through an arc lies below the bound.

    It is infinite where none of them exceeds z.
    """
    slack = np.full(len(graph.head), np.inf, np.float32)
    _find_slacks(graph, near, walks, z - walks.offset, new_labels(graph, _ROOM_BEHIND), slack)
    return slack
