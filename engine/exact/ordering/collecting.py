"""How much of the cities' prizes a path of a given length can collect, at most.

Each link's length is split between its two cities, in any way. A city on a path then pays at least
its two smallest parts, whatever the others do. The splits are moved until both ends of a link
agree on whether to use it (max-sum diffusion).
"""

from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Singles
from engine.compiling.jit import helper, inline, kernel
from engine.exact.ordering.links import Links

_DAMPING = 0.5


class Collected(NamedTuple):
    prize: float  # the bound
    rate: float  # the prize that a unit of length is worth
    size: float  # of the terms that the bound was summed from
    is_visited: np.ndarray  # by city


@inline
def _note(smallest: Floats, part: float) -> None:
    smallest[2] = min(smallest[2], max(smallest[1], part))
    smallest[1] = min(smallest[1], max(smallest[0], part))
    smallest[0] = min(smallest[0], part)


@helper
def _find_smallest(links: Links, shift: Singles, smallest: Floats) -> None:
    for city in range(len(smallest)):
        smallest[city, 0] = smallest[city, 1] = smallest[city, 2] = links.reach[city] / 2
    for link in range(len(shift)):
        half = links.length[link] / 2
        _note(smallest[np.uint32(links.one[link])], half + shift[link])
        _note(smallest[np.uint32(links.other[link])], half - shift[link])


@inline
def _eagerness(smallest: Floats, worth: float, part: float) -> float:
    """What a city gains by using the link with this part, over its best without."""
    first = smallest[1] if part <= smallest[0] else smallest[0]
    second = smallest[2] if part <= smallest[1] else smallest[1]
    return min(second, worth - first) - part


@kernel
def _balance(links: Links, worth: Floats, sweeps: int, shift: Singles, smallest: Floats) -> None:
    """Leaves each city's three smallest parts in its row."""
    _find_smallest(links, shift, smallest)
    for _ in range(sweeps):
        for link in range(len(shift)):
            one, other = np.uint32(links.one[link]), np.uint32(links.other[link])
            half = links.length[link] / 2
            here = _eagerness(smallest[one], worth[one], half + shift[link])
            there = _eagerness(smallest[other], worth[other], half - shift[link])
            shift[link] += _DAMPING * (here - there) / 2
        _find_smallest(links, shift, smallest)


def _best_rate(prizes: Floats, smallest: Floats, length: float) -> float:
    """That of the first city that no longer fits, if those that pay best go first."""
    cost = smallest[1:, 0] + smallest[1:, 1]
    rates = np.divide(prizes[1:], cost, out=np.full(len(cost), np.inf), where=cost > 0)
    order = np.argsort(-rates)
    beyond = np.flatnonzero(cost[order].cumsum() > length)
    return float(rates[order[beyond[0]]]) if len(beyond) else 0.0


def collect(
    links: Links, prizes: Floats, length: float, shift: Singles, rate: float, sweeps: int
) -> Collected:
    """For paths that end at city 0. `shift` is the split, which this improves for `rate`.

    The bound is linear in the length, so it also holds for the mean over several lengths.
    """
    smallest = np.empty((len(prizes), 3))
    worth = prizes / rate if rate > 0 else np.where(prizes > 0, np.inf, 0.0)
    _balance(links, worth, sweeps, shift, smallest)
    rate = _best_rate(prizes, smallest, length)
    first, second = rate * smallest[:, 0], rate * smallest[:, 1]
    within = np.maximum(prizes - first - second, 0.0)
    # The path's first city has only one leg on it, and so has city 0.
    at_the_ends = max(np.max(prizes[1:] - first[1:] - within[1:]) - first[0], 0.0)
    size = rate * length + (prizes + np.abs(first) + np.abs(second)).sum()
    return Collected(rate * length + within[1:].sum() + at_the_ends, rate, size, within > 0)
