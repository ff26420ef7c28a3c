"""The pieced tour against a cost that is summed anew, city by city."""

import numpy as np
import pytest

from engine.compiling.jit import kernel
from engine.core.problem import distance
from engine.core.rng import new_stream
from engine.memetic.melt.kernels import Heat, melt, new_melt_work
from engine.memetic.melt.model import fit_model
from engine.memetic.melt.pieced_tour import (
    Cut,
    new_pieced_tour,
    position_of,
    swap,
    swapping_cost,
    take_up,
    write_out,
)
from engine.memetic.melt.reversals import turning_cost
from engine.memetic.population.profile import worth_curves
from engine.planning.portions import Portioning, portions_of
from engine.runtime.emitter import new_emitter
from engine.runtime.task import Task
from engine.search import Search
from engine.settings import Settings
from instances.evaluate import evaluate
from tests.engine.test_search import through_a_checkpoint
from tests.support import contents, finished_search, legs_of, prepared, random_instance, random_tour


@kernel
def take(problem, model, tour, cities):
    take_up(problem, model, tour, cities)


@kernel
def cut_at(problem, tour, head, new_head):
    new_leg = distance(problem, tour.before[head], new_head)
    return Cut(head, position_of(tour, head), new_head, new_leg)


@kernel
def make_swap(model, tour, a, b, c, d):
    cost = swapping_cost(model, tour, a, b, c, d)
    swap(model, tour, a, b, c, d)
    return cost


@kernel
def finish(model, tour):
    write_out(model, tour)


def some_profile(n):
    way = np.linspace(0, 1, n)
    return np.array([1 / (1 - 0.9 * way**3), 3 * (1 - way**2)])


def plain_cost(instance, model, cities):
    curves = np.exp(np.outer(np.arange(len(cities)) / len(cities), (-2, 2, 6, 14)))
    return legs_of(instance, cities) @ model.leg_rent + (model.city_weights[cities] * curves).sum()


@pytest.mark.parametrize("n", [4, 9, 150])
def test_every_swap_costs_what_it_was_judged_to_and_gives_the_tour_meant(n):
    instance, rng = random_instance(n, n, 3 * n), np.random.default_rng(n)
    problem, cities = prepared(instance)[0], random_tour(rng, n)
    model, tour = fit_model(problem, some_profile(n), 1.0), new_pieced_tour(n)
    take(problem, model, tour, cities)
    for _ in range(300):
        i, j, k, last = np.sort(rng.choice(np.arange(1, n + 1), 4, replace=False))
        is_shift, heads = rng.random() < 0.5, [*cities.tolist(), 0]
        k = j if is_shift else k
        leads_to = (j, last, j, i) if is_shift else (k, last, i, j)
        ends = zip((i, j, k, last), leads_to, strict=True)
        judged = make_swap(
            model, tour, *(cut_at(problem, tour, heads[a], heads[b]) for a, b in ends)
        )
        old, parts = cities, np.split(cities, [i, j, k, last])
        cities = np.concatenate([parts[part] for part in (0, 3, 2, 1, 4)])
        change = plain_cost(instance, model, cities) - plain_cost(instance, model, old)
        assert judged == pytest.approx(change, abs=1e-5)
    finish(model, tour)
    assert tour.order.tolist() == [*cities.tolist(), 0]


def test_the_model_follows_the_rent_and_the_items_worth():
    problem, profile = prepared(random_instance(1, 200, 600))[0], some_profile(200)
    model, (positions, worth) = fit_model(problem, profile, 1.0), worth_curves(problem, profile[1])
    assert model.leg_rent == pytest.approx(profile[0], rel=0.25)
    fitted = -model.city_weights @ np.exp(np.outer((-2, 2, 6, 14), positions / 200))
    assert np.corrcoef((fitted - fitted.mean(axis=1, keepdims=True)).flat, worth.flat)[0, 1] > 0.97


@kernel
def turn(model, tour, first, last):
    return turning_cost(model, tour, first, last)


