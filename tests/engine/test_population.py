import numpy as np
import pytest

from engine.core.route import set_route
from engine.load_model.model import fit, new_curves, new_model
from engine.load_model.profile import profile_of
from engine.memetic.population import mating
from engine.memetic.population.crossing import Crossing
from engine.memetic.population.epoch import Epoch, new_population
from engine.packing.repack import ROUND, Packer, repack
from engine.search.standalone import pack_tour
from instances.evaluate import evaluate
from tests.engine.test_melting import plain_cost
from tests.support import finished_search, legs_of, prepared, random_instance


def scattered(cities, items, rent):
    return random_instance(
        1, cities, items, coordinates=np.random.default_rng(0).random((cities, 2)) * 9999, rent=rent
    )


def test_the_cost_predicts_the_optimally_packed_z_better_than_the_length_does():
    instance = scattered(300, 1500, 0.08)
    best = finished_search(instance, iterations=1500).best
    problem, _, space = prepared(instance)
    set_route(problem, space.route, np.array(best.tour), np.zeros(problem.m, np.uint8))
    repack(
        problem, space.route, space.packing, space.rng, Packer(ROUND, 0.0), problem.rent, -np.inf
    )
    model = new_model(new_curves(300))
    fit(problem, model, profile_of(problem, space.route), 1.0)
    tours = [np.array([0, *np.roll(best.tour[1:], shift)], np.int32) for shift in range(0, 299, 10)]
    scores = [evaluate(instance, pack_tour(instance, tour)[0]).z for tour in tours]
    by_cost = -np.corrcoef(scores, [plain_cost(instance, model, tour) for tour in tours])[0, 1]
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
