import numpy as np
import pytest

from engine.operators import in_use
from engine.planning.lane import Rounds
from engine.search import Search
from engine.settings import Settings
from instances.evaluate import evaluate
from tests.support import (
    all_packings,
    all_tours,
    contents,
    finished_search,
    legs_of,
    random_instance,
)

POINTS = np.random.default_rng(0).random((800, 2)) * 9999
CITY = random_instance(1, 800, 4000, coordinates=POINTS, rent=0.2)


def run_rounds(search, count):
    while not search.has_map:
        search.advance(0)
    for _ in range(count):
        search.advance(0)
    return search.snapshot()


def test_every_cell_of_a_tiny_instance_holds_its_brute_force_optimum():
    instance = random_instance(5, cities=7, items=9)
    options = {"alpha1": 40, "alpha2": 50, "delta1": 4, "delta2": 4, "map_share": 80}
    snapshot = finished_search(instance, iterations=30_000, **options).snapshot()
    flags, truth = all_packings(instance), {}
    profits = flags @ instance.profits
    for tour in all_tours(7):
        legs, carried = legs_of(instance, tour), np.argsort(tour)[instance.item_cities]
        loads = flags @ (instance.weights[:, None] * (carried[:, None] <= np.arange(7)))
        scores = profits - instance.rent * (legs / (1 - 0.9 * loads / instance.capacity)).sum(
            axis=1
        )
        for g, z in zip(profits, scores, strict=True):
            if cell := snapshot.grid.cell_of(legs.sum(), g):
                truth[cell] = max(truth.get(cell, -np.inf), z)
    assert len(truth) > 12
    assert {cell: e.z for cell, e in snapshot.elites.items()} == pytest.approx(truth)


def test_the_map_is_filled_with_tours_of_its_own_that_score_what_they_claim():
    snapshot = run_rounds(Search(CITY, Settings.of(map_share=60)), 300)
    elites = list(snapshot.elites.values())
    assert snapshot.stats.coverage > 0.85
    assert len({elite.tour.tobytes() for elite in elites}) > 40
    for elite in elites[::20]:
        assert evaluate(CITY, elite.solution).z == pytest.approx(elite.z)


@pytest.mark.parametrize("share", [0, 25, 70, 100])
def test_the_work_is_divided_as_asked(share, monkeypatch):
    search, total, run = Search(CITY, Settings.of(map_share=share)), [0.0], Rounds.run

    def counted(rounds, archive, emitters):
        done = run(rounds, archive, emitters)
        total[0] += sum(work for work, _ in done)
        return done

    monkeypatch.setattr(Rounds, "run", counted)
    run_rounds(search, 100)
    planner = search.parts.planner
    owed = planner._owed
    assert 100 * (planner.map._memory.spent + owed) / (total[0] + owed) == pytest.approx(share)
    assert owed <= planner._held + 3 * planner.rounds.work or planner.best.step.spent == 0


def test_a_distant_time_limit_and_none_follow_one_plan():
    limits = ({}, {"time_limit": 1e5}, {"iterations": 10**9})
    maps = [contents(run_rounds(Search(CITY, Settings.of(**limit)), 40)) for limit in limits]
    assert maps[0] == maps[1] == maps[2]


def test_a_focus_improves_its_cell_more_than_the_plan_does():
    def reached(focus):
        search = Search(CITY, Settings.of(alpha1=10, alpha2=30), f_star=200_000.0)
        run_rounds(search, 0)
        search.focus_on(focus)
        snapshot = run_rounds(search, 25)
        assert snapshot.focus == focus
        return snapshot.visits[15, 18], getattr(snapshot.elites.get((15, 18)), "z", -np.inf)

    (visits, z), (usual_visits, usual_z) = reached((15, 18)), reached(None)
    assert visits > 5 * usual_visits and z > usual_z


@pytest.mark.parametrize("cities", [40, 800])
def test_operators_join_as_they_become_ready(cities):
    search = Search(random_instance(3, cities=cities, items=cities), Settings.of())
    awaited, context = in_use("mix"), search.parts.context
    for name in ("polish", "sweep"):
        awaited.remove(name)
        assert not search.go_on_without(awaited)
    for name in ("lk", "eax-load", "aim", "kick"):
        awaited.remove(name)
        assert search.go_on_without(awaited)
        before = context.iterations
        for _ in range(400):
            search.advance(0)
            if context.iterations > before + 20 and name in {tour for tour, _ in context.tally}:
                break
        used = {tour for tour, _ in context.tally}
        assert context.iterations > before and not used & set(awaited)
    assert {"lk", "aim", "kick"} <= used
