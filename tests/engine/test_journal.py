import numpy as np
import pytest

from engine.archive.arrays import BEST
from engine.archive.offspring import new_offspring
from engine.core.pool import load, new_pool, put_elite
from engine.memetic.kick.emitter import Annealer
from engine.memetic.kick.journal import new_journal
from engine.memetic.kick.kernels import Stretch, anneal, replay
from engine.runtime.task import Task
from tests.support import edges_of, finished_search, legs_of, random_instance

CITIES = 2000
INSTANCE = random_instance(
    1, CITIES, 3000, coordinates=np.random.default_rng(0).random((CITIES, 2)) * 9999, rent=0.05
)


class Copies:
    """Rows that all hold the best solution of a search that has just begun."""

    def __init__(self, rows):
        search = finished_search(INSTANCE, iterations=300, tour="kick", map_share=0)
        self.context, self.kept = search._parts.context, search._parts.keeper.archive.arrays
        self.problem, self.space = self.context.problem, self.context.workers.own_space
        self.start, self.pool = self.kept.cells.pool.tours[BEST], new_pool(self.problem, rows)
        for row in range(rows):
            put_elite(self.pool, row, search.best)

    def anneal(self, row, steps, bold_share, entries=1000):
        journal, offspring = new_journal(entries, 3000), new_offspring(self.problem)
        stretch = Stretch(
            1e300, steps, 1.0, bold_share, 200.0, np.inf, 1.0, 1e9, False, 0, 0, False
        )
        recipe = Annealer(self.context, Task("kick", 1.0)).recipe
        anneal(
            self.problem, self.space, recipe, self.kept, offspring, self.pool, row, stretch, journal
        )
        return journal

    def replay(self, row, journal):
        load(self.problem, self.space.route, self.pool, row)
        return replay(self.problem, self.space, self.pool, row, journal)

    def new_edges(self, row):
        return edges_of(self.pool.tours[row]) - edges_of(self.start)


@pytest.mark.parametrize("bold_share", [0.0, 0.5, 1.0])
def test_a_journal_repeats_its_changes_on_the_solution_that_it_began_from(bold_share):
    copies = Copies(2)
    journal = copies.anneal(0, 500, bold_share)
    journal.least_gain[:] = -1e9
    assert copies.replay(1, journal) == journal.size[0] > 10
    assert np.array_equal(*copies.pool.tours) and np.array_equal(*copies.pool.bits)


def test_the_changes_of_two_jobs_are_mostly_merged():
    """Over many pairs of jobs, since one clash can cost a pair half of its edges."""
    copies, made, kept = Copies(40), np.zeros(2), np.zeros(2)
    for row in range(0, 40, 2):
        copies.anneal(row, 80, 0.0)
        journal = copies.anneal(row + 1, 80, 0.0)
        wanted = copies.new_edges(row), copies.new_edges(row + 1)
        copies.replay(row, journal)
        made += [len(edges) for edges in wanted]
        kept += [len(edges & copies.new_edges(row)) for edges in wanted]
    assert min(kept / made) > 0.6 and min(made) > 350


def test_changes_that_clash_are_dropped_and_leave_a_true_solution():
    copies = Copies(2)
    copies.anneal(0, 1000, 0.8)
    journal = copies.anneal(1, 1000, 0.8)
    assert copies.replay(0, journal) < journal.size[0]
    tour, route = copies.pool.tours[0], copies.space.route
    assert sorted(tour) == list(range(CITIES)) and np.array_equal(route.tour[:-1], tour)
    assert np.array_equal(route.leg, legs_of(INSTANCE, tour))
    assert route.totals.profit == copies.problem.profit @ np.unpackbits(copies.pool.bits[0])


def test_a_full_journal_keeps_its_first_entries():
    copies = Copies(2)
    journal = copies.anneal(0, 300, 0.0, entries=3)
    assert copies.replay(1, journal) == journal.size[0] == 3
