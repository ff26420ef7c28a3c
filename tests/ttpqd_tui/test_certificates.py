"""Certificates hold for true bounds, and the checker refuses every other."""

import ast
import copy
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.distances import EDGE_TYPES
from engine.exact.prover import Prover
from engine.model import InputWarning
from instances.formats.ttp import format_instance
from instances.records import bounds
from tests.engine.test_proofs import GIB, ODDITIES, RELUCTANT, odd_instance, poor_start
from tests.support import best_z, cli, random_instance, write_instance
from ttpqd_tui.proofs import checker
from ttpqd_tui.proofs.certificates import certificate_text, certified_bound, write_certificate


def certified(instance, seed=0, memory=GIB, **tuning):
    prover = Prover(
        instance, poor_start(instance, seed), memory=memory, tuning=tuning, certifies=True
    )
    prover.advance(np.inf)
    found = prover.result()
    bound = certified_bound(found.upper_bound, found.z, found.tolerance, instance.city_count)
    evidence = prover.evidence(found.upper_bound)
    return json.loads(certificate_text(instance, found.solution, bound, evidence))


def verified(instance, certificate):
    return checker.verify(
        checker.read_instance(format_instance(instance)), json.dumps(certificate).encode()
    )


def cases_in(case):
    yield case
    for part in case.get("parts", ()):
        yield from cases_in(part)


@pytest.fixture(scope="module")
def branched():
    instance = odd_instance("plain", 3)
    certificate = certified(instance, **RELUCTANT, steps_a_leg=2, item_discount=1)
    assert len(list(cases_in(certificate["walks"]["case"]))) > 2
    return instance, certificate


@pytest.mark.parametrize("oddity", ODDITIES)
def test_a_proof_is_verified_and_no_lower_bound_is(oddity):
    """With a poor solution in its place, only the evidence can refuse a false bound."""
    ways = {}, {"most_graph_arcs": 1, "likely_legs": 1}, {**RELUCTANT, "item_discount": 100}
    for seed, tuning in enumerate(ways):
        instance = odd_instance(oddity, seed, cities=6)
        certificate, optimum = certified(instance, seed, **tuning), best_z(instance)
        z, bound = verified(instance, certificate)
        tolerance = instance.tolerance_at(z)
        assert z == pytest.approx(optimum, abs=tolerance) and optimum <= bound <= z + tolerance
        poor = {"tour": (poor_start(instance, seed).tour + 1).tolist(), "items": []}
        with pytest.raises(checker.Refusal):
            verified(instance, certificate | poor | {"upper_bound": optimum - tolerance})


def test_no_shaken_multipliers_prove_a_false_bound(branched):
    (instance, certificate), rng = branched, np.random.default_rng(0)
    optimum = best_z(instance)

    def shaken(node, size):
        if isinstance(node, dict):
            keys = "fees", "prices", "cut_weights", "penalties", "rates", "shifts", "step"
            return {
                key: (value * rng.normal(1, size, np.shape(value))).tolist()
                if key in keys
                else shaken(value, size)
                for key, value in node.items()
            }
        return [shaken(each, size) for each in node] if isinstance(node, list) else node

    for size in np.geomspace(1e-6, 1, 60):
        false = shaken(certificate, size) | {"upper_bound": optimum - 1e-6, "items": []}
        false["order"]["prices"] = np.sort(np.abs(false["order"]["prices"])).tolist()
        for case in cases_in(false["walks"]["case"]):
            case["end"] = case["end"].replace("bound", "list")
        with pytest.raises(checker.Refusal, match="packed above|negative|must rise|step"):
            verified(instance, false)


def drop_a_case(certificate):
    certificate["walks"]["case"]["parts"].pop()


def empty_a_case(certificate):
    certificate["walks"]["case"]["parts"][0] = {"steps": [], "end": "bound"}


def change_a_fee(certificate):
    for case in cases_in(certificate["walks"]["case"]):
        case["end"] = case["end"].replace("list", "bound")
        for step in case["steps"]:
            step["fees"][2] -= 500


def share_a_bit(certificate):
    certificate["walks"]["bits"] = [0] * 7


def first_step(certificate):
    return certificate["walks"]["case"]["steps"][0]


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda c: c.update(upper_bound=c["upper_bound"] - 1), "its own solution has z = "),
        (lambda c: c.update(upper_bound=c["upper_bound"] - 1, items=[]), "case 1"),
        (drop_a_case, "a part is missing"),
        (empty_a_case, "the multipliers of case 1.1 only bound z by inf"),
        (change_a_fee, "the multipliers of case .* only bound z by"),
        (lambda c: c.update(walks=None), "the prices by order only bound z by"),
        (lambda c: c.update(most_profit=1), "a packing exceeds"),
        (share_a_bit, "shares its bit"),
        (lambda c: first_step(c).update(cuts=[[]], cut_weights=[1]), "cities on both sides"),
        (lambda c: first_step(c).update(cuts=[[2, 3]], cut_weights=[-1]), "is negative"),
        (lambda c: first_step(c).update(fees=[1e90] * 7), "too large to sum"),
        (lambda c: first_step(c).update(fees=[float("nan")] * 7), "not finite"),
        (lambda c: c["walks"].update(step=1e-9), "too large"),
        (lambda c: c.update(tour=[1, 2, 2, 4, 5, 6, 7]), "is no tour"),
        (lambda c: c.update(items=list(range(1, 9))), "overweight"),
        (lambda c: c.update(format=2), "format is not 1"),
        (lambda c: c.pop("order"), "malformed"),
    ],
)
def test_a_spoilt_certificate_is_refused_with_the_reason(branched, spoil, reason):
    instance, certificate = branched[0], copy.deepcopy(branched[1])
    spoil(certificate)
    with pytest.raises(checker.Refusal, match=reason):
        verified(instance, certificate)


