import numpy as np
import pytest

from engine.operators import in_use
from engine.planning.rounds import Rounds
from engine.planning.shares import Account, book, most_due
from engine.runtime.task import THE_BEST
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
    snapshot = run_rounds(Search(CITY, Settings.of(map_share=60)), 200)
    elites = list(snapshot.elites.values())
    assert snapshot.stats.coverage > 0.85
    assert len({elite.tour.tobytes() for elite in elites}) > 40
    for elite in elites[::20]:
        assert evaluate(CITY, elite.solution).z == pytest.approx(elite.z)


@pytest.mark.parametrize("share", [0, 25, 70, 100])
def test_the_work_is_divided_as_asked(share, monkeypatch):
    """By what each task was for, up to the end of a step, when the map has had what it is owed."""
    search, run, rounds = Search(CITY, Settings.of(map_share=share)), Rounds.run, []

    def counted(self, archive, emitters):
        effects = run(self, archive, emitters)
        is_for_map = emitters[0].task.target.cell != THE_BEST
        rounds.append((is_for_map, sum(effect.work for effect in effects)))
        return effects

    monkeypatch.setattr(Rounds, "run", counted)
    run_rounds(search, 30)
    if 0 < share < 100:
        while not search._parts.planner.best.is_between_steps:
            search.advance(0)
        search.advance(0)
        while rounds[-1][0]:
            search.advance(0)
        rounds.pop()
    for_map = sum(work for is_for_map, work in rounds if is_for_map)
    total, last_round = sum(work for _, work in rounds), rounds[-1][1]
    assert 0 <= for_map - total * share / 100 <= last_round * (1 - share / 100)


def test_the_map_gets_more_once_the_best_of_a_small_instance_has_stalled():
    def maps_share(odds):
        instance, tuning = random_instance(5, cities=9, items=9), {"stalled_odds": odds}
        memory = finished_search(instance, tuning=tuning, iterations=30_000)._parts.planner.memory
        due = memory.map.spent + memory.owed
        return due / (due + memory.best.spent)

    assert maps_share(1) == pytest.approx(0.3) and 0.55 < maps_share(5) < 0.69


def test_a_rounds_gain_is_what_its_cells_have_risen_by(monkeypatch):
    """A new best is in its cell too, and must not count twice."""
    run, seen = Rounds.run, []

    def watched(self, archive, emitters):
        before, best = archive.scores.copy(), archive.best.z
        effects = run(self, archive, emitters)
        if np.array_equal(filled := before > -np.inf, archive.scores > -np.inf):
            risen = (archive.scores[filled] - before[filled]).sum()
            assert sum(effect.gain for effect in effects) == pytest.approx(risen)
            seen.append(archive.best.z > best)
        return effects

    monkeypatch.setattr(Rounds, "run", watched)
    run_rounds(Search(CITY, Settings.of(delta1=2, delta2=2)), 30)
    assert any(seen)


def test_operators_get_work_by_their_gain_and_never_less_than_their_floor():
    gains, floors = {"good": 3.0, "fair": 1.0, "idle": 0.0}, {"good": 0.1, "fair": 0.1, "idle": 0.2}
    accounts, turns = {name: Account() for name in gains}, []
    for spent in range(2000):
        turns.append(name := most_due(accounts))
        book(accounts, floors, name, 1.0, gains[name], spent)
    assert [turns.count(name) / 2000 for name in gains] == pytest.approx(
        [0.55, 0.25, 0.2], abs=0.01
    )


def test_a_distant_time_limit_and_none_follow_one_plan():
    limits = ({}, {"time_limit": 1e5}, {"iterations": 10**9})
    maps = [
        contents(run_rounds(Search(CITY, Settings.of(threads=2, **limit)), 40)) for limit in limits
    ]
    assert maps[0] == maps[1] == maps[2]


def test_a_focus_improves_its_cell_more_than_the_plan_does():
    def reached(focus):
        search = Search(CITY, Settings.of(alpha1=10, alpha2=30), f_star=200_000.0)
        before = run_rounds(search, 100).visits.copy()
        search.focus_on(focus)
        snapshot = run_rounds(search, 50)
        assert snapshot.focus == focus
        share = (snapshot.visits - before)[15, 18] / (snapshot.visits - before).sum()
        return share, getattr(snapshot.elites.get((15, 18)), "z", -np.inf)

    (share, z), (usual_share, usual_z) = reached((15, 18)), reached(None)
    assert share > 5 * usual_share and z > usual_z


def test_walks_work_while_the_other_operators_are_compiled():
    search = Search(random_instance(3, cities=40, items=40), Settings.of())
    awaited = [operator.name for operator in in_use("mix")]
    assert not search.go_on_without(awaited)
    awaited.remove("walk")
    assert search.go_on_without(awaited)
    assert {tour for tour, _ in run_rounds(search, 5).operators} == {"walk"}
    assert search.go_on_without([])
    assert {"walk", "melt", "kick"} <= {tour for tour, _ in run_rounds(search, 100).operators}


def test_without_populations_lk_reaches_columns_shorter_than_the_first_tour():
    """As on the largest instances, where no population fits and a cell's task is long."""

    points = np.random.default_rng(0).random((3000, 2)) * 9999
    instance = random_instance(1, 3000, 300, coordinates=points, rent=0.01)
    settings = Settings.of(map_share=100, alpha1=3, alpha2=100, delta2=2)
    f_star = 0.98 * run_rounds(Search(instance, settings), 0).best.f

    def first_column(*without):
        options = {"tuning": {"cell_budget": 6e4}, "without": ["eax-load", *without]}
        snapshot = run_rounds(Search(instance, settings, f_star=f_star, **options), 30)
        return min(column for column, _ in snapshot.elites)

    assert first_column("kick") < first_column("kick", "lk")
