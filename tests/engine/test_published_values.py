"""The engine against the public benchmark's own figures."""

import json
import subprocess
import sys
from collections import deque

import pytest

from engine.core.problem import build_problem
from engine.packing.knapsack import solve_knapsack
from engine.search.standalone import pack_tour
from instances.evaluate import evaluate
from instances.formats.solutions import Hints, read_solution, read_tours
from instances.formats.ttp import read_instance
from tests.support import cli, finished_search, rows_of


def load(data, name, folder="instances"):
    return read_instance(data / folder / f"{name}.ttp")


def test_the_39_solutions_score_as_published(benchmark_data):
    rows = rows_of(benchmark_data / "solutions.csv")
    assert len(rows) == 39
    for row in rows:
        instance = load(benchmark_data, row["instance"])
        solution = read_solution(
            benchmark_data / "solutions" / row["file"], instance, Hints("visiting")
        )
        published = pytest.approx([float(row[key]) for key in "zfg"], abs=1e-4)
        score = evaluate(instance, solution)
        assert [score.z, score.f, score.g] == published
        (in_engine,) = finished_search(
            instance, [solution], time_limit=1e-9
        )._parts.preparation.given
        assert [in_engine.z, in_engine.f, in_engine.g] == published


def test_the_dp_packs_the_34_tours_optimally(benchmark_data):
    rows = [
        row for row in rows_of(benchmark_data / "solutions.csv") if row["z_with_optimal_packing"]
    ]
    assert len(rows) == 34
    for row in rows:
        instance = load(benchmark_data, row["instance"])
        tour = read_tours(benchmark_data / "solutions" / row["file"], instance)[-1]
        solution, bound = pack_tour(instance, tour)
        optimum = pytest.approx(float(row["z_with_optimal_packing"]), abs=1e-4)
        assert evaluate(instance, solution).z == optimum and bound == optimum


def test_pack_gives_the_12_fixed_tour_optima(benchmark_data):
    folder = benchmark_data / "fixed-tour"
    rows = rows_of(folder / "optima.csv")
    assert len(rows) == 12
    for row in rows:
        packed = cli(
            "pack", folder / f"{row['instance']}.ttp", folder / "eil51.linkern.tour", "--json"
        ).json
        assert (packed["z"], packed["exact"]) == (pytest.approx(float(row["z"]), abs=1e-6), True)


def test_g_star_on_all_40(benchmark_data):
    rows = rows_of(benchmark_data / "reference.csv")
    assert len(rows) == 40
    for row in rows:
        problem, _ = build_problem(load(benchmark_data, row["instance"]))
        (optimum,) = deque(solve_knapsack(problem), maxlen=1)
        assert (optimum.profit, optimum.exact) == (float(row["g_star"]), True)


def test_the_27_proven_optima_are_found(benchmark_data):
    rows = rows_of(benchmark_data / "tiny" / "optima.csv")
    assert len(rows) == 27
    for row in rows:
        instance, optimum = load(benchmark_data, row["instance"], "tiny"), float(row["z"])
        best = finished_search(instance, iterations=30_000, target=optimum - 1e-6).best
        assert best.z == pytest.approx(optimum, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "f_star"),
    [("eil51_n50_uncorr_01", 459), ("pr152_n151_uncorr_01", 73760), ("a280_n279_uncorr_01", 2613)],
)
def test_the_tsp_stage_finds_f_star_unaided(benchmark_data, name, f_star):
    search = finished_search(load(benchmark_data, name), preset="paper", iterations=0)
    assert search.snapshot().f_star == f_star


@pytest.mark.parametrize("preset", ["memetic", "paper"])
def test_the_referee_scores_a_batch_solution_the_same(benchmark_data, preset):
    referee = benchmark_data.parent / "tools" / "referee.py"
    if not referee.exists():
        pytest.skip("the independent referee is not beside the benchmark data")
    path = benchmark_data / "instances" / "a280_n279_uncorr_01.ttp"
    result = cli("--batch", path, "--preset", preset, "--iterations", 500, "--json").json
    verdict = subprocess.check_output(
        [sys.executable, referee, path, result["solution"]], text=True
    )
    assert json.loads(verdict) == pytest.approx(
        {key: result[key] for key in ("z", "f", "g", "weight")}
    )
