"""Diverse sets against the formulas written out, and against all sets of a tiny instance."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from engine.diversity.diversifier import Diversifier
from engine.diversity.entropy import frequencies, shares_edges
from engine.model import Solution
from instances.evaluate import evaluate
from tests.support import (
    all_packings,
    all_tours,
    edges_of,
    finished_search,
    random_instance,
    random_tour,
)


def plain_entropies(members):
    edges = Counter(edge for member in members for edge in edges_of(member.tour))
    items = Counter(item for member in members for item in member.items.tolist())
    of_edges = (uses / (2 * len(members[0].tour) * len(members)) for uses in edges.values())
    of_items = (uses / items.total() for uses in items.values())
    return -2 * sum(q * math.log(q) for q in of_edges), -sum(q * math.log(q) for q in of_items)


def spread(instance, start, floor, turns, **options):
    work = Diversifier(instance, [start], floor, most_turns=turns, **options)
    work.advance(np.inf)
    work.close()
    return work


def contents(members):
    return [(member.tour.tolist(), member.items.tolist()) for member in members]


def test_the_measures_follow_their_formulas():
    rng = np.random.default_rng(0)
    members = [Solution(random_tour(rng, 7), np.flatnonzero(rng.random(9) < 0.8)) for _ in range(3)]
    found, best = frequencies(members, 9), members[0]
    assert (found.edge_entropy, found.item_entropy) == pytest.approx(plain_entropies(members))
    assert frequencies(4 * [best], 9).edge_entropy == pytest.approx(math.log(14))
    in_all = set.intersection(*(edges_of(member.tour) for member in members))
    always = set.intersection(*(set(member.items) for member in members))
    numbers = found.numbers(best)
    assert (numbers["edge_alternatives"], numbers["item_alternatives"]) == pytest.approx(
        (1 - len(in_all) / 7, 1 - len(always) / len(best.items))
    )
    assert shares_edges(best.tour, members[1].tour).sum() == len(
        edges_of(best.tour) & edges_of(members[1].tour)
    )


@pytest.mark.parametrize(("rent", "within"), [(1, 0.1), (1, 0.01), (10, 0.05), (0, 0.02)])
def test_members_are_distinct_above_the_floor_and_counted_rightly(rent, within):
    instance = random_instance(1, 40, 80)
    instance = random_instance(1, 40, 80, rent=rent * instance.rent)
    best = finished_search(instance, iterations=2000).best
    assert (best.z < 0) == (rent == 10)
    floor = best.z - within * abs(best.z)
    work = spread(instance, best.solution, floor, 100, size=12)
    members = work.result()
    assert len({str(each) for each in contents(members)}) == 12
    assert min(evaluate(instance, member).z for member in members) >= floor
    assert work.entropy == pytest.approx(sum(plain_entropies(members)))
    assert work.entropy > sum(plain_entropies([best.solution])) + 0.1


def test_threads_change_nothing_and_each_kind_raises_its_own_entropy():
    instance = random_instance(2, 40, 80)
    best = finished_search(instance, iterations=2000).best
    kinds = {}, {"threads": 3}, {"of_items": False}, {"of_edges": False}
    floor = best.z - 0.1 * abs(best.z)
    both, threaded, edges, items = (
        spread(instance, best.solution, floor, 70, size=20, **k).result() for k in kinds
    )
    assert contents(both) == contents(threaded)
    assert plain_entropies(edges)[0] > plain_entropies(items)[0]
    assert plain_entropies(edges)[1] < plain_entropies(items)[1]


def test_on_a_tiny_instance_it_finds_the_best_set_and_no_more_than_exist():
    instance = random_instance(4, 5, 4)
    packings = [np.flatnonzero(flags) for flags in all_packings(instance)]
    everyone = [Solution(np.array(tour), items) for tour in all_tours(5) for items in packings]
    everyone.sort(key=lambda each: -evaluate(instance, each).z)
    floor = (evaluate(instance, everyone[11]).z + evaluate(instance, everyone[12]).z) / 2
    highest = max(sum(plain_entropies(three)) for three in itertools.combinations(everyone[:12], 3))
    assert spread(instance, everyone[0], floor, 150, size=3).entropy == pytest.approx(
        highest, abs=0.02
    )
    found = spread(instance, everyone[0], floor, 400, size=20).result()
    assert sorted(contents(found)) == sorted(contents(everyone[:12]))


def test_turns_that_are_short_for_their_instance_still_give_distinct_members():
    instance = random_instance(0, cities=2000, items=4000)
    start = Solution(np.arange(2000, dtype=np.int32), np.zeros(0, np.int32))
    floor = 2 * evaluate(instance, start).z
    work = spread(instance, start, floor, 40, size=8, tuning={"most_work": 2e4})
    assert len(work.result()) == 8
