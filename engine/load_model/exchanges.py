"""From one cut leg, every 2-opt and 3-opt move that Lin and Kernighan's gain rule lets through."""

import itertools

import numpy as np

from engine.arrays import Words
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem
from engine.core.rng import random_bits
from engine.load_model.heat import Heat, accepts, exponential
from engine.load_model.model import MIRRORED, Model
from engine.load_model.stretches import Stretch, cost_of, rearrange
from engine.load_model.window import NEAR, UNCUT, Window, between, leg_beside

_LONG_LEG_SLACK = 0.5  # of what the first cut leg is longer than a mean one, added to the slacks
_IS_TOUR, _SWAPS, _FIRST_WAY, _SECOND_WAY, _NEW_LEGS = range(5)


def _reconnections() -> np.ndarray:
    """How three cuts are joined up, by the side on which each is entered and by their order.

    New leg k leaves cut k on its other side, and enters the next cut.
    """
    table = np.zeros((64, 8), np.uint8)
    cases = itertools.product(itertools.product((0, 1), repeat=3), itertools.permutations(range(3)))
    for sides, ranks in cases:
        new_legs = [
            {(ranks[k], 1 - sides[k]), (ranks[(k + 1) % 3], sides[(k + 1) % 3])} for k in range(3)
        ]
        flags = *sides, *(one < other for one, other in itertools.combinations(ranks, 2))
        for swaps, *ways in itertools.product((0, 1), repeat=3):
            ends = [(0, 0)]
            for stretch, way in zip((swaps, 1 - swaps), ways, strict=True):
                ends += [(stretch, 1), (stretch + 1, 0)][:: 1 - 2 * way]
            joins = [set(pair) for pair in zip(ends[::2], [*ends[1::2], (2, 1)], strict=True)]
            if all(join in new_legs for join in joins):
                key = sum(flag << place for place, flag in enumerate(flags))
                table[key, :7] = 1, swaps, *ways, *map(new_legs.index, joins)
    return table


_RECONNECTIONS = _reconnections()


@inline
def _are_apart(window: Window, node: int, other: int) -> bool:
    apart = abs(np.int64(window.index[np.uint32(node)]) - np.int64(window.index[np.uint32(other)]))
    return bool((apart > 1) & (apart < window.counters.nodes - 1))


@inline
def _try_two(
    model: Model,
    window: Window,
    heat: Heat,
    allowed: float,
    cuts: tuple[int, int],
    new_legs: tuple[float, float],
    added: float,
) -> bool:
    """The new legs join the tails, and the heads."""
    low, high = min(cuts[0], cuts[1]), max(cuts[0], cuts[1])
    turned, nothing = Stretch(low, high, MIRRORED, new_legs[1]), Stretch(0, 0, 0, 0.0)
    cost = cost_of(model, window.rows, low, high, new_legs[0], (turned,))
    typical = (new_legs[0] + new_legs[1]) / 2
    if accepts(model, window, heat, (cost, added, typical), allowed):
        rearrange(model, window, low, new_legs[0], (turned, nothing, nothing))
        return True
    return False


@inline
def _nth(three: tuple[float, float, float], index: int) -> float:
    """Without the jump that indexing a tuple takes."""
    return three[0] * (index == 0) + three[1] * (index == 1) + three[2] * (index == 2)


@inline
def _try_three(
    model: Model,
    window: Window,
    heat: Heat,
    allowed: float,
    cuts: tuple[int, int, int],
    new_legs: tuple[float, float, float],
    added: float,
    key: int,
) -> bool:
    how = _RECONNECTIONS[np.uint32(key)]
    low, high = min(cuts[0], cuts[1], cuts[2]), max(cuts[0], cuts[1], cuts[2])
    mid, swaps = cuts[0] + cuts[1] + cuts[2] - low - high, int(np.int64(how[_SWAPS]))
    first = Stretch(
        low + swaps * (mid - low),
        mid + swaps * (high - mid),
        int(np.int64(how[_FIRST_WAY])),
        _nth(new_legs, how[_NEW_LEGS + 1]),
    )
    second = Stretch(
        mid - swaps * (mid - low),
        high - swaps * (high - mid),
        int(np.int64(how[_SECOND_WAY])),
        _nth(new_legs, how[_NEW_LEGS + 2]),
    )
    new_leg = _nth(new_legs, how[_NEW_LEGS])
    cost = cost_of(model, window.rows, low, high, new_leg, (first, second))
    typical = (new_legs[0] + new_legs[1] + new_legs[2]) / 3
    if accepts(model, window, heat, (cost, added, typical), allowed):
        rearrange(model, window, low, new_leg, (first, second, Stretch(0, 0, 0, 0.0)))
        return True
    return False


