"""Every bound against brute force, from incumbents that leave the optimum to be cut off."""

import dataclasses

import numpy as np
import pytest

from engine.core.problem import build_problem
from engine.core.rng import new_stream
from engine.exact.incumbent import Incumbent
from engine.exact.ordering.bound import OrderBound
from engine.exact.ordering.driver import CheapBounds
from engine.exact.ordering.length import length_bounds
from engine.exact.prover import Prover
from engine.exact.subsets import best_by_subsets
from engine.exact.tuning import ProofTuning
from engine.exact.walks.case import Shared
from engine.exact.walks.cuts import violated_cuts
from engine.exact.walks.graph import all_walks, subgraph
from engine.exact.walks.labels import arc_slacks
from engine.exact.walks.listing import tours_above
from engine.exact.walks.root import choose_scale, first_case
from engine.exact.walks.tightening import Tightener
from engine.model import Solution
from instances.evaluate import evaluate
from tests.support import (
    all_tours,
    best_z_for_tours,
    lawless_roads,
    legs_of,
    random_instance,
    random_tour,
)

GIB = 1024**3
NO_ITEMS = np.zeros(0, np.int32)


def coincident(instance, rng):
    return {"coordinates": instance.coordinates[rng.integers(0, 3, instance.city_count)]}


ODDITIES = {
    "plain": lambda instance, rng: {},
    "zero rent": lambda instance, rng: {"rent": 0.0},
    "equal speeds": lambda instance, rng: {"min_speed": 1.0},
    "other speeds": lambda instance, rng: {"min_speed": 0.02, "max_speed": 3.0},
    "decimal weights": lambda instance, rng: {
        "weights": np.round(instance.weights * rng.uniform(0.5, 1, instance.item_count) / 7, 3),
        "capacity": round(instance.capacity / 7, 1) + 0.05,
    },
    "zero weights": lambda instance, rng: {
        "weights": instance.weights * rng.integers(0, 2, instance.item_count)
    },
    "coincident cities": coincident,
    "EUC_2D": lambda instance, rng: {
        "edge_type": "EUC_2D",
        "coordinates": instance.coordinates / 37,
    },
    "any matrix": lambda instance, rng: lawless_roads(rng, instance.city_count),
    "fractional matrix": lambda instance, rng: lawless_roads(rng, instance.city_count, False),
    "empty packing": lambda instance, rng: {"rent": 1000 * instance.rent},
    "negative z": lambda instance, rng: {"rent": 6 * instance.rent},
    "nothing fits": lambda instance, rng: {"capacity": 0.5},
    "long legs": lambda instance, rng: {
        "coordinates": instance.coordinates**2.5,
        "rent": instance.rent / 1000,
    },
}


def odd_instance(oddity, seed, cities=7, items=8):
    instance = random_instance(seed, cities, items)
    return dataclasses.replace(instance, **ODDITIES[oddity](instance, np.random.default_rng(seed)))


def z_by_tour(instance):
    tours = list(all_tours(instance.city_count))
    return dict(zip(tours, best_z_for_tours(instance, tours), strict=True))


def proven(instance, start, threads=1, memory=GIB, **tuning):
    prover = Prover(instance, start, memory=memory, threads=threads, tuning=tuning)
    prover.advance(np.inf)
    return prover.result()


def poor_start(instance, seed):
    return Solution(random_tour(np.random.default_rng(seed), instance.city_count), NO_ITEMS)


def poor_incumbent(instance, seed):
    problem = build_problem(instance)[0]
    return Incumbent(problem, poor_start(instance, seed).tour, np.zeros(problem.m, np.uint8))


def result_of(generator):
    try:
        while True:
            next(generator)
    except StopIteration as end:
        return end.value


