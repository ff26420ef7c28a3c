from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from engine.compiling.jit import kernel
from engine.core.curve import from_first_city
from engine.core.route import TIME, lagrangian, objective, set_route, span
from engine.model import Solution
from engine.packing.repack import ROUND, Packer, repack
from engine.tours.construct import candidate_edges, greedy_tour
from engine.tours.descent import descend
from engine.tours.eax import Reach, assemble_child, draw_cycle, pair_parents
from engine.tours.kicks import CHOSEN_GRAFT, kick
from engine.tours.lin_kernighan import THOROUGH, new_lk_work, shorten
from engine.tours.moves import Goal
from engine.tours.nearest import nearest_present, new_city_tree, set_presence
from engine.tours.pieces import describe_move, rearrange, time_change
from engine.tours.two_opt import random_two_opt
from instances.evaluate import evaluate
from tests.support import all_tours, edges_of, legs_of, prepared, random_instance, random_tour


def tour_of(route, pieces, count):
    ranges = [
        range(a, b + 1) if a <= b else range(a, b - 1, -1) for a, b in pieces[:count].tolist()
    ]
    return [int(route.tour[k]) for positions in ranges for k in positions][:-1]


def components(edges):
    leader = {}

    def find(city):
        while leader.setdefault(city, city) != city:
            city = leader[city]
        return city

    for a, b in edges:
        leader[find(a)] = find(b)
    return len({find(city) for city in leader})


@kernel
def pair(problem, space, other):
    pair_parents(problem, space.route, other, space.eax)


@kernel
def next_child(problem, space, reach):
    size = draw_cycle(space.eax, space.rng)
    if size == 0:
        return 0, 0
    return size, assemble_child(
        problem, space.route, space.eax, size, Reach(reach, 10), space.moves.pieces
    )


