"""Annealing on the model of the load, against a cost that is summed anew, city by city."""

import itertools

import numpy as np
import pytest

from engine.compiling.jit import kernel
from engine.core.rng import new_stream
from engine.load_model.annealing import melt, new_furnace
from engine.load_model.heat import Heat
from engine.load_model.model import fit, new_curves, new_model
from engine.load_model.stretches import Stretch, cost_of, rearrange
from engine.load_model.whole_tour import cost_of_pieces, follow_change, new_tour_rows, sum_up
from engine.load_model.window import UNCUT, close_window, open_window, take_up
from engine.planning.rounds import WIDTH
from engine.planning.schedule import stages_for
from engine.runtime.emitter import new_emitter
from engine.runtime.task import Target, Task
from engine.search import Search
from engine.settings import Settings
from engine.tours.pieces import describe_move, reorder, turn_round
from instances.evaluate import evaluate
from tests.engine.test_search import through_a_checkpoint
from tests.support import contents, finished_search, legs_of, prepared, random_instance, random_tour

EXPONENTS = (-9, -5, -2, 2, 5, 9, 13, 18)


@kernel
def opened(problem, model, window, rng, size, cities):
    take_up(problem, window, cities)
    open_window(problem, model, window, rng, size, 2)


@kernel
def make_move(model, window, low, high, new_leg, stretches):
    cost = cost_of(model, window.rows, low, high, new_leg, stretches)
    rearrange(model, window, low, new_leg, stretches)
    return cost


@kernel
def closed(problem, window):
    close_window(problem, window)


def some_profile(n):
    way = np.linspace(0, 1, n)
    return np.array([1 / (1 - 0.9 * way**3), 3 * (1 - way**2)])


def modelled(n, seed):
    instance = random_instance(seed, n, 3 * n)
    problem, model = prepared(instance)[0], new_model(new_curves(n))
    fit(problem, model, some_profile(n), 1.0)
    return instance, problem, model