# With hardly any listing, the proofs rest on the bounds and the branching.
FULL_OF_TIES = ("coincident cities", "EUC_2D")
RELUCTANT = {"listing_visits": 300, "listing_size": 600, "cases_before_subsets": np.inf}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_a_proof_ends_on_the_optimum(oddity):
    ways = [
        {"most_graph_arcs": 1, "likely_legs": 1, "cases_before_subsets": np.inf},
        {"cases_before_subsets": np.inf},
        RELUCTANT,
        {**RELUCTANT, "steps_a_leg": 2, "item_discount": 100},
        {"cases_before_subsets": 0},
    ]
    for seed, tuning in enumerate(ways):
        instance = odd_instance(oddity, seed, cities=6 if oddity in FULL_OF_TIES else 7)
        optimum = max(z_by_tour(instance).values())
        status = proven(instance, poor_start(instance, seed), threads=1 + seed % 2, **tuning)
        assert evaluate(instance, status.solution).z == pytest.approx(optimum, abs=status.tolerance)
        assert optimum <= status.upper_bound <= status.z + status.tolerance


@pytest.mark.parametrize(("cities", "items"), [(2, 0), (2, 3), (3, 0), (3, 4), (4, 1), (5, 0)])
def test_the_smallest_instances(cities, items):
    instance = random_instance(1, cities, items, rent=0.1)
    status = proven(instance, poor_start(instance, 0))
    assert status.z == pytest.approx(max(z_by_tour(instance).values()))
    assert status.upper_bound - status.z <= status.tolerance


@pytest.mark.parametrize("oddity", ODDITIES)
def test_the_cheap_bounds_hold_for_every_tour(oddity):
    for seed in range(3):
        instance = odd_instance(oddity, seed)
        cheap = CheapBounds(poor_incumbent(instance, seed), None)
        cheap.run(lambda: None)
        for tour, z in z_by_tour(instance).items():
            length = legs_of(instance, tour).sum()
            assert cheap.shortest <= length
            assert z <= cheap.ceiling - instance.rent * length / instance.max_speed + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_by_order_holds_where_most_legs_are_not_links(seed, monkeypatch):
    monkeypatch.setattr("engine.exact.ordering.bound._LINKS_A_CITY", 1 + seed % 3)
    instance = random_instance(seed, 7, 9)
    truth, problem = z_by_tour(instance), build_problem(instance)[0]
    shortest = min(legs_of(instance, tour).sum() for tour in truth)
    order = OrderBound(problem, poor_start(instance, seed).tour)
    assert min(result_of(order.next_round(shortest)) for _ in range(12)) >= max(truth.values())


def test_the_bound_on_the_length_is_close_to_a_known_tour():
    rows = np.array([(x, y) for x in range(12) for y in range(10)]) * 10.0  # a tour of 1,200 exists
    instance = random_instance(0, 120, 5, coordinates=rows)
    bounds = length_bounds(build_problem(instance)[0], poor_start(instance, 0).tour)
    assert 1188 <= max(bound for bound, _ in filter(None, bounds)) <= 1200


@pytest.mark.parametrize(
    "oddity", ["plain", "EUC_2D", "coincident cities", "equal speeds", "long legs"]
)
@pytest.mark.parametrize("seed", range(3))
def test_no_multipliers_lose_a_tour(oddity, seed):
    """Good ones, and then shaken ones: pruning and listing must keep each tour above a floor."""
    instance, rng = odd_instance(oddity, seed), np.random.default_rng(seed)
    truth, incumbent = z_by_tour(instance), poor_incumbent(instance, seed)
    problem, tuning = incumbent.problem, ProofTuning(steps_a_leg=2 + 2 * seed, listing_visits=0)
    longest = max(legs_of(instance, tour).sum() for tour in truth)
    shortest = min(legs_of(instance, tour).sum() for tour in truth)
    scale = choose_scale(problem, shortest, longest, GIB, tuning)
    relaxation, case, _ = first_case(problem, scale, incumbent.tour, np.inf, tuning)
    case.graph = all_walks(scale.leg_steps, scale.most)
    whole = case.ban.applied_to(case.graph)
    Tightener(Shared(relaxation, incumbent, tuning, lambda: None), case, new_stream(seed)).run(
        lambda: -np.inf
    )
    floor = np.quantile(list(truth.values()), 0.97) - 1e-6
    for shaking in (0, 0.01, 0.3):
        vector = case.multipliers.vector
        shaken = case.multipliers.moved_to(vector * rng.normal(1, shaking, len(vector)) - shaking)
        walks = relaxation.walks(whole, case.near, case.decided, shaken)
        assert walks.bound >= max(truth.values())
        pruned = subgraph(whole, arc_slacks(whole, case.near, walks, floor) <= walks.bound - floor)
        walks = relaxation.walks(pruned, case.near, case.decided, shaken)
        tours, visits = tours_above(pruned, case.near, walks, floor, 10**6, len(truth))
        assert visits is not None
        assert {t for t, z in truth.items() if z > floor} <= set(map(tuple, tours.tolist()))


