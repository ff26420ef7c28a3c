"""The baselines against plain versions of their descriptions, and against published values."""

import math
from collections import deque

import numpy as np
import pytest

from engine.baselines.climbing import flip_bits, insert_cities
from engine.baselines.packing import pack, pack_iteratively, ranking
from engine.core.route import set_route, z_of
from engine.model import Solution
from engine.search import Search
from engine.settings import Settings
from instances.catalogue.solvers import published_z
from instances.evaluate import Infeasible, evaluate
from instances.locate import read
from tests.support import finished_search, legs_of, prepared, random_instance, random_tour


def score(instance, tour, items):
    try:
        return evaluate(instance, Solution(np.array(tour), np.array(sorted(items), int))).z
    except Infeasible:
        return -math.inf


def plain_pack(instance, tour, exponent):
    to_go = legs_of(instance, tour)[::-1].cumsum()[::-1][np.argsort(tour)][instance.item_cities]
    order = np.argsort(-((instance.profits / instance.weights) ** exponent) / to_go).tolist()
    interval, kept, done = math.ceil(len(order) / 100), [], 0
    while done < len(order) and (len(order) <= 100 or interval >= 2):
        trial = list(kept)
        for item in order[done : done + interval]:
            if instance.weights[[*trial, item]].sum() <= instance.capacity:
                trial.append(item)
        if score(instance, tour, trial) >= score(instance, tour, kept):
            kept, done = trial, done + interval
        elif len(order) <= 100:
            done += 1
        else:
            interval = math.ceil(interval / 2)
    return score(instance, tour, kept)


def on_a_route(seed, items):
    instance = random_instance(3 * seed, 25, items)
    (problem, numbers, space), tour = (
        prepared(instance),
        random_tour(np.random.default_rng(seed), 25),
    )
    set_route(problem, space.route, tour, np.zeros(items, np.uint8))
    return instance, problem, numbers, space.route, tour


@pytest.mark.parametrize("items", [40, 100, 101, 700])
def test_pack_follows_its_description(items):
    instance, problem, _, route, tour = on_a_route(items, items)
    for exponent in (1.0, 2.5, 7.5):
        z = pack(problem, route, ranking(problem, route, exponent))
        assert z == pytest.approx(plain_pack(instance, tour, exponent))
    deque(pack_iteratively(problem, route))
    assert z_of(problem, route) >= max(plain_pack(instance, tour, a) for a in (2.5, 5, 7.5)) - 1e-6


@pytest.mark.parametrize("seed", range(3))
def test_bit_flip_and_insertion_keep_what_raises_z(seed):
    instance, problem, numbers, route, tour = on_a_route(seed, 60)
    items, tour = set(), tour.tolist()
    for item in numbers.tolist():
        items = max(items, items ^ {item}, key=lambda each: score(instance, tour, each))
    assert flip_bits(problem, route, 0) == 60 and set(numbers[route.picked == 1]) == items
    for origin in range(23, 0, -1):
        rest = tour[:origin] + tour[origin + 1 :]
        moved = ([*rest[:place], tour[origin], *rest[place:]] for place in range(origin, 25))
        tour = max(moved, key=lambda each: round(score(instance, each, items), 7))
    assert insert_cities(problem, route, 23) == 0 and route.tour[:-1].tolist() == tour
    assert z_of(problem, route) == pytest.approx(score(instance, tour, items))


def test_the_three_build_on_each_other_and_use_nothing_of_ours():
    instance = random_instance(1, 60, 150)
    s1, s5, c5 = (finished_search(instance, preset=p, iterations=6) for p in ("s1", "s5", "c5"))
    assert (s1.stop_reason, s1.iterations, s5.iterations) == ("finished", 0, 6)
    assert s1.best.z <= s5.best.z < c5.best.z
    for search in (s1, s5, c5):
        assert all("PackIterative" in elite.made_by for elite in search.snapshot().elites.values())


def test_a_resumed_baseline_ends_where_an_undisturbed_one_does():
    instance, settings = random_instance(1, 60, 150), Settings.of(preset="c5", iterations=5)
    search = Search(instance, settings)
    while search.iterations < 2:
        search.advance(0)
    search.advance(0)
    resumed = Search.restore(instance, settings, search.state())
    resumed.advance(np.inf)
    assert resumed.best.z == finished_search(instance, preset="c5", iterations=5).best.z


@pytest.mark.parametrize("preset", ["s5", "c5"])
@pytest.mark.parametrize(
    "name", ["berlin52_n510_uncorr-similar-weights_07", "kroC100_n99_bounded-strongly-corr_02"]
)
def test_published_values(maps, name, preset):
    found = finished_search(read(name), preset=preset, iterations=60).best.z
    assert found == pytest.approx(published_z(name)[preset.upper()], rel=1e-3)