def test_eax_children_differ_from_the_first_parent_only_by_the_cycle_and_the_joins():
    joined = 0
    for seed in range(150):
        rng, n = np.random.default_rng(seed), 4 + seed % 60
        instance = random_instance(seed, cities=n, items=0)
        cities = instance.coordinates.copy()
        cities[: n // 2] += 5000 * (seed % 2)  # two far clusters
        problem, _, space = prepared(instance := replace(instance, coordinates=cities))
        first, second = random_tour(rng, n), random_tour(rng, n)
        if seed % 3:
            first, second = (
                from_first_city(greedy_tour(problem, candidate_edges(problem), space.rng, 0.7))
                for _ in range(2)
            )
        set_route(problem, space.route, first, np.zeros(0, np.uint8))
        pair(problem, space, second)
        a, b, used = edges_of(first), edges_of(second), set()
        while (drawn := next_child(problem, space, 2 if seed % 5 == 0 else n))[0]:
            cycle = space.eax.cycle[: drawn[0]].tolist()
            steps = [frozenset(p) for p in zip(cycle, cycle[1:] + cycle[:1], strict=True)]
            removed, added = set(steps[::2]), set(steps[1::2])
            assert removed <= a - b - used and added <= b - a - used
            used |= removed | added
            intermediate = a - removed | added
            child = tour_of(space.route, space.moves.pieces, drawn[1])
            assert child[0] == 0 and sorted(child) == list(range(n))
            joins = components(intermediate) - 1
            assert len(edges_of(child) - intermediate) <= 2 * joins
            joined += joins
            place = np.argsort(first)
            steps_along = Counter(np.diff(place[child[1:]]).tolist())
            assert steps_along[1] >= steps_along[-1] - drawn[1]  # oriented like the first parent
        assert used == a ^ b
    assert joined > 100


@kernel
def estimate_and_make(problem, space, a, b, c, shape):
    route, pieces = space.route, space.moves.pieces
    count = describe_move(pieces, problem.n, a, b, c, shape)
    bound, before = time_change(problem, route, pieces, count, 4), span(route, TIME, 0, problem.n)
    rearrange(problem, route, pieces, count, space.moves.old_tour)
    return bound, span(route, TIME, 0, problem.n) - before, objective(problem, route)


@kernel
def kick_once(problem, space, kind, most_delay=np.inf):
    kick(problem, space.route, space.moves, space.rng, kind, most_delay)
    return objective(problem, space.route)


@kernel
def lagrangian_of(problem, space):
    return lagrangian(problem, space.route)


def packed_route(seed, n):
    instance = random_instance(seed, cities=n, items=3 * n, rent=0.02)
    problem, numbers, space = prepared(instance)
    tour = random_tour(np.random.default_rng(seed), n)
    set_route(problem, space.route, tour, np.zeros(problem.m, np.uint8))
    repack(
        problem, space.route, space.packing, space.rng, Packer(ROUND, 0.0), problem.rent, -np.inf
    )

    def score():
        return evaluate(instance, Solution(space.route.tour[:-1], numbers[space.route.picked == 1]))

    return problem, space, score


@pytest.mark.parametrize("n", [5, 63, 64, 65, 128, 200, 321])
def test_moves_are_bounded_from_below_and_the_running_sums_stay_true(n):
    problem, space, score = packed_route(n, n)
    rng = np.random.default_rng(n)
    for step in range(200):
        a, b, c = sorted(rng.choice(n, 3, replace=False).tolist())
        bound, change, z = estimate_and_make(problem, space, a, b, c, 1 + step % 7)
        assert bound <= change + 1e-7
        assert z == pytest.approx(score().z, abs=1e-7)
        assert kick_once(problem, space, step % 4) == pytest.approx(score().z, abs=1e-7)


def test_a_screened_kick_loses_less_than_a_blind_one():
    def mean_loss(most_delay):
        problem, space, _ = packed_route(1, 200)
        descend(problem, space.route, space.moves, Goal(False, 0.0, np.inf, 0.0), 0, 199, 1e10)
        tour, picked, losses = space.route.tour.copy(), space.route.picked.copy(), []
        for _ in range(200):
            set_route(problem, space.route, tour, picked)
            start = lagrangian_of(problem, space)
            losses.append(start - kick_once(problem, space, CHOSEN_GRAFT, most_delay))
        return np.mean(losses)

    assert mean_loss(10.0) < 0.7 * mean_loss(np.inf)


def test_descent_only_gains():
    for seed in range(20):
        problem, space, score = packed_route(seed, 80)
        before, merit_before = score(), lagrangian_of(problem, space)
        descend(problem, space.route, space.moves, Goal(False, 0.0, np.inf, 0.0), 0, 79, 1e10)
        assert score().z > before.z and score().g == before.g and score().f < before.f / 2
        merit_after = lagrangian_of(problem, space)
        descend(problem, space.route, space.moves, Goal(True, 0.0, np.inf, 0.0), 0, 79, 1e10)
        assert lagrangian_of(problem, space) >= merit_after > merit_before


def test_random_two_opt_draws_every_reversal_equally():
    draw = kernel(lambda rng, pieces: random_two_opt(6, rng, pieces))
    rng, pieces = np.zeros(1, np.uint64), np.zeros((4, 2), np.int32)
    seen = Counter(tuple(pieces[1].tolist()) for _ in range(5000) if draw(rng, pieces))
    assert set(seen) == {(high, low) for low in range(1, 6) for high in range(low + 1, 6)}
    assert max(seen.values()) < 1.3 * min(seen.values())


def test_chained_lin_kernighan_finds_the_shortest_small_tour():
    for seed in range(12):
        instance = random_instance(seed, cities=8, items=0)
        problem, _, space = prepared(instance)
        tour = random_tour(np.random.default_rng(seed), 8)
        shorten(problem, tour, new_lk_work(8), space.rng, tour.copy(), 100, THOROUGH)
        assert sorted(tour) == list(range(8))
        assert legs_of(instance, tour).sum() == min(
            legs_of(instance, t).sum() for t in all_tours(8)
        )


def test_neighbour_lists_are_distinct_sorted_and_bridge_clusters():
    instance = random_instance(0, cities=60, items=0)
    cities = instance.coordinates.copy()
    cities[:30] += 10_000
    cities[40:45] = cities[40]
    problem, _, _ = prepared(instance := replace(instance, coordinates=cities))
    for city, row in enumerate(problem.neighbours.tolist()):
        assert len(set(row) - {city}) == len(row)
    assert (np.diff(problem.neighbour_distance, axis=1) >= 0).all()
    assert (problem.neighbours[:30] >= 30).any()


@kernel
def _drain(problem, tree, order):
    for city in range(problem.n):
        set_presence(problem, tree, city, True)
    for step in range(problem.n):
        order[step] = nearest_present(problem, tree, order[step - 1] if step else 0)
        set_presence(problem, tree, order[step], False)


@pytest.mark.parametrize("side", [2, 1000])
def test_the_tree_finds_the_nearest_city_that_is_left(side):
    points = np.random.default_rng(side).integers(0, side, (150, 2)).astype(float)
    problem = prepared(random_instance(0, cities=150, coordinates=points))[0]
    _drain(problem, new_city_tree(problem), order := np.zeros(150, np.int64))
    assert sorted(order) == list(range(150))
    for step in range(1, 150):
        gaps = np.hypot(*(points[order[step:]] - points[order[step - 1]]).T)
        assert gaps[0] == gaps.min()


def test_cities_on_few_points_do_not_all_list_the_same_neighbours():
    points = np.random.default_rng(0).integers(0, 3, (3000, 2)) * 1000.0
    problem = prepared(random_instance(0, cities=3000, coordinates=points))[0]
    assert len(np.unique(problem.neighbours)) == 3000


def test_cities_on_a_circle_list_the_two_beside_them():
    angles = np.arange(5000) * 2 * np.pi / 5000
    points = 1e6 * np.column_stack([np.cos(angles), np.sin(angles)])
    problem = prepared(random_instance(0, cities=5000, coordinates=points))[0]
    assert set(np.unique((problem.neighbours[:, :2].T - np.arange(5000)) % 5000)) == {1, 4999}
