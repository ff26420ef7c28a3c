from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.archive.bounds import follow
from engine.snapshot import MapStats
from tests.support import contents, finished_search, random_instance, usual_grid

GRID = usual_grid(1000, 2000, 5, 20, 20, 20)


@pytest.mark.parametrize(
    ("f", "g", "cell"),
    [
        (1000, 2000, (0, 19)),  # the article's cell (1, δ2)
        (1050, 1600, (19, 0)),
        (1002, 1619, (0, 0)),
        (1002.5, 1620, (1, 1)),
        (1049, 1980, (19, 19)),
        (1051, 2000, None),
        (1000, 1599, None),
        (990, 2000, (0, 19)),
    ],
)
def test_cell_edges(f, g, cell):
    assert GRID.cell_of(f, g) == cell


@settings(derandomize=True, max_examples=500, deadline=None, database=None)
@given(
    st.integers(100, 10**7),
    st.integers(1, 60),
    st.integers(1, 200),
    st.integers(0, 200),
    st.integers(-1, 1),
)
def test_cells_agree_with_exact_arithmetic_at_their_edges(star, alpha, delta, edge, nudge):
    width = Fraction(star * alpha, 100 * delta)
    offset = max(int(min(edge, delta) * width) + nudge, 0)
    grid = usual_grid(star, star, alpha, alpha, delta, delta)
    if offset > delta * width:
        assert grid.cell_of(star + offset, star) is None
        assert grid.cell_of(star, star - offset) is None
    else:
        expected = min(int(offset / width), delta - 1), min(int(delta - offset / width), delta - 1)
        assert grid.cell_of(star + offset, star - offset) == expected


def test_a_range_of_no_width_holds_its_one_value():
    assert usual_grid(0, 0, 5, 20, 20, 20).cell_of(0, 0) == (0, 19)
    assert usual_grid(0, 0, 5, 20, 20, 20).cell_of(1, 0) is None


@pytest.mark.parametrize("gap", [0, 4.9, 8.8, 33, 99, 100])
def test_auto_bounds_cover_the_gap_and_then_stay(gap):
    alpha = follow(5.0, gap, 5.0, 100.0)
    assert gap <= alpha <= 100
    assert follow(alpha, gap, 5.0, 100.0) == alpha


def test_statistics():
    assert MapStats.of(np.array([10.0, -5.0, -30.0]), 4, -20.0) == MapStats(3, 0.75, 45.0, 10.0)


def test_changing_the_grid_and_back_loses_nothing():
    search = finished_search(random_instance(1, 40, 78), iterations=3000, alpha1=10, alpha2=40)
    settings_before, before = search.settings, search.snapshot()
    assert before.stats.cells > 100
    for changes in (
        {"alpha1": 1, "alpha2": 2},
        {"delta1": 3, "delta2": 2},
        {"alpha1": "relaxed"},
        {"alpha1": "auto", "delta1": 100},
        {"survival": "mu+1"},
    ):
        search.change(settings_before.replace(**changes))
        snapshot = search.snapshot()
        assert snapshot.best.z == before.best.z
        assert all(snapshot.grid.cell_of(e.f, e.g) == cell for cell, e in snapshot.elites.items())
    search.change(settings_before)
    after = search.snapshot()
    assert {c: e.z for c, e in after.elites.items()} == {c: e.z for c, e in before.elites.items()}
    assert (after.visits == before.visits).all()


def test_snapshots_do_not_change_as_the_search_goes_on():
    search = finished_search(random_instance(1, 40, 78), iterations=200)
    early = search.snapshot()
    frozen = contents(early)
    search.change(search.settings.replace(iterations=3000))
    search.advance(float("inf"))
    assert contents(early) == frozen != contents(search.snapshot())


def test_a_falling_f_star_leaves_no_trail_of_relaxed_grids():
    search = finished_search(random_instance(1, 40, 78), iterations=0, alpha1="relaxed", alpha2=50)
    keeper, context = search._parts.keeper, search._parts.context
    for fall in range(1, 50):
        context.known_f_star = search.snapshot().f_star - fall
        keeper.fit()
    assert not keeper.archive.reserve.past_grids


def test_under_mu_plus_one_walks_take_their_parents_from_the_population():
    def survivors(spoils_the_map):
        options = {"tour": "walk", "survival": "mu+1", "population": 4, "packing": "price"}
        search = finished_search(random_instance(1, 40, 78), iterations=0, **options)
        if spoils_the_map:
            search._parts.keeper.archive.arrays.cells.pool.tours[:-2] = range(40)
        search.change(search.settings.replace(iterations=30))
        search.advance(float("inf"))
        return [member.z for member in search.snapshot().population]

    assert survivors(True) == survivors(False)
