import numpy as np
import pytest

from engine.compiling.jit import kernel
from engine.compiling.vectors import dot_change
from engine.core.route import set_route
from engine.load_model.profile import profile_of
from engine.memetic.population import mating
from engine.memetic.population.cost import (
    cost_change,
    load_terms,
    new_position_cost,
    rearrange_terms,
)
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Epoch, new_population
from engine.memetic.population.traits import fit_cost
from engine.packing.repack import ROUND, Packer, repack
from engine.search.standalone import pack_tour
from engine.tours.pieces import describe_move, turn_round
from instances.evaluate import evaluate
from tests.support import finished_search, legs_of, prepared, random_instance, random_tour


def scattered(cities, items, rent):
    return random_instance(
        1, cities, items, coordinates=np.random.default_rng(0).random((cities, 2)) * 9999, rent=rent
    )


def plain_cost(instance, cost, tour):
    terms = np.vstack([legs_of(instance, tour), cost.traits[1:, tour]])
    return float((terms * cost.rates[:, :-1]).sum())


def test_the_dot_product_at_every_length():
    dot = kernel(lambda a, b, c: dot_change(a, b, c))
    a, b, c = np.random.default_rng(0).integers(-9, 9, (3, 70)).astype(np.float32)
    for size in range(70):
        assert dot(a[:size], b, c) == a[:size] @ (b - c)[:size]


@kernel
def change_and_make(problem, space, cost, terms, tour, move, turns):
    load_terms(problem, space.route, cost, terms, tour)
    pieces = space.moves.pieces
    count = describe_move(pieces, problem.n, *move)
    if turns:
        pieces, count = space.chosen, turn_round(problem.n, pieces, count, space.chosen)
    change = cost_change(problem, space.route, cost, terms, pieces, count)
    rearrange_terms(problem, space.route, terms, pieces, count, space.moves.old_tour)
    return change


@pytest.mark.parametrize("n", [4, 17, 90])
def test_a_changes_cost_is_that_of_the_tour_it_makes(n):
    instance, rng = random_instance(n, n, 0), np.random.default_rng(n)
    problem, _, space = prepared(instance)
    cost, terms = new_position_cost(n, 3), np.zeros((4, n + 1), np.float32)
    cost.rates[:, :n], cost.traits[1:, :n] = rng.integers(1, 9, (3, n)), rng.integers(-9, 9, (2, n))
    cost.mirrored[:] = cost.rates[:, ::-1]
    for step in range(300):
        tour, cuts = random_tour(rng, n), sorted(rng.choice(n, 3, replace=False).tolist())
        change = change_and_make(
            problem, space, cost, terms, tour, (*cuts, 1 + step % 7), step % 2 == 0
        )
        child = space.route.tour[:n]
        assert child[0] == 0 and np.array_equal(np.argsort(child), space.route.position)
        assert change == plain_cost(instance, cost, child) - plain_cost(instance, cost, tour)
        assert np.array_equal(terms[:3, :n], [legs_of(instance, child), *cost.traits[1:, child]])


def test_the_cost_predicts_the_optimally_packed_z_better_than_the_length_does():
    instance = scattered(300, 1500, 0.08)
    best = finished_search(instance, iterations=1500).best
    problem, _, space = prepared(instance)
    set_route(problem, space.route, np.array(best.tour), np.zeros(problem.m, np.uint8))
    repack(
        problem, space.route, space.packing, space.rng, Packer(ROUND, 0.0), problem.rent, -np.inf
    )
    cost = new_position_cost(300, 5)
    fit_cost(problem, profile_of(problem, space.route), 1.0, cost)
    tours = [np.array([0, *np.roll(best.tour[1:], shift)], np.int32) for shift in range(0, 299, 10)]
    scores = [evaluate(instance, pack_tour(instance, tour)[0]).z for tour in tours]
    by_cost = -np.corrcoef(scores, [plain_cost(instance, cost, tour) for tour in tours])[0, 1]
    by_length = -np.corrcoef(scores, [legs_of(instance, tour).sum() for tour in tours])[0, 1]
    assert by_cost > 0.97 > by_length


def test_an_epoch_keeps_true_counts_and_finds_the_shortest_tour_of_a_lattice():
    points = 10.0 * np.indices((10, 12)).reshape(2, -1).T
    instance = random_instance(0, 120, 0, coordinates=points)
    context = finished_search(instance, iterations=0)._parts.context
    epoch = Epoch(
        context,
        Crossing(context, np.array([np.ones(120), np.zeros(120)]), 1300, 12),
        new_population(context, 12),
    )
    for step in range(60):
        tasks = epoch.batches(1e12, 12)
        context.workers.run([task for task, _ in tasks], context.rng)
        epoch.conclude(12, step / 50)
        counts = np.zeros_like(epoch._counts)
        for tour in epoch.ranked(12):
            assert sorted(tour) == list(range(120))
            mating.count_tour(tour, counts, 1)
        assert np.array_equal(counts, epoch._counts)
    assert legs_of(instance, epoch.ranked(1)[0]).sum() == 1200


def test_members_are_judged_by_a_close_bound_on_their_best_z():
    instance = scattered(200, 1000, 0.08)
    context = finished_search(instance, iterations=0)._parts.context
    epoch = Epoch(
        context,
        Crossing(context, np.array([np.ones(200), np.zeros(200)]), 1e5, 8),
        new_population(context, 8),
        context.problem,
    )
    for _ in range(2):  # fresh tours, and the first generation
        context.workers.run([task for task, _ in epoch.batches(1e12, 8)], context.rng)
        epoch.conclude(8, 0.0)
    solutions = [pack_tour(instance, tour)[0] for tour in epoch.ranked(8)]
    exact = [evaluate(instance, solution).z for solution in solutions]
    judged = -np.sort(epoch.memory.costs)
    assert judged == pytest.approx(exact, abs=0.02 * (max(exact) - min(exact)))


@pytest.mark.parametrize("preset", ["memetic", "paper"])
def test_init_eax_leaves_time_for_the_search(preset, monkeypatch):
    ticks = iter(range(1, 10**9))  # a clock that goes by its readings, not by the machine
    monkeypatch.setattr("engine.runtime.clock.working_time", lambda: next(ticks) / 300)
    options = {"preset": preset, "init": "eax", "alpha2": "relaxed", "packing": "price"}
    snapshot = finished_search(scattered(3000, 3000, 0.03), time_limit=2, **options).snapshot()
    assert snapshot.iterations > 0 and len(snapshot.initial) > 2
