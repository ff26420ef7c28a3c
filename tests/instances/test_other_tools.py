"""Files as other tools write them, and as users type them."""

import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from instances.formats.ttp import format_instance, read_instance
from tests.support import FIXTURES, best_z, cli, random_instance, rows_of, write_instance

CASES = FIXTURES / "cases"
SIX = CASES / "six.ttp"


def test_tenths_fit_the_capacity_everywhere():
    tenths, best = CASES / "tenths.ttp", CASES / "tenths-best.txt"
    packed = cli("pack", tenths, best, "--json").json
    solved = cli("--batch", tenths, "--iterations", 100, "--json").json
    assert packed["exact"] and solved["g_star_exact"] and solved["g_star"] == 750
    for z in (packed["z"], solved["z"], cli("check", tenths, best, "--json").json["z"]):
        assert z == pytest.approx(735.5)
    assert ttp.front(tenths, iterations=10)[-1].g == 750


@pytest.mark.parametrize("seed", range(12))
def test_decimal_weights_give_what_whole_ones_do(seed):
    whole = random_instance(seed, cities=6, items=9, rent=0.01)
    whole = dataclasses.replace(whole, capacity=float(whole.weights[::2].sum()))
    tenths = dataclasses.replace(whole, weights=whole.weights / 10, capacity=whole.capacity / 10)
    ours, theirs = (ttp.solve(each, iterations=2000) for each in (tenths, whole))
    assert ours.z == pytest.approx(best_z(whole)) and ours.g_star == theirs.g_star


def test_tiny_profits_give_the_map_of_large_ones():
    large = random_instance(5, cities=7, items=9)
    scale = 2.0**-39  # about 2e-12, and exact in binary
    tiny = dataclasses.replace(large, profits=large.profits * scale, rent=large.rent * scale)
    options = {"alpha1": 40, "alpha2": 50, "delta1": 4, "delta2": 4, "iterations": 30_000}
    ours, theirs = (ttp.solve(each, **options).map_arrays().z for each in (tiny, large))
    assert ours / scale == pytest.approx(theirs, nan_ok=True)


def test_an_unproven_g_star_rises_with_the_best_packing():
    result = ttp.solve(CASES / "huge-weights.ttp", iterations=2000)
    assert not result.g_star_exact
    assert result.g_star >= max(result.g, *(solution.g for solution in result.map.values()))
    assert ttp.solve(SIX, iterations=0).g_star_exact


def test_a_rule_that_is_not_followed_is_refused_by_its_line():
    outcome = cli("check", CASES / "variant-header.ttp", CASES / "solution.txt")
    assert outcome.code == 2 and "line 9: 'DROPPING RATE: 0.9'" in outcome.err
    assert cli("check", SIX, CASES / "solution.txt").err == ""


@pytest.mark.parametrize("extra", ["DROPPING RATE: 0.9\n", "TIME_WINDOW_SECTION\n1 0 9\n"])
def test_a_variant_of_a_benchmark_instance_is_refused(maps, extra):
    name = "eil51_n50_uncorr_01"
    text = format_instance(ttp.load(name)).replace("NODE_COORD", f"{extra}NODE_COORD")
    Path(f"{name}.ttp").write_text(text)
    outcome = cli("--batch", f"{name}.ttp", "--iterations", 0, "--out", "run", "--json")
    assert outcome.code == 2 and extra[:11] in outcome.err and not outcome.out
    assert not Path("run/run.json").exists()
    assert cli("records", "list", "--mine", "--json").out == ""


def test_every_run_of_a_log_is_scored_against_its_own_claim():
    outcome = cli("check", SIX, CASES / "two-runs.log", "--json")
    assert [line["z"] for line in outcome.lines] == pytest.approx([86.9479, 50.0514], abs=1e-4)
    assert [line["claimed"] for line in outcome.lines] == [86.9479, 999.5]
    assert outcome.err.count("warning") == 1 and "claims z = 999.5" in outcome.err


@pytest.mark.parametrize(
    ("text", "z"),
    [
        ((CASES / "count-and-length.txt").read_text(), 86.9479),
        ("6 70\n1 6 5\n4 3 2\n", 86.9479),
        ((CASES / "nested-list.txt").read_text(), 72.5852),
        ((CASES / "tour-and-length-tuple.txt").read_text(), 72.5852),
        ("(85.0, [0, 2, 1, 3, 4, 5])", 72.5852),
        ("(array([0, 2, 1, 3, 4, 5]), np.float64(85.0))", 72.5852),
        ("(0, 2, 1, 3, 4, 5)", 72.5852),
        ("[[1, 3, 2, 4, 5, 6],\n [1, 6, 5, 4, 3, 2]]", 86.9479),
    ],
)
def test_tours_of_tsp_solvers_are_packed(text, z):
    Path("tour").write_text(text)
    assert cli("pack", SIX, "tour", "--json").json["z"] == pytest.approx(z, abs=1e-4)


def test_pack_says_when_the_reverse_is_better():
    outcome = cli("pack", SIX, CASES / "worse-direction.txt", "--json")
    assert outcome.json["z"] == pytest.approx(81.8413, abs=1e-4) and "86.9479" in outcome.err
    assert "reverse" not in cli("pack", SIX, CASES / "count-and-length.txt").err


@pytest.mark.parametrize("name", ["clusters.tsp", "demands.vrp"])
def test_any_section_ends_the_coordinates(name):
    assert cli("instances", "generate", "--tsplib", CASES / name, "--out", "new.ttp").code == 0
    points = read_instance(Path("new.ttp")).coordinates
    assert np.array_equal(points[:, 0], [0, 100, 210, 190, 90, -20])


def test_other_json_is_refused_as_such():
    outcome = cli("pack", CASES / "other-json.ttp", CASES / "worse-direction.txt")
    assert outcome.code == 2 and "not ttplib's" in outcome.err


def test_under_mu_plus_one_the_map_file_is_the_population_and_no_share_is_reported():
    town = write_instance(Path("town.ttp"), random_instance(1, 40, 78))
    flags = "--survival", "mu+1", "--population", 12, "--map-share", 60, "--iterations", 500
    outcome = cli("--batch", town, *flags, "--out", "run", "--json")
    assert len(rows_of("run/map.csv")) == 12
    assert outcome.json["map_share"] == 0 and "map-share has no effect" in outcome.err
    assert json.loads(Path("run/run.json").read_text())["result"]["map_share"] == 0
