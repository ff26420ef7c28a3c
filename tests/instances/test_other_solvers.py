"""Files as other programs write them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.model import Solution
from instances.evaluate import evaluate
from instances.formats.solutions import Hints, read_entries
from tests.instances import mutation
from tests.instances.mutation import CASES
from tests.support import cli, random_instance, random_tour

FIVE, Z = CASES / "five.ttp", pytest.approx(79.77375, abs=1e-5)


def check(text, *flags):
    Path("file").write_text(text)
    return cli("check", FIVE, "file", "--json", *flags)


def test_a_front_has_three_solutions_with_the_times_of_its_objectives():
    outcome = cli("check", FIVE, CASES / "front.x", "--json")
    assert [line["z"] for line in outcome.lines] == pytest.approx(
        [-75, 51.33107, 79.77375], abs=1e-5
    )
    times = np.loadtxt(CASES / "front.f")[:, 0]
    assert [line["time"] for line in outcome.lines] == pytest.approx(times) and not outcome.err


def test_wrong_objectives_beside_a_front_are_named():
    shutil.copy(CASES / "front.x", "mine.x")
    Path("mine.f").write_text((CASES / "front.f").read_text().replace("62.4459", "62.4449"))
    assert "for solution 2" in cli("check", FIVE, "mine.x").err


def test_the_other_cases():
    log = cli("check", FIVE, CASES / "solver-log.txt", "--json")
    assert (log.json["z"], log.err) == (Z, "")
    zero = cli("check", FIVE, CASES / "zero-in-tour.txt")
    assert zero.code == 1 and "no city 0" in zero.err and "misses city 4" in zero.err
    claim = cli("check", FIVE, CASES / "wrong-claim.txt")
    assert claim.code == 0 and "claims z = 131.25, but scores 79.77375" in claim.err
    bracket = cli("check", FIVE, CASES / "missing-bracket.txt")
    assert bracket.code == 2 and "line 1: this ']' closes no '['" in bracket.err
    other = cli("check", CASES / "time-budget.thop", CASES / "front.x")
    assert other.code == 2 and "MAX TIME marks a Thief Orienteering Problem" in other.err


@pytest.mark.parametrize(
    "text",
    [
        "Tour: 0 1 2 3 4\nPlan: 0 0 0 0 0 0\ngain: -75\nTour: 0 4 3 2 1\nPlan: 1 0 1 0 1 0\n",
        "Tour: 0 4 3 2 1\nPlan: 1 0 1 0 1 0\nTotal gain: 7.97737e+01\nTour: 0 1 2",
        "[12:00:01] Items: 6\n[12:00:02] best tour = [1, 5, 4, 3, 2]\n"
        "[12:00:02] picked items = [1, 3, 5]\n",
        "Tour length: 50\n"
        "TSP Tour: [0, 4, 3, 2, 1, 0]\nPacking Plan: [1, 0, 1, 0, 1, 0]\nOB: 79.77\n",
        "route: 1 -> 5 -> 4 -> 3 -> 2 -> 1\nnumber of items: 3\nitems: 1, 3, 5\n",
        "Plan: 1 0 1 0 1 0\nTour: 1 5 4 3 2\n",
        "Tour:\n1 5 4 3 2\nItems:\n1 3 5\n",
        json.dumps({"tour": [1, 5, 4, 3, 2], "items": [1, 3, 5], "objective": 79.77375}, indent=1),
        "tour: 0 4 3 2 1\nitems: 0 2 4\nscore: 79.8\n",
        "[3] iteration done\n[1,5,4,3,2]\n[1,3,5]\n79.7737\n",
        "1 5 4 3 2\n1 3 5\nfitness = 79.77\n",
    ],
)
def test_logs_and_labels(text):
    outcome = check(text)
    assert (outcome.json["z"], outcome.err) == (Z, "")


def test_messages_keep_the_numbers_of_a_file_that_counts_from_0():
    assert (
        "city 3 is listed more than once; the tour misses city 2" in check("0 4 3 3 1\n1 3\n").err
    )


def test_one_infeasible_solution_does_not_hide_the_others():
    outcome = check("[1,5,4,3,2]\n[2,6]\n[1,5,4,3,2]\n[1,3,5]\n")
    assert outcome.code == 1 and "solution 1 of" in outcome.err
    assert [line["feasible"] for line in outcome.lines] == [False, True]


@pytest.mark.parametrize("name", ["front.x", "solver-log.txt"])
def test_pack_and_start_take_them_too(name):
    assert cli("pack", FIVE, CASES / name, "--json").json["z"] >= 79.77374
    weak = "--tour", "2opt", "--packing", "ea", "--ea-steps", 1, "--iterations", 0
    assert cli("--batch", FIVE, "--start", CASES / name, *weak, "--json").json["z"] >= 79.77374


@settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=600,
    suppress_health_check=list(HealthCheck),
)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["brackets", "plain", "labels"]),
    st.sampled_from([" ", ",", ", ", "\t"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    st.lists(st.booleans(), min_size=3, max_size=3),
    st.integers(1, 3),
)
def test_any_solution_in_any_form_reads_back_the_same(
    seed, form, gap, end, encoding, choices, count
):
    rng, (from_zero, closed, as_flags) = np.random.default_rng(seed), choices
    n, m = int(rng.integers(3, 12)), int(rng.integers(3, 12))
    instance, written, scores, lines = random_instance(seed, n, m), [], [], ["Résultat"]
    for _ in range(count):
        flags = rng.random(m) < 0.5
        flags[rng.integers(m)] |= form == "plain" and not as_flags  # an empty line is no list
        solution = Solution(random_tour(rng, n), np.flatnonzero(flags))
        cities = np.append(solution.tour, [0] * closed).astype(int) + (not from_zero)
        rows = [
            gap.join(map(str, row))
            for row in (cities, flags.astype(int) if as_flags else solution.items + 1)
        ]
        shapes = {
            "brackets": ("[{}]",) * 2,
            "plain": ("{}",) * 2,
            "labels": ("Tour: {}", "Plan: {}"),
        }
        lines += [shape.format(row) for shape, row in zip(shapes[form], rows, strict=True)] + [""]
        written.append((solution.tour.tolist(), solution.items.tolist()))
        fits = instance.weights[solution.items].sum() <= instance.capacity
        scores.append(evaluate(instance, solution).z if fits else -np.inf)
    Path("file").write_bytes(end.join(lines).encode(encoding))
    read = [entry.solution() for entry in read_entries(Path("file"), instance, Hints("item", 1))]
    is_progress = form == "labels" and scores[-1] == max(scores)
    assert [(s.tour.tolist(), s.items.tolist()) for s in read] == written[
        -1 if is_progress else 0 :
    ]


@pytest.mark.parametrize("number", range(len(mutation.samples())))
@pytest.mark.filterwarnings("ignore::engine.model.InputWarning")
def test_damaged_files_are_read_or_refused_but_never_crash(number):
    sample, readers = mutation.samples()[number]
    assert mutation.try_mutants(sample, readers, number, 300, Path("mutant")) > 0