@inline
def _search(
    problem: Problem, model: Model, window: Window, heat: Heat, cut: int, bits: int
) -> float:
    """Make the first move that passes a threshold, which is drawn beforehand. Returns the work."""
    rows, side, flip, work = window.rows, (bits >> 30) & 1, (bits >> 31) & 1, 30.0
    anchor, loose, at = rows.node[cut + side], rows.node[np.uint32(cut + 1 - side)], rows.at[cut]
    allowed = heat.temperature * heat.mean_leg * exponential(bits, 0) * model.warmth[at]
    extra = _LONG_LEG_SLACK * max(rows.leg[cut] - heat.mean_leg, 0.0)
    slack = (heat.gain_slack * heat.mean_leg + extra) * exponential(bits, 1)
    hope = (heat.hope * heat.mean_leg + extra) * exponential(bits, 2) + allowed / model.warmth[at]
    for rank in range(NEAR):
        third, one = window.near[loose, rank], np.float64(window.near_distance[loose, rank])
        if one >= rows.leg[cut] + slack:
            break
        for turn in range(2 if _are_apart(window, loose, third) else 0):
            side2 = turn ^ flip
            cut2 = leg_beside(window, window.index[third], side2)
            if rows.leg[cut2] == UNCUT:
                continue
            gain = rows.leg[cut] - one + rows.leg[cut2]
            fourth = rows.node[np.uint32(cut2 + 1 - side2)]
            closing, work = between(problem, window, fourth, anchor), work + 20
            if (side != side2) & (closing - gain < hope) & _are_apart(window, fourth, anchor):
                new_legs, work = (one, closing) if side else (closing, one), work + 10
                if _try_two(model, window, heat, allowed, (cut, cut2), new_legs, closing - gain):
                    return work
            known = side | side2 << 1 | (cut < cut2) << 3
            for rank2 in range(NEAR):
                fifth = window.near[fourth, rank2]
                two = np.float64(window.near_distance[fourth, rank2])
                if two >= gain + slack:
                    break
                is_new, work = _are_apart(window, fourth, fifth), work + 10
                for turn3 in range(2):
                    side3 = turn3 ^ flip
                    cut3 = leg_beside(window, window.index[fifth], side3)
                    sixth = rows.node[np.uint32(cut3 + 1 - side3)]
                    key = known | side3 << 2 | (cut < cut3) << 4 | (cut2 < cut3) << 5
                    closing = between(problem, window, sixth, anchor)
                    added = closing + two - gain - rows.leg[cut3]
                    is_move = is_new & (cut3 != cut) & (cut3 != cut2) & (added < hope)
                    is_move &= _RECONNECTIONS[np.uint32(key), _IS_TOUR] != 0
                    if is_move & _are_apart(window, sixth, anchor):
                        cuts, work = (cut, cut2, cut3), work + 20
                        if _try_three(
                            model, window, heat, allowed, cuts, (one, two, closing), added, key
                        ):
                            return work
    return work


@helper
def try_exchanges(
    problem: Problem, model: Model, window: Window, rng: Words, heat: Heat, work: float
) -> None:
    counters = window.counters
    until = counters.work + work
    while counters.work < until:
        bits = random_bits(rng)
        cut, spent = int(np.int64(np.uint32((bits >> 32) * counters.nodes >> 20))), 5.0
        if window.rows.leg[cut] != UNCUT:
            spent = _search(problem, model, window, heat, cut, bits)
        counters.work += spent
