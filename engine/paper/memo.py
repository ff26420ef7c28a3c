"""z and the place of tours that were packed exactly. Crossover often repeats a tour."""

import numpy as np

from engine.arrays import Floats, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline
from engine.core.rng import scramble
from engine.core.route import Route

_SLOTS = 1 << 15


class Memo(Bundle):
    keys: Words
    scores: Floats


def new_memo() -> Memo:
    return Memo(np.zeros(_SLOTS, np.uint64), np.zeros((_SLOTS, 3)))


@inline
def tour_key(route: Route) -> np.uint64:
    key = np.uint64(1)
    for k in range(len(route.tour)):
        key = key * np.uint64(0x9E3779B97F4A7C15) + np.uint64(route.tour[k])
        key ^= key >> np.uint64(29)
    return scramble(key)


@inline
def recall(memo: Memo, key: np.uint64) -> tuple[bool, float, float, float]:
    """Whether the tour is known, and then its z, x and y."""
    slot = key % np.uint64(_SLOTS)
    return memo.keys[slot] == key, memo.scores[slot, 0], memo.scores[slot, 1], memo.scores[slot, 2]


@inline
def remember(memo: Memo, key: np.uint64, z: float, x: float, y: float) -> None:
    slot = key % np.uint64(_SLOTS)
    memo.keys[slot] = key
    memo.scores[slot, 0], memo.scores[slot, 1], memo.scores[slot, 2] = z, x, y
