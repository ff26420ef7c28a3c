"""The same flags and names on every command, and the same powers from Python."""

import json
from pathlib import Path

import pytest

import ttpqd_tui as ttp
from instances.formats.ttp import read_instance
from tests.support import FIXTURES, best_z, cli, random_instance, rows_of, write_instance

HAMLET = FIXTURES / "hamlet.ttp"


def test_solve_is_batch_and_takes_jobs(instance_file):
    flags = HAMLET, instance_file, "--iterations", 100, "--json"
    one, many = cli("--batch", *flags).lines, cli("solve", *flags, "--jobs", 2).lines
    assert {r["instance"]: r["z"] for r in many} == {r["instance"]: r["z"] for r in one}
    assert len(one) == 2


@pytest.mark.parametrize("change", [{"rent": 0.01}, {"capacity": 40}, {"rent": 2, "capacity": 90}])
def test_rent_and_capacity_change_the_instance_for_one_command(change):
    path = write_instance(Path("small.ttp"), random_instance(1, cities=6, items=8))
    flags = [word for name, value in change.items() for word in (f"--{name}", value)]
    expected = best_z(random_instance(1, cities=6, items=8, **change))
    solved = cli("solve", path, "--iterations", 300, "--out", "run", "--json", *flags).json
    checked = cli("check", path, "run/best.txt", "--json", *flags).json
    proven = cli("prove", path, "--json", *flags).json
    called = ttp.solve(path, iterations=300, **change).best
    assert [solved["z"], checked["z"], proven["z"], called.z] == pytest.approx([expected] * 4)
    resumed = cli("solve", "--resume", "run", "--iterations", 400, "--json").json
    assert resumed["z"] == pytest.approx(expected) and resumed["instance"] != "small"
    assert read_instance(path).rent == random_instance(1, cities=6, items=8).rent


def test_a_start_that_no_longer_fits_is_packed_anew(instance_file):
    first = cli("solve", instance_file, "--iterations", 300, "--out", "run", "--json").json
    flags = "--capacity", first["weight"] // 2, "--start", "run/best.txt", "--iterations", 0
    outcome = cli("solve", instance_file, *flags, "--json")
    assert outcome.code == 0 and 0 < outcome.json["weight"] <= first["weight"] // 2


def test_a_changed_instance_is_not_compared_with_the_benchmark(maps):
    instance = ttp.load("eil51_n50_uncorr_01").replace(rent=0.1)
    z = ttp.solve(instance, iterations=50).best.z
    Path("r.csv").write_text(f"algorithm,instance,z\nmine,{instance.name},{z}\n")
    ttp.report("r.csv", out="report")
    (row,) = rows_of("report/instances.csv")
    assert (row["best known"], row["mine lead %"], row["mine impossible"]) == ("", "", "0")


def test_python_stores_and_resumes_a_run_as_the_command_does(instance_file):
    ttp.solve(instance_file, iterations=100, out="run")
    resumed = ttp.resume("run", iterations=300)
    cli("solve", instance_file, "--iterations", 100, "--out", "other")
    other = cli("solve", "--resume", "other", "--iterations", 300, "--json").json
    assert (resumed.iterations, resumed.best.z) == (300, other["z"])
    assert rows_of("run/map.csv") == rows_of("other/map.csv")


def test_python_generates_what_the_command_does():
    cli("instances", "generate", "--cities", 30, "--seed", 4, "--out", "made.ttp")
    assert ttp.generate(cities=30, seed=4).checksum == ttp.load("made.ttp").checksum


def test_python_runs_and_reports_a_study_that_sweeps_the_rent():
    path = write_instance(Path("small.ttp"), random_instance(1, cities=6, items=8))
    Path("s.toml").write_text(
        f'instances = "{path}"\nrent = [0.01, 0.5]\nruns = 1\n[algorithms.a]\niterations = 300\n'
    )
    ttp.study("s.toml", out="res", jobs=1)
    found = {float(row["rent"]): float(row["z"]) for row in rows_of("res/results.csv")}
    expected = {rent: best_z(random_instance(1, 6, 8, rent=rent)) for rent in (0.01, 0.5)}
    assert found == pytest.approx(expected)
    assert ttp.report("res").page.exists() and len(rows_of("res/report/instances.csv")) == 2


def test_a_fronts_solutions_are_counted_once():
    size = cli("front", HAMLET, "--iterations", 200, "--out", "front", "--json").json["points"]
    assert sum("z" in line for line in cli("check", HAMLET, "front", "--json").lines) == size


def test_a_baseline_without_one_finished_start_has_no_result():
    path = write_instance(Path("wide.ttp"), random_instance(1, cities=9000, items=9000))
    outcome = cli("solve", path, "--preset", "s5", "--time-limit", 0.001, "--json", "--out", "run")
    assert outcome.code == 1 and not outcome.out and "no result" in outcome.err
    assert json.loads(Path("run/run.json").read_text())["result"]["stand_in"]
