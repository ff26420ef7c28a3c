"""Lists the real tours among a graph's walks, depth first."""

import numpy as np

from engine.arrays import Floats, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline, kernel
from engine.exact.walks.graph import Graph, arcs_of, head_of, is_start
from engine.exact.walks.labels import Walks, best_without
from engine.exact.walks.memory import Neighbourhoods

_WORD = 64


class _Listing(Bundle):
    reachable: Words  # by state: the set of cities that lie on any path from it, with its own
    unvisited: Words  # a set of cities
    seen: Words  # by city: the bits of the visited cities in its neighbourhood
    known_to: Words  # the row's bit in each column whose neighbourhood holds the row's city
    state: Ints  # by depth, as are the next two
    next_arc: Ints
    behind: Floats
    tours: Ints


@inline
def _bit(city: int) -> np.uint64:
    return np.uint64(1) << np.uint64(np.uint32(city) % np.uint32(_WORD))


@inline
def _toggle_visit(listing: _Listing, city: int) -> None:
    listing.unvisited[city // _WORD] ^= _bit(city)
    seen, known_to = listing.seen, listing.known_to[city]
    for other in range(len(seen)):
        seen[other] ^= known_to[other]


@inline
def _holds_all(cities: Words, wanted: Words) -> bool:
    for word in range(len(wanted)):
        if wanted[word] & ~cities[word]:
            return False
    return True


@helper
def _find_reachable(graph: Graph, reachable: Words) -> None:
    for state in range(len(graph.city) - 1, 0, -1):
        reachable[state, graph.city[state] // _WORD] = _bit(graph.city[state])
        for arc in arcs_of(graph, state):
            for word in range(reachable.shape[1]):
                reachable[state, word] |= reachable[head_of(graph, arc), word]


@kernel
def _list(graph: Graph, walks: Walks, floor: float, most_visits: int, listing: _Listing) -> int:
    """Returns how many more visits it could have made, or -1 if it met a limit."""
    n, unvisited = listing.tours.shape[1], listing.unvisited
    _find_reachable(graph, listing.reachable)
    for city in range(n):
        unvisited[city // _WORD] |= _bit(city)
    depth = found = 0
    while depth >= 0 and most_visits >= 0:
        state, arc = listing.state[depth], listing.next_arc[depth]
        if arc == graph.first_arc[state + 1]:
            _toggle_visit(listing, graph.city[state])
            depth -= 1
            continue
        listing.next_arc[depth] += 1
        head, reached = head_of(graph, arc), listing.behind[depth] + walks.value[arc]
        if reached + walks.ahead.best[head] <= floor:
            continue
        city = graph.city[head]
        if not unvisited[city // _WORD] & _bit(city):
            continue
        if not _holds_all(listing.reachable[head], unvisited):
            continue
        if reached + best_without(walks.ahead, head, listing.seen[city]) <= floor:
            continue
        if not is_start(graph, head):
            depth += 1
            most_visits -= 1
            listing.state[depth], listing.next_arc[depth] = head, graph.first_arc[head]
            listing.behind[depth] = reached
            _toggle_visit(listing, city)
        elif found == len(listing.tours):
            return -1
        else:  # only city 0 is reachable from a start, so all the others have been visited
            for place in range(1, n):
                listing.tours[found, place] = graph.city[listing.state[n - place]]
            found += 1
    return most_visits


def tours_above(
    graph: Graph, near: Neighbourhoods, walks: Walks, z: float, most_visits: int, most_tours: int
) -> tuple[Ints, int | None]:
    """The tours whose bound exceeds z, and the visits that it took: None if some are missing."""
    n, words = len(near.bit), -(-len(near.bit) // _WORD)
    listing = _Listing(
        reachable=np.zeros((len(graph.city), words), np.uint64),
        unvisited=np.zeros(words, np.uint64),
        seen=np.zeros(n, np.uint64),
        known_to=np.ascontiguousarray((near.holds * near.bit).T),
        state=np.zeros(n, np.int32),
        next_arc=np.zeros(n, np.int32),
        behind=np.zeros(n),
        tours=np.zeros((most_tours, n), np.int32),
    )
    left = _list(graph, walks, z - walks.offset, most_visits, listing)
    return listing.tours[listing.tours[:, -1] > 0], most_visits - left if left >= 0 else None
