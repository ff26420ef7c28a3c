"""Shows a move to a user's compiled measure before it is made."""

from engine.archive.geometry import Gauge
from engine.arrays import Ints
from engine.compiling.jit import helper, inline
from engine.core.route import Route, copy_into
from engine.memetic.walk.item_moves import ItemLists


@inline
def _flip_items(route: Route, gauge: Gauge, lists: ItemLists) -> None:
    for index in range(lists.counts.flips):
        item = gauge.own.item_numbers[lists.flips[index]]
        route.shown.picked[item] = not route.shown.picked[item]


@helper
def show_move(route: Route, gauge: Gauge, lists: ItemLists, pieces: Ints, count: int) -> None:
    """A tour's move of so many pieces, or with none the items' move."""
    if count == 0:
        _flip_items(route, gauge, lists)
        return
    at = pieces[0, 1] + 1
    for piece in range(1, count - 1):
        start, end = pieces[piece, 0], pieces[piece, 1]
        step = 1 if start <= end else -1
        for k in range(start, end + step, step):
            route.shown.tour[at] = route.tour[k]
            at += 1
    route.totals.work += at - pieces[0, 1]


@helper
def take_back(route: Route, gauge: Gauge, lists: ItemLists, pieces: Ints, count: int) -> None:
    if count == 0:
        _flip_items(route, gauge, lists)
    else:
        first = pieces[0, 1] + 1
        copy_into(route.shown.tour[first:], route.tour[first:], pieces[count - 1, 0] - first)