def test_turning_a_stretch_costs_what_it_was_judged_to():
    instance, rng = random_instance(2, 60, 180), np.random.default_rng(2)
    problem, cities = prepared(instance)[0], random_tour(rng, 60)
    model, tour = fit_model(problem, some_profile(60), 1.0), new_pieced_tour(60)
    take(problem, model, tour, cities)
    for first, last in np.sort([rng.choice(np.arange(1, 60), 2, replace=False) for _ in range(50)]):
        turned = cities.copy()
        turned[first : last + 1] = cities[first : last + 1][::-1]
        ends = [first - 1, last]
        by_ends = (legs_of(instance, turned) - legs_of(instance, cities))[ends] @ model.leg_rent[
            ends
        ]
        change = plain_cost(instance, model, turned) - plain_cost(instance, model, cities)
        assert turn(model, tour, first, last) + by_ends == pytest.approx(change, abs=1e-3)


@pytest.mark.parametrize("n", [2, 3, 5, 200])
def test_with_no_temperature_the_cost_never_rises_and_every_city_stays(n):
    instance = random_instance(n, n, 3 * n)
    problem, cities = prepared(instance)[0], random_tour(np.random.default_rng(n), n)
    model, work, rng = fit_model(problem, some_profile(n), 1.0), new_melt_work(n), new_stream(1)
    costs = [plain_cost(instance, model, cities)]
    for _ in range(10):
        melt(problem, model, work, rng, Heat(1.0, 0.0, 0.0, 9.0, 99.0, 9.0, n, n, n), cities)
        costs.append(plain_cost(instance, model, cities))
    assert cities[0] == 0 and sorted(cities) == list(range(n))
    assert np.all(np.diff(costs) <= 1e-3) and (n < 200 or costs[-1] < 0.5 * costs[0])


POINTS = np.random.default_rng(0).random((750, 2)) * 9999
CITY = random_instance(1, 750, 750, coordinates=POINTS, rent=0.02)


def melted(chains, operator="melt", **tuning):
    """The start, the outcome, and the number of chains after each round."""
    parts = finished_search(CITY, tuning=tuning, iterations=0)._parts
    parts.context.settings = parts.context.settings.replace(iterations=None)
    start, counts = parts.best, []
    emitter = new_emitter(parts.context, Task(operator, 3e8, starts=[start] * chains))
    while not emitter.is_done:
        parts.planner.rounds.run(parts.keeper.archive, [emitter])
        counts.append(len(getattr(emitter.memory, "chains", ())))
    return start, emitter.outcome, counts


def test_a_cooling_beats_a_descent_and_its_worst_chains_drop_out():
    start, outcome, counts = melted(6)
    assert counts == sorted(counts, reverse=True) and set(counts) == {6, 4, 2}
    assert evaluate(CITY, outcome.solution).z == pytest.approx(outcome.z)
    assert outcome.z > melted(6, melting_temperature=0)[1].z > start.z


def test_lk_gains_more_with_its_melt_than_by_length_alone():
    start, outcome, _ = melted(1, "lk")
    assert evaluate(CITY, outcome.solution).z == pytest.approx(outcome.z)
    assert outcome.z > melted(1, "lk", lk_melting=0)[1].z > start.z


@pytest.mark.parametrize("work_a_city", [5e4, 2e5, 1e6, 1e8])
def test_a_step_melts_where_it_can_afford_to_and_no_longer_than_pays(work_a_city):
    parts, tuned = finished_search(CITY, iterations=0)._parts, Portioning()
    portions = portions_of(parts.context, parts.keeper.archive, work_a_city * CITY.city_count)
    if work_a_city < tuned.least_melt:
        assert portions.melting == 0
    else:
        assert tuned.least_melt <= portions.melting * work_a_city <= tuned.most_melt
        assert portions.melting <= tuned.most_melting


@pytest.mark.parametrize("operator", ["melt", "lk"])
def test_a_melt_goes_on_through_checkpoints_and_on_other_threads(operator, monkeypatch, tmp_path):
    monkeypatch.setattr(Portioning, "of", lambda _: Portioning(least_melt=0))
    options, restored = {"seed": 3, "iterations": 400, "map_share": 0}, 0
    search = Search(CITY, Settings.of(threads=3, **options))
    while search.stop_reason is None:
        search.advance(0)
        running = search._parts.planner.memory.best.running
        if running and running[0].task.operator == operator and restored < 3:
            search, restored = through_a_checkpoint(search, tmp_path / "state.zip"), restored + 1
    assert restored == 3
    assert contents(search.snapshot()) == contents(finished_search(CITY, **options).snapshot())