@pytest.mark.parametrize(("cities", "items"), [(2, 0), (2, 3), (3, 4), (5, 0)])
def test_the_smallest_instances_have_certificates(cities, items):
    instance = random_instance(1, cities, items, rent=0.1)
    assert verified(instance, certified(instance)) == pytest.approx([best_z(instance)] * 2)


@pytest.mark.parametrize("edge_type", EDGE_TYPES[:-1])
def test_an_open_gap_by_order_is_verified_under_every_formula(edge_type):
    points = np.random.default_rng(1).uniform(-80, 80, (60, 2))
    instance = random_instance(1, 60, 150, coordinates=points, edge_type=edge_type)
    certificate = certified(instance, memory=1)
    z, bound = verified(instance, certificate)
    assert certificate["walks"] is None and z < bound
    with pytest.raises(checker.Refusal, match="prices by order"):
        verified(instance, certificate | {"upper_bound": bound - (bound - z) / 2})


def test_the_commands_and_the_api_write_and_check_one():
    path = write_instance(Path("town.ttp"), random_instance(2, 14, 30))
    proof = cli("prove", path, "--certificate", "c.json", "--json").json
    outcome = cli("check", path, "--certificate", proof["certificate"], "--json")
    assert outcome.code == 0 and outcome.json["verified"] and outcome.json["optimal"]
    assert outcome.json["upper_bound"] == proof["upper_bound"]
    assert outcome.json["z"] == pytest.approx(proof["z"], abs=1e-9)
    other = cli("check", path, "--rent", 3, "--certificate", "c.json", "--json")
    assert other.code == 1 and not other.json["verified"] and "another instance" in other.err
    Path("cut.json").write_text(Path("c.json").read_text()[:-100])
    assert "cut off" in ttp.check_certificate(path, "cut.json").reason
    again = ttp.prove(path, certificate="deep/d.json")
    assert ttp.check_certificate(path, again.certificate).upper_bound == again.upper_bound


def test_a_certificate_replaces_no_other_file_and_no_tighter_one():
    path = write_instance(Path("town.ttp"), random_instance(2, 14, 30))
    refused = cli("prove", path, "--certificate", path)
    assert refused.code == 2 and "is no certificate of town" in refused.err
    assert cli("prove", path, "--certificate", "c.json").code == 0
    tight = Path("c.json").read_text()
    loose = cli("prove", path, "--certificate", "c.json", "--memory", 1e-9, "--json").json
    assert Path("c.json").read_text() == tight and loose["certificate"] == "c-2.json"
    assert not loose["optimal"] and cli("check", path, "--certificate", "c-2.json").code == 0


def test_a_file_that_appears_during_the_proof_is_kept_and_named_for_what_it_is():
    Path("c.json").write_text("my notes")
    with pytest.warns(InputWarning, match="c.json holds something else by now"):
        written = write_certificate(Path("c.json"), random_instance(2, 14, 30), "{}", 1.0)
    assert written == Path("c-2.json") and Path("c.json").read_text() == "my notes"


def test_the_checker_runs_alone():
    imports = ast.walk(ast.parse(Path(checker.__file__).read_text()))
    names = {
        (getattr(node, "module", None) or node.names[0].name).split(".")[0]
        for node in imports
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert names - sys.stdlib_module_names == {"numba", "numpy"}
    instance = odd_instance("plain", 1, cities=5)
    write_instance(Path("town.ttp"), instance)
    Path("c.json").write_text(json.dumps(certificate := certified(instance)))
    Path("low.json").write_text(json.dumps(certificate | {"upper_bound": -1e9}))
    command = [sys.executable, "-I", shutil.copy(checker.__file__, "alone.py")]
    ended = subprocess.run(
        [*command, "town.ttp", "c.json", "town.ttp", "low.json"],
        capture_output=True,
        text=True,
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},  # so small an instance is quicker without
    )
    assert ended.returncode == 1 and "c.json holds" in ended.stdout
    assert "low.json does not hold" in ended.stdout


def test_every_city_set_with_a_proof_has_a_verified_one():
    proven = [
        row["instance"] for row in cli("records", "standing", "--json").lines if row["optimal"]
    ]
    confirmed = bounds.verified_names().intersection(proven)
    assert len(confirmed) >= 100
    assert {name.split("_")[0] for name in proven} == {name.split("_")[0] for name in confirmed}


def test_only_a_gap_that_helps_is_shown_and_an_impossible_value_is_called_so(maps):
    wide, narrow = "fnl4461_n4460_bounded-strongly-corr_01", "eil51_n50_uncorr_01"
    for name, is_shown in ((wide, False), (narrow, True)):
        ttp.best_known(name).write("best.txt")
        assert ("Bound:" in cli("check", name, "best.txt").out) == is_shown
        assert ("gap" in cli("records", "list", name).out) == is_shown
        assert cli("check", name, "best.txt", "--json").json["gap"] is not None
    rows = cli("records", "list", "eil51_*", "--json").lines
    name = next(row["instance"] for row in rows if row["unconfirmed"] and row["optimal"])
    ttp.best_known(name).write("best.txt")
    assert "Impossible: the published" in cli("check", name, "best.txt").out
    for command in ("records", "instances"):
        assert "(impossible)" in cli(command, "list", name).out