def test_subsets_give_up_without_room_and_agree_with_the_walks_beyond_brute_force():
    instance = random_instance(5, 13, 14)
    problem, start = build_problem(instance)[0], poor_start(instance, 0)
    assert best_by_subsets(problem, 5.5e6, lambda: None) is None  # it runs out midway
    assert best_by_subsets(problem, 1e5, lambda: None) is None
    by_walks = proven(instance, start, cases_before_subsets=np.inf)
    by_subsets = proven(instance, start, cases_before_subsets=0)
    assert by_subsets.cases == 0 < by_walks.cases
    assert by_subsets.z == pytest.approx(by_walks.z, abs=by_walks.tolerance)


def test_cuts_find_two_subtours_and_nothing_in_a_tour():
    legs, no_cuts = np.zeros((7, 7)), np.zeros((0, 7))
    legs[[0, 1, 2, 3, 4, 5, 6], [1, 2, 0, 4, 5, 6, 3]] = 1
    assert violated_cuts(legs, no_cuts).tolist() == [[0, 0, 0, 1, 1, 1, 1]]
    assert len(violated_cuts(np.roll(np.eye(7), 1, axis=1), no_cuts)) == 0


def test_other_steps_and_threads_prove_the_same_z_beyond_brute_force():
    instance = random_instance(4, 22, 40)
    first = proven(instance, poor_start(instance, 1))
    second = proven(instance, poor_start(instance, 2), threads=2, steps_a_leg=3)
    assert first.z == pytest.approx(second.z, abs=first.tolerance)
    assert max(first.upper_bound, second.upper_bound) <= first.z + first.tolerance


def test_more_cities_than_a_memory_has_bits():
    """On a ring the shortest tour is known, and without items it is optimal."""
    angles = np.random.default_rng(0).permutation(70) * 2 * np.pi / 70
    ring = 200 * np.column_stack([np.cos(angles), np.sin(angles)])
    instance = random_instance(0, 70, 1, coordinates=ring, rent=1.0, min_speed=0.9, capacity=99.0)
    around = np.argsort((angles - angles[0]) % (2 * np.pi)).astype(np.int32)
    optimum = max(best_z_for_tours(instance, (around, np.roll(around[::-1], 1))))
    around[[20, 21, 50, 51]] = around[[21, 20, 51, 50]]
    status = proven(instance, Solution(around, NO_ITEMS), steps_a_leg=2)
    assert status.z == pytest.approx(optimum) and status.upper_bound - optimum <= status.tolerance


def test_without_memory_there_is_still_a_bound():
    instance = random_instance(3, 7, 8)
    prover = Prover(instance, poor_start(instance, 0), memory=1000)
    optimum, at_once = max(z_by_tour(instance).values()), prover.result().upper_bound
    prover.advance(np.inf)
    assert prover.status().stop_reason == "memory"
    assert optimum <= prover.result().upper_bound < at_once
