"""Inputs that could be taken for something else. `fixtures/six` has one solution in many forms."""

import copy
import dataclasses
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.model import InputWarning
from tests.support import FIXTURES, cli, random_instance, write_instance

CASES = FIXTURES / "six"
SIX, Z = CASES / "six.ttp", pytest.approx(50.051445)


@pytest.mark.parametrize(
    ("name", "flags", "z"),
    [
        ("zero-based-items.txt", ["--first-item", 0], Z),
        ("zero-based-items.txt", ["--first-item", 1], pytest.approx(-28.1276, abs=1e-4)),
        ("closed-tour-visiting-flags.log", ["--flag-order", "visiting"], Z),
        ("labels-without-colons.log", [], Z),
        ("sections-plan.sol", [], Z),
        ("city-valued-plan.txt", [], Z),
        ("boolean-flags.txt", ["--flag-order", "item"], Z),
        ("numpy-scalars.txt", [], Z),
        ("empty-packing-lone-bracket.txt", [], -42.5),
    ],
)
def test_each_case_has_its_right_value(name, flags, z):
    outcome = cli("check", SIX, CASES / name, "--json", *flags)
    assert (outcome.json["z"], outcome.err) == (z, "")
    started = cli("--batch", SIX, "--start", CASES / name, "--iterations", 0, *flags)
    assert started.code == 0


@pytest.mark.parametrize(
    ("name", "way"),
    [
        ("zero-based-items.txt", "--first-item 0"),
        ("closed-tour-visiting-flags.log", "--flag-order"),
    ],
)
def test_two_valid_readings_are_never_guessed_between(name, way):
    outcome = cli("check", SIX, CASES / name)
    assert outcome.code == 2 and way in outcome.err and "z = 50.05" in outcome.err


@pytest.mark.parametrize(
    ("text", "items"),
    [
        ("[0, 2, 1, 3, 4, 5]\n[0, 3]", [1, 4]),  # there is no item 0
        ("[0, 2, 1, 3, 4, 5]\n[2, 5]", [2, 5]),  # nor a sixth
        ("array([1, 3, 2, 4, 5, 6], dtype=int32)\narray([2, 4])", [2, 4]),
        (
            "tensor([1, 3, 2, 4, 5, 6])\n[np.False_, np.False_, np.False_, np.True_, np.True_]",
            [4, 5],
        ),
        ('{"tour": [1, 3, 2, 4, 5, 6], "plan": [false, true, false, true, false]}', [2, 4]),
        ("[np.int32(1), np.int32(3), 2, 4, 5, 6]\n[np.float64(2.0)]", [2]),
        ("1 3 2 4 5 6\n2 3 0 0 6", [1, 2, 5]),
        ("Best tour [1 3 2 4 5 6]\nItems [2 4]", [2, 4]),
    ],
)
def test_other_inputs_of_those_kinds(text, items):
    Path("file").write_text(text)
    solution = ttp.read_solution(SIX, "file")
    assert (solution.tour, solution.items) == ([1, 3, 2, 4, 5, 6], items)


def test_unrounded_times_get_one_warning_with_their_cause():
    outcome = cli("check", SIX, CASES / "unrounded.x")
    assert (
        outcome.code == 0 and outcome.err.count("warning") == 1 and "unrounded" in outcome.err[-60:]
    )


def test_objectives_alone_get_an_unverified_hypervolume():
    assert "unverified" in cli("check", SIX, CASES / "objectives-only.f").out
    alone = cli("check", SIX, CASES / "objectives-only.f", "--json").json
    same = cli("check", SIX, CASES / "unrounded.x", "--json").lines[0]
    assert not alone["verified"] and alone["hypervolume"] == pytest.approx(same["hypervolume"])


def test_an_infeasible_start_among_others_is_skipped():
    outcome = cli("front", SIX, "--start", CASES / "one-overweight.x", "--iterations", 0)
    assert outcome.code == 0 and "solution 2 is infeasible" in outcome.err
    assert ttp.read_solution(SIX, CASES / "unrounded.x").items == [2, 4, 5]


def test_check_takes_a_folder_and_goes_past_a_broken_file(maps):
    cli("records", "export", "eil51_n50_uncorr_0[12]", "a280_n279_uncorr_01", "--out", "entry")
    lines = cli("check", "entry", "--json").lines
    assert [line["standing"] for line in lines] == ["equal"] * 3
    Path("own").mkdir()
    shutil.copy(CASES / "numpy-scalars.txt", "own")
    Path("own/broken.txt").write_text("nothing")
    outcome = cli("check", SIX, "own", CASES / "sections-plan.sol")
    assert (
        outcome.code == 2 and outcome.out.count("z = 50.0514") == 2 and "2 of the 3" in outcome.err
    )


def test_cities_in_the_unit_square_are_warned_of():
    points = np.random.default_rng(0).random((30, 2))
    file = write_instance(Path("unit.ttp"), random_instance(0, 30, 9, coordinates=points))
    assert "Multiply the coordinates by 10,000" in cli("--batch", file, "--iterations", 0).err
    items = {"profits": [1], "weights": [1], "item_cities": [1], "capacity": 1, "rent": 1}
    with pytest.warns(InputWarning, match="divide the rent"):
        ttp.Instance.from_arrays(coordinates=points, **items)
    ttp.Instance.from_arrays(coordinates=10_000 * points, **items).write("scaled.ttp")
    assert "warning" not in cli("--batch", "scaled.ttp", "--iterations", 0).err


def test_an_instances_arrays_cannot_be_edited():
    instance, mine = ttp.load(SIX), np.ones(5)
    changed = dataclasses.replace(instance, profits=mine)
    for each in (instance, changed, copy.deepcopy(instance), pickle.loads(pickle.dumps(instance))):
        for name in ("coordinates", "profits", "weights", "item_cities"):
            with pytest.raises(ValueError, match="read-only"):
                getattr(each, name)[0] = 1
    mine[0] = 7
    assert changed.profits[0] == 1
    instance.write("again.ttp")
    assert ttp.load("again.ttp").checksum == instance.checksum


def test_a_boolean_mask_is_a_mask():
    tour, mask = [1, 3, 2, 4, 5, 6], [False, True, False, True, False]
    assert ttp.evaluate(SIX, tour, mask).z == ttp.evaluate(SIX, tour, np.array(mask)).z == Z
    with pytest.raises(ttp.InputError, match="1 flags for 5 items"):
        ttp.evaluate(SIX, tour, [True])
