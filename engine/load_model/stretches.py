"""What it costs to put the stretches between some cuts in another order, and how that is done."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Number
from engine.compiling.jit import helper, inline
from engine.compiling.lanes import Lanes, every_lane, lanes_at, put_lanes, total
from engine.load_model.model import FORWARD, MIRRORED, Model, growth, leg_terms, middle
from engine.load_model.window import Rows, Window


class Stretch(NamedTuple):
    """The nodes after one cut leg, up to another. With both the same, it is empty."""

    start: int
    end: int
    way: int  # FORWARD or MIRRORED
    new_leg: float  # that follows it


@inline
def sums_at(rows: Rows, leg: Number, way: int) -> Lanes:
    return lanes_at(rows.sums, 2 * leg + way)


@inline
def _at(rows: Rows, leg: Number) -> int:
    return int(np.int64(rows.at[np.uint32(leg)]))


@inline
def _shift(model: Model, rows: Rows, stretch: Stretch, after: int) -> int:
    """Whose growth takes its sums to the place after this position."""
    mirror = after + 1 + _at(rows, stretch.end) - 2 * middle(model)
    return mirror if stretch.way else after - _at(rows, stretch.start)


@inline
def placed(model: Model, rows: Rows, stretch: Stretch, after: int) -> tuple[Lanes, float, int]:
    """Its terms there, what its new leg adds to them, and its last position."""
    start, end, way, new_leg = stretch
    terms = sums_at(rows, end, way) - sums_at(rows, start, way)
    last = after + _at(rows, end) - _at(rows, start)
    added = new_leg - rows.leg[np.uint32(start if way else end)]
    terms = terms * growth(model, _shift(model, rows, stretch, after))
    return terms, added * model.curved_rent[np.uint32(last)], last


@inline
def cost_of(
    model: Model, rows: Rows, low: int, high: int, new_leg: float, stretches: tuple[Stretch, ...]
) -> float:
    """Of this order between the lowest and the highest cut, without the rent's constant."""
    after, terms = _at(rows, low), sums_at(rows, low, FORWARD) - sums_at(rows, high, FORWARD)
    cost = (new_leg - rows.leg[np.uint32(low)]) * model.curved_rent[np.uint32(after)]
    for stretch in stretches:
        moved, for_leg, after = placed(model, rows, stretch, after)
        terms, cost = terms + moved, cost + for_leg
    return float(total(terms)) + cost


@inline
def mirrored_with_leg(model: Model, rows: Rows, leg: int) -> Lanes:
    return sums_at(rows, leg, MIRRORED) + leg_terms(model, MIRRORED, _at(rows, leg), rows.leg[leg])


@inline
def _relink(model: Model, rows: Rows, leg: int, length: float) -> None:
    change = leg_terms(model, FORWARD, _at(rows, leg), length - rows.leg[leg])
    put_lanes(rows.sums, 2 * leg, sums_at(rows, leg, FORWARD) + change)
    rows.leg[leg] = length


@inline
def _append(model: Model, rows: Rows, spare: Rows, last: int, stretch: Stretch) -> int:
    """To the spare rows, after that index. Returns the new last one."""
    start, end, way, new_leg = stretch
    after, step = _at(spare, last), 1 - 2 * way
    shift, entry = _shift(model, rows, stretch, after), end if way else start
    forward = growth(model, shift) * every_lane(step)
    mirrored = growth(model, -shift) * every_lane(step)
    before = sums_at(rows, entry, 1 - way) + leg_terms(
        model, 1 - way, _at(rows, entry), step * rows.leg[entry]
    )
    plus_forward = sums_at(spare, last, FORWARD) - sums_at(rows, entry, way) * forward
    plus_mirrored = mirrored_with_leg(model, spare, last) - before * mirrored
    origin = shift + way * 2 * middle(model)
    for done in range(1, end - start + 1):
        source, target = np.uint32(entry + step * done), np.uint32(last + done)
        put_lanes(spare.sums, 2 * target, plus_forward + sums_at(rows, source, way) * forward)
        put_lanes(
            spare.sums, 2 * target + 1, plus_mirrored + sums_at(rows, source, 1 - way) * mirrored
        )
        spare.leg[target], spare.node[target] = rows.leg[source], rows.node[np.uint32(source + way)]
        spare.at[target] = origin + step * _at(rows, source + way)
    _relink(model, spare, last + end - start, new_leg)
    return last + end - start


@inline
def add_to_sums(rows: Rows, first: int, end: int, forward: Lanes, mirrored: Lanes) -> None:
    for leg in range(first, end):
        put_lanes(rows.sums, 2 * leg, sums_at(rows, leg, FORWARD) + forward)
        put_lanes(rows.sums, 2 * leg + 1, sums_at(rows, leg, MIRRORED) + mirrored)


@inline
def _copy_row(source: Rows, target: Rows, leg: int) -> None:
    k = np.uint32(leg)
    put_lanes(target.sums, 2 * leg, sums_at(source, leg, FORWARD))
    put_lanes(target.sums, 2 * leg + 1, sums_at(source, leg, MIRRORED))
    target.node[k], target.at[k], target.leg[k] = source.node[k], source.at[k], source.leg[k]


@helper
def rearrange(
    model: Model, window: Window, low: int, new_leg: float, stretches: tuple[Stretch, ...]
) -> None:
    """Make the move of `cost_of`. It takes three stretches, of which the last may be empty."""
    rows, spare, high, nodes = window.rows, window.spare, low, window.counters.nodes
    _copy_row(rows, spare, low)
    _relink(model, spare, low, new_leg)
    for stretch in stretches:
        if stretch.start < stretch.end:
            high = _append(model, rows, spare, high, stretch)
    forward = sums_at(spare, high, FORWARD) - sums_at(rows, high, FORWARD)
    mirrored = mirrored_with_leg(model, spare, high) - mirrored_with_leg(model, rows, high)
    for leg in range(low, high + 1):
        _copy_row(spare, rows, leg)
        window.index[rows.node[np.uint32(leg)]] = leg
    if high < nodes - high:
        add_to_sums(rows, 0, high + 1, every_lane(0.0) - forward, every_lane(0.0) - mirrored)
    else:
        add_to_sums(rows, high + 1, nodes, forward, mirrored)
    window.counters.work += 60 + 3 * (high - low) + min(high, nodes - high)
