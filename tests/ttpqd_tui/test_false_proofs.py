"""Extreme inputs that once gave a false proof, and a bound that a solution refutes."""

import shutil
from pathlib import Path

import pytest

import ttpqd_tui as ttp
from instances import locate
from instances.catalogue import benchmark
from instances.formats.ttp import read_instance
from instances.records import bounds, shipped
from tests.support import FIXTURES, best_z, cli

CASES = FIXTURES / "cases" / "proofs"


def proved(name, *flags):
    return cli("prove", CASES / f"{name}.ttp", "--json", *flags).json


def test_the_bound_covers_every_load_that_check_accepts():
    accepted = cli("check", CASES / "window.ttp", CASES / "window.better.txt", "--json").json
    assert accepted["feasible"] and accepted["z"] == pytest.approx(890, abs=1e-3)
    assert proved("window")["upper_bound"] >= accepted["z"]


@pytest.mark.parametrize("name", ["heavy5", "heavy2", "slow"])
def test_the_proven_optimum_is_that_of_brute_force(name):
    proof = proved(name, "--seed", 1)
    assert proof["optimal"]
    assert proof["z"] == pytest.approx(best_z(read_instance(CASES / f"{name}.ttp")), abs=1e-6)


def test_an_item_that_cannot_fit_does_not_make_a_worse_solution_optimal():
    proved("heavy2")
    outcome = cli("check", CASES / "heavy2.ttp", CASES / "heavy.worse.txt")
    assert outcome.code == 0 and "ptimal" not in outcome.out


def test_a_solution_above_a_held_bound_is_an_alarm_and_the_bound_is_set_aside(home):
    shutil.copytree(FIXTURES / "version4" / "false-bound", home / "data" / "records" / "bounds")
    (path,) = home.rglob("bounds/*.json")
    outcome = cli("check", CASES / "window.ttp", CASES / "window.better.txt")
    assert "ALARM" in outcome.err and "ptimal" not in outcome.out
    assert not path.exists() and list(path.parent.glob("*refuted*"))


def test_all_tours_tie_without_a_rent():
    flags = "--size", 5, "--within", 0, "--iterations", 2000, "--out", "set"
    assert cli("diverse", CASES / "zero-rent.ttp", *flags).code == 0
    instance = ttp.load(CASES / "zero-rent.ttp")
    members = [ttp.read_solution(instance, path) for path in Path("set").glob("solution-*.txt")]
    assert len({tuple(member.tour) for member in members}) == 5
    assert {member.z for member in members} == {best_z(read_instance(CASES / "zero-rent.ttp"))}


def test_no_shipped_proof_has_a_fractional_weight_or_a_tolerance_from_what_cannot_fit(maps):
    proven = []
    for name, bound in bounds.benchmark_bounds().items():
        record = shipped.record_for(benchmark.entry_named(name))
        assert not bound.is_broken_by(record.z)
        proven += [(name, bound, record.z)] if bound.is_met_by(record.z) else []
    assert len(proven) >= 261
    for name, bound, z in proven:
        instance = locate.read(name)
        assert instance.allowance == 0 and instance.weights.max() <= instance.capacity
        assert bound.upper_bound - z <= instance.tolerance_at(z)


def test_the_end_of_the_short_search_never_ends_the_proof():
    """On two cities it has 3 ms, which often run out between two slices."""
    instance = read_instance(CASES / "slow.ttp")
    assert all(ttp.prove(instance, seed=seed).optimal for seed in range(60))
