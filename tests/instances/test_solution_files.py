import dataclasses

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.model import InputError, Solution
from instances.evaluate import Infeasible, Score, evaluate
from instances.formats.solutions import Hints, format_solution, read_solution, read_tours
from instances.formats.ttp import read_instance
from tests.support import FIXTURES, random_instance, random_tour

HAMLET = read_instance(FIXTURES / "hamlet.ttp")


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "solution.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tmp_path / "solution.txt"

    return write


def test_the_objective_as_worked_by_hand(file):
    solution = read_solution(file("[1,2,3,4]\n[1,3]\n"), HAMLET)
    # Legs of 3, 4, 4 (3.007 rounded up) and 5 (4.2), at speeds of 1, 0.8, 0.8 and 0.5.
    assert evaluate(HAMLET, solution) == Score(120 - 2 * (3 + 5 + 5 + 10), 16, 120, 10, 23)
    assert evaluate(dataclasses.replace(HAMLET, edge_type="EUC_2D"), solution).f == 14


@pytest.mark.parametrize(
    "text",
    [
        "[1,4,3,2]\n[1,3]\n",
        "[1, 4, 3, 2]\r\n[3, 1]",
        "[1,4,3,2,1]\n\n[1,3]\n",
        "[1,4,\n 3,2] [1,3]",
        "Run 7 [best]\n[1,4,3,2]\n[1,3]\nz = 70\n",
        "[1,4,3,2]\n[1,3]\n".encode("utf-16"),
        "1 4 3 2\n1 3\n",
        "1\t4\t3\t2\t1\n1\t0\t1\t0\n",
        "0 3 2 1\n1 0 1 0\n",
        "[0, 3, 2, 1, 0]\n[1, 0, 1, 0]\n",
    ],
)
def test_solutions_as_users_have_them(file, text):
    solution = read_solution(file(text), HAMLET)
    assert (solution.tour.tolist(), solution.items.tolist()) == ([0, 3, 2, 1], [0, 2])


def test_an_empty_item_list(file):
    assert read_solution(file("[1,4,3,2]\n[]\n"), HAMLET).items.tolist() == []


def test_flags_that_can_be_read_two_ways_are_never_guessed(file):
    path = file("1 4 3 2 1\n1 0 0 0\n")
    with pytest.raises(InputError, match="line 2: .*item order.*visiting order.*--flag-order"):
        read_solution(path, HAMLET)
    assert read_solution(path, HAMLET, Hints("item")).items.tolist() == [0]
    assert read_solution(path, HAMLET, Hints("visiting")).items.tolist() == [2]


def test_flags_with_one_feasible_reading_take_it(file):
    # In item order these weigh 12, and in visiting order 5.
    assert read_solution(file("1 2 3 4 1\n1 1 0 0\n"), HAMLET).items.tolist() == [0, 3]


@pytest.mark.parametrize(
    "text",
    [
        "NAME : x.tour\nCOMMENT : Length = 16\nTYPE : TOUR\nDIMENSION : 4\n"
        "TOUR_SECTION\n1\n4\n3\n2\n-1\nEOF\n",
        "4 4\n0 3 5\n3 2 4\n2 1 4\n1 0 3\n",
        "4\n0 3 2\n1\n",
        "1\n4\n3\n2\n",
        "3, 2, 1, 4",
        "1 4\n3 2\n",
        "0 3 2 1 0",
        "[1,4,3,2]\n[2]\n",
    ],
)
def test_tours_as_users_have_them(file, text):
    assert read_tours(file(text), HAMLET)[-1].tolist() == [0, 3, 2, 1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1,2,3,4]\n[1,2]", "weigh 12, which is 2 over the capacity of 10"),
        ("[1,2,2,4]\n[]", "city 2 is listed more than once; the tour misses city 3"),
        ("[1,2,3,9]\n[]", "there is no city 9"),
        ("[2,1,3,4]\n[]", "starts at city 2"),
        ("[1,2,3,4]\n[5]", "there is no item 5"),
        ("[1,2,3,4]\n[4,4]", "item 4 is listed more than once"),
        ("1 2 3 4\n1 1 1 0", "in item order.*in visiting order"),
    ],
)
def test_what_is_infeasible_is_named(file, text, cause):
    with pytest.raises(Infeasible, match=cause):
        evaluate(HAMLET, read_solution(file(text), HAMLET))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[1,2,3,4]\n[1,", "line 2: a '.' is never closed"),
        ("[1,2,3,4]\n", "no packing"),
        ("[1,2,x,4]\n[]", "line 1: an entry is 'x'"),
        ("[1,2,3,4]\n[1.5]", "line 2: '1.5' is not the number"),
        ("1 2 3 4\n1 0 1", "line 2: there are 3 flags"),
        ("hello", "no list of numbers"),
        ((FIXTURES / "hamlet.ttp").read_text(), "this is an instance"),
    ],
)
def test_malformed_solutions_are_bad_input_and_not_infeasible(file, text, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_solution(file(text), HAMLET)
    assert not isinstance(caught.value, Infeasible)


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=300,
    suppress_health_check=list(HealthCheck),
)
@given(st.integers(0, 10**6), st.integers(2, 9), st.integers(0, 6), st.integers(0, 2))
def test_writing_and_reading_changes_nothing(file, seed, cities, items, first):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, cities, items, first_item_number=first)
    solution = Solution(
        random_tour(rng, cities), np.flatnonzero(rng.random(items) < 0.5).astype(np.int32)
    )
    again = read_solution(file(format_solution(instance, solution)), instance)
    assert (again.tour.tolist(), again.items.tolist()) == (
        solution.tour.tolist(),
        solution.items.tolist(),
    )