def curves_at(n):
    return np.exp(np.outer((np.arange(n) - n // 2) / n, EXPONENTS))


def plain_cost(instance, model, cities):
    curves = curves_at(len(cities))
    rents = curves @ model.leg_weights[0] + model.means.flat_rent
    return legs_of(instance, cities) @ rents + (model.city_weights[cities] * curves).sum()


def heat(temperature=0.0, window=400, shortest=0.0, longest=np.inf):
    return Heat(10.0, temperature, 1.0, 9.0, 9.0, 0.4, shortest, longest, 50.0, window)


@pytest.mark.parametrize(("n", "size"), [(4, 4), (9, 9), (150, 150), (150, 60), (900, 300)])
def test_every_move_costs_what_it_was_judged_to_and_gives_the_tour_meant(n, size):
    """Three stretches in any order and direction, with uncut links inside them."""
    (instance, problem, model), rng = modelled(n, n), np.random.default_rng(n)
    cities, window = random_tour(rng, n), new_furnace(n, size).window
    opened(problem, model, window, new_stream(n), size, cities)
    rows = window.rows
    for _ in range(300):
        can_be_cut = np.flatnonzero(rows.leg[: window.counters.nodes] != UNCUT)
        cuts = np.sort(rng.choice(can_be_cut, 4, replace=False)).tolist()
        head, *parts, tail = np.split(cities, rows.at[cuts].astype(int) + 1)
        order, ways = rng.permutation(3).tolist(), rng.integers(2, size=3).tolist()
        moved = [parts[k][:: 1 - 2 * way] for k, way in zip(order, ways, strict=True)]
        old, cities = cities, np.concatenate([head, *moved, tail])
        ends = np.cumsum([len(part) for part in (head, *moved)]) - 1
        first, *later = legs_of(instance, cities)[ends].tolist()
        stretches = tuple(
            Stretch(cuts[k], cuts[k + 1], way, leg)
            for k, way, leg in zip(order, ways, later, strict=True)
        )
        judged = make_move(model, window, cuts[0], cuts[3], first, stretches)
        judged += model.means.flat_rent * (legs_of(instance, cities) - legs_of(instance, old)).sum()
        change = plain_cost(instance, model, cities) - plain_cost(instance, model, old)
        assert judged == pytest.approx(change, abs=0.02)
    closed(problem, window)
    assert window.tour.tolist() == [*cities.tolist(), 0]
    assert window.legs.tolist() == legs_of(instance, cities).tolist()
    assert window.position[cities].tolist() == list(range(n))


@kernel
def summed(problem, model, rows, tour):
    return sum_up(problem, model, rows, tour)


@kernel
def change_pieces(problem, space, model, rows, move, turns):
    route, pieces = space.route, space.moves.pieces
    count = describe_move(pieces, problem.n, *move)
    if turns:
        pieces, count = space.chosen, turn_round(problem.n, pieces, count, space.chosen)
    change = cost_of_pieces(problem, model, rows, route.tour, pieces, count)
    first, last = reorder(route, pieces, count, space.moves.old_tour)
    follow_change(problem, model, rows, route.tour, first, last)
    return change


@pytest.mark.parametrize("n", [4, 17, 90])
def test_each_change_of_a_whole_tour_costs_what_it_was_judged_to(n):
    """The sums are made once, and must then follow every change."""
    (instance, problem, model), rng = modelled(n, n), np.random.default_rng(n)
    space, rows = prepared(instance)[2], new_tour_rows(n)
    tour = space.route.tour
    tour[:n] = random_tour(rng, n)
    cost = summed(problem, model, rows, tour)
    for step in range(300):
        assert cost == pytest.approx(plain_cost(instance, model, tour[:n]), rel=1e-7)
        cuts = sorted(rng.choice(n, 3, replace=False).tolist())
        cost += change_pieces(problem, space, model, rows, (*cuts, 1 + step % 7), step % 2 == 0)
    assert rows.leg.tolist() == legs_of(instance, tour[:n]).tolist()


def test_the_model_follows_the_rent_and_the_items_worth():
    (instance, _, model), (rent, price) = modelled(200, 1), some_profile(200)
    assert model.curved_rent + model.means.flat_rent == pytest.approx(rent, rel=0.05)
    gains = np.maximum(instance.profits[:, None] - instance.weights[:, None] * price, 0)
    worth = (np.arange(200)[:, None] == instance.item_cities) @ gains
    fitted = -model.city_weights @ curves_at(200).T
    centred = (each - each.mean(axis=1, keepdims=True) for each in (fitted, worth))
    assert np.corrcoef(*(each.flat for each in centred))[0, 1] > 0.995


@pytest.mark.parametrize(("n", "window"), [(2, 400), (3, 400), (5, 3), (200, 400), (200, 50)])
def test_with_no_temperature_the_cost_never_rises_and_every_city_stays(n, window):
    (instance, problem, model), rng = modelled(n, n), new_stream(1)
    cities, furnace = random_tour(np.random.default_rng(n), n), new_furnace(n, window)
    costs = [plain_cost(instance, model, cities)]
    for _ in range(100):
        melt(problem, model, furnace, rng, heat(window=window), 1e5, cities)
        costs.append(plain_cost(instance, model, cities))
        assert furnace.window.counters.length == legs_of(instance, cities).sum()
    assert cities[0] == 0 and sorted(cities) == list(range(n))
    assert np.all(np.diff(costs) <= 1e-3) and (n < 200 or costs[-1] < 0.5 * costs[0])


@pytest.mark.parametrize("seed", range(5))
def test_a_cooling_finds_the_cheapest_of_all_tours(seed):
    (instance, problem, model), rng = modelled(8, seed), new_stream(seed)
    cities, furnace, met = random_tour(np.random.default_rng(seed), 8), new_furnace(8, 400), []
    for temperature in (9.0, 3.0, 1.0, 0.0) * 10:
        melt(problem, model, furnace, rng, heat(temperature), 1e5, cities)
        met.append(plain_cost(instance, model, cities))
    tours = (np.array((0, *rest)) for rest in itertools.permutations(range(1, 8)))
    assert min(met) == pytest.approx(min(plain_cost(instance, model, tour) for tour in tours))


POINTS = np.random.default_rng(0).random((750, 2)) * 9999
CITY = random_instance(1, 750, 750, coordinates=POINTS, rent=0.02)


def melted(operator="melt", target=lambda start: Target(), width=WIDTH, threads=1, **tuning):
    parts = finished_search(CITY, tuning=tuning, iterations=0, threads=threads)._parts
    parts.context.settings = parts.context.settings.replace(iterations=None)
    start = parts.best
    emitter = new_emitter(parts.context, Task(operator, 3e8, target(start), [start], width))
    while not emitter.is_done:
        parts.planner.rounds.run(parts.keeper.archive, [emitter])
    assert evaluate(CITY, emitter.outcome.solution).z == pytest.approx(emitter.outcome.z)
    return start, emitter


def test_a_cooling_beats_a_descent_and_lk():
    start, cooling = melted()
    assert cooling.outcome.z > melted(melting_temperature=0)[1].outcome.z > start.z
    assert cooling.outcome.z > melted("lk")[1].outcome.z > start.z


@pytest.mark.parametrize(
    ("threads", "chain_work", "chains"), [(1, 5e5, 1), (3, 5e5, 3), (2, 1e5, 4)]
)
def test_there_are_as_many_chains_as_the_budget_affords_and_one_for_each_thread(
    threads, chain_work, chains
):
    assert len(melted(threads=threads, chain_work=chain_work)[1].runners_up) == chains - 1


def test_a_cooling_for_a_cell_ends_in_its_column():
    def column(start):
        return Target(0, 1.2 * start.f, 1.22 * start.f, toll=-1.0)

    start, cooling = melted(target=column, width=1)
    assert 1.2 <= cooling.outcome.f / start.f <= 1.22


def test_a_step_breeds_only_where_it_can_afford_a_population():
    context = finished_search(CITY, iterations=0)._parts.context
    short, long = ([stage.operator for stage in stages_for(context, w)] for w in (1e7, 1e10))
    assert (short, long) == (["melt", "kick"], ["melt", "eax-load", "kick"])


@pytest.mark.parametrize("operator", ["melt", "kick"])
def test_a_step_goes_on_through_checkpoints_and_on_other_threads(operator, tmp_path):
    options, restored = {"seed": 3, "iterations": 8000, "map_share": 0}, 0
    search = Search(CITY, Settings.of(threads=3, **options))
    while search.stop_reason is None:
        search.advance(0)
        running = search._parts.planner.memory.best.running
        if running and running[0].task.operator == operator and restored < 2:
            search, restored = through_a_checkpoint(search, tmp_path / "state.zip"), restored + 1
    assert restored == 2
    assert contents(search.snapshot()) == contents(finished_search(CITY, **options).snapshot())
