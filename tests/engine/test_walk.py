"""A walk judges a move before it makes it. Here each is made, and then measured leg by leg."""

import numpy as np
import pytest

from engine.archive.geometry import count_new_edges, traits_of
from engine.archive.measurer import Measurer
from engine.axes import BUILT_IN, LENGTH, NOVELTY
from engine.compiling.jit import kernel
from engine.core.route import set_route
from engine.memetic.walk import item_moves, tour_moves
from engine.model import Solution
from engine.tours.pieces import rearrange
from tests.support import plain_measures, prepared, random_instance, random_tour


@kernel
def foresee_and_make(problem, space, gauge, lists, moves_items):
    route, pieces = space.route, space.moves.pieces
    hope = now = traits_of(problem, route, count_new_edges(problem, route, gauge))
    if moves_items:
        item_moves.list_items(problem, route, lists)
        if item_moves.draw_item_move(problem, route, lists, space.rng, now.weight, 3):
            hope = item_moves.after_item_move(problem, route, lists, now)
            item_moves.make_item_move(problem, route, lists)
    else:
        count = tour_moves.draw_tour_move(problem, route, space.rng, pieces)
        if count:
            hope = tour_moves.after_tour_move(problem, route, gauge, now, pieces, count, 1)
            rearrange(problem, route, pieces, count, space.moves.old_tour)
    return hope


@pytest.mark.parametrize("cities", [4, 9, 60])
def test_a_moves_measures_are_foreseen_exactly_and_its_time_from_below(cities):
    instance, rng = random_instance(cities, cities, 30), np.random.default_rng(0)
    (problem, numbers, space), reference = prepared(instance), random_tour(rng, cities)
    space.rng[:] = rng.integers(1, 2**63, len(space.rng))
    set_route(problem, space.route, random_tour(rng, cities), np.zeros(problem.m, np.uint8))
    gauge, lists = (
        Measurer(problem, numbers, (LENGTH, NOVELTY), reference, {}).gauge,
        item_moves.new_item_lists(problem.m),
    )
    times, route = [], space.route
    for step in range(600):
        hope = foresee_and_make(problem, space, gauge, lists, step % 2 == 0)
        made = Solution(route.tour[:cities], numbers[np.flatnonzero(route.picked)])
        truth = plain_measures(instance, made, reference)
        assert truth["weight"] <= instance.capacity
        times.append((hope.time, truth.pop("time")))
        assert {a.name: a.measure(hope) for a in BUILT_IN if a.name in truth} == pytest.approx(
            truth
        )
    foreseen, true = np.array(times).T
    assert (foreseen <= true * (1 + 1e-9)).all() and np.median(foreseen / true) > 0.98
    assert len(set(true)) > 100
