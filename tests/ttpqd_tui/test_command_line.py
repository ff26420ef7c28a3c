import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui
import ttpqd_tui as ttp
from instances.formats.ttp import read_instance
from instances.locate import DEFAULT_INSTANCE
from tests.support import FIXTURES, cli, random_instance, rows_of, spawn, usual_grid, write_instance
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run

HAMLET = FIXTURES / "hamlet.ttp"
CONTRACT = """instance seed z f g weight f_star g_star alpha1 alpha2 iterations seconds
search_seconds cells coverage qd_score best_known solution map run_dir""".split()


def test_a_batch_run_in_its_own_process(instance_file):
    process = spawn("--batch", instance_file, "--iterations", 2000, "--out", "run", "--json")
    out, err = process.communicate()
    assert process.returncode == 0 and "\x1b" not in err
    result = json.loads(out)
    assert set(CONTRACT) <= set(result) and result["iterations"] == 2000
    checked = cli("check", instance_file, result["solution"], "--json").json
    for key in ("z", "f", "g", "weight"):
        assert checked[key] == pytest.approx(result[key])
    cells = rows_of(result["map"])
    assert list(cells[0]) == list("ijfgzxy")
    assert len(cells) == result["cells"] == round(400 * result["coverage"])
    grid = usual_grid(*(result[key] for key in ("f_star", "g_star", "alpha1", "alpha2")), 20, 20)
    for row in cells:
        assert grid.cell_of(float(row["f"]), float(row["g"])) == (
            int(row["i"]) - 1,
            int(row["j"]) - 1,
        )
    manifest = json.loads(Path("run/run.json").read_text())
    assert manifest["format"] == 3 and manifest["result"] == result
    assert "numba" in manifest["versions"] and len(manifest["instance"]["checksum"]) == 64
    history = [float(row["z"]) for row in rows_of("run/history.csv")]
    assert history == sorted(history) and history[-1] == result["z"]


def test_several_instances_and_runs(instance_file):
    flags = "--iterations", 50, "--runs", 2, "--seed", 5
    results = cli("--batch", instance_file, HAMLET, *flags, "--out", "many", "--json").lines
    assert [(r["instance"], r["seed"]) for r in results] == [
        ("town", 5),
        ("town", 6),
        ("hamlet", 5),
        ("hamlet", 6),
    ]
    assert len({r["run_dir"] for r in results}) == 4


def test_the_summary_table_keeps_names_as_text(tmp_path):
    path = write_instance(tmp_path / "[bold]x[_bold] :smile:.ttp", random_instance(1))
    outcome = cli("--batch", path, "--iterations", 10)
    assert (
        outcome.code == 0 and "[bold]x[_bold] :smile:" in outcome.out and "coverage" in outcome.out
    )


def test_a_bundled_instance_needs_no_download_and_a_negative_target_is_a_number():
    outcome = cli("--batch", DEFAULT_INSTANCE, "--target", "-5.5", "--iterations", 5000, "--json")
    assert outcome.json["stop_reason"] == "target"


def test_an_empty_map_is_a_failed_run_with_a_remedy(tmp_path):
    path = write_instance(tmp_path / "dear.ttp", random_instance(1, 40, 78, rent=50.0))
    outcome = cli("--batch", path, "--preset", "paper", "--json")
    assert outcome.code == 1 and "--alpha1 2 --alpha2 60" in outcome.err
    assert outcome.json["cells"] == 0 and Path(outcome.json["solution"]).exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--batch", "needs an instance"),
        ("--batch missing/x.ttp", "no such file"),
        ("--batch {} --preset best", "preset must be one of"),
        ("--batch {} --alpha1 0", "alpha1 must be a percentage"),
        ("--batch {} --alpha2 101", "at most 100"),
        ("--batch {} --delta1 100000", "from 1 to 200"),
        ("--batch {} --time-limit nan", "time-limit"),
        ("--batch {} --iterations many", "iterations"),
        ("--batch {} --seed -1", "seed"),
        ("--batch {} --seed 1.5", "seed must be a whole number"),
        ("--batch {} --runs 1.5", "runs must be a whole number"),
        ("instances generate --seed 1.5", "whole number"),
        ("study s.toml --out o --jobs 0.5", "whole number"),
        ("--batch {} --runs 0", "runs"),
        ("--batch {} --colour red", "--colour"),
        ("--batch {} --start nowhere.txt", "nowhere.txt"),
        ("--batch {} nowhere/y.ttp", "no such file"),
        ("--batch --resume nowhere", "not a run folder"),
        ("{} --json", "needs --batch"),
        ("{}", "needs a terminal"),
        ("check {}", "SOLUTION"),
        ("instances generate --capacity-class 11", "from 1 to 10"),
        ("report nowhere", "no such folder"),
    ],
)
def test_bad_usage_is_one_line_and_exit_2(home, flags, cause):
    outcome = cli(*(word.format(HAMLET) for word in flags.split()))
    assert (outcome.code, outcome.out) == (2, "")
    assert cause.lower() in outcome.err.lower() and outcome.err.count("\n") == 1
    assert not (home / "data").exists()


def test_check_names_what_is_infeasible():
    Path("heavy").write_text("[1,2,3,4]\n[1,2]\n")
    outcome = cli("check", HAMLET, "heavy", "--json")
    assert outcome.code == 1 and not outcome.json["feasible"] and "over the capacity" in outcome.err


def test_pack_prints_or_writes_the_optimal_packing():
    Path("tour").write_text("1 2 3 4\n")
    assert cli("pack", HAMLET, "tour").out == "[1,2,3,4]\n[1,3]\n"
    assert cli("pack", HAMLET, "tour", "--out", "packed", "--json").json["z"] == 74
    assert "z = 74.0000" in cli("check", HAMLET, "packed").out


def test_start_continues_from_a_solution(instance_file):
    strong = cli("--batch", instance_file, "--iterations", 5000, "--json").json
    again = cli(
        "--batch", instance_file, "--iterations", 0, "--start", strong["solution"], "--json"
    )
    assert again.json["z"] == pytest.approx(strong["z"])


def test_the_shown_command_sets_up_the_same_run(instance_file):
    options = {
        "preset": "paper",
        "tour": "2opt",
        "alpha1": 7.5,
        "alpha2": "relaxed",
        "iterations": 30,
    }
    request = Request.of({**options, "catalogue": False})
    result = cli(*shlex.split(request.command(str(instance_file)))[1:], "--json").json
    assert (
        json.loads(Path(result["run_dir"], "run.json").read_text())["options"] == request.options()
    )


def test_the_python_interface(instance_file, home):
    instance = ttpqd_tui.load(instance_file)
    result = ttpqd_tui.solve(instance, iterations=800, seed=3)
    assert not home.exists()
    assert (
        result.z
        == cli("--batch", instance_file, "--iterations", 800, "--seed", 3, "--json").json["z"]
    )
    assert sorted(result.best.tour) == list(range(1, instance.city_count + 1))
    assert sum(instance.profits[item - 1] for item in result.best.items) == result.g
    assert max(solution.z for solution in result.map.values()) == result.z
    result.write("best.txt")
    assert ttpqd_tui.solve(instance_file, start="best.txt", iterations=0).z == pytest.approx(
        result.z
    )
    with pytest.raises(ttpqd_tui.InputError, match="no option 'speed'"):
        ttpqd_tui.solve(instance, speed=3)


def test_the_solution_file_is_the_reported_one_even_if_an_early_answer_was_higher(tmp_path):
    # At this rent the knapsack optimum, from which the EA starts, is a very poor packing.
    instance_file = write_instance(tmp_path / "dear.ttp", random_instance(1, 40, 78, rent=5.0))
    options = {"preset": "paper", "packing": "ea", "ea_steps": 1, "iterations": 0}
    run = Run.create(
        read_instance(instance_file), instance_file, Request.of(options), [], None, print
    )
    run.start()
    highest = -np.inf
    while run.search.stop_reason is None:
        run.advance(0)
        run._save_best()
        highest = max(highest, run.search.best.z)
    result = run.save()
    assert result["z"] < highest
    checked = cli("check", instance_file, result["solution"], "--json").json
    assert checked["z"] == pytest.approx(result["z"])


def test_an_ascii_terminal_gets_legible_text(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    table = spawn("records", "standing", "@article").communicate()[0]
    assert "-----" in table and "?" not in table
    assert "delta1 x delta2" in " ".join(spawn("--help").communicate()[0].replace("|", " ").split())


@pytest.mark.parametrize("command", ["", "front", "hunt", "check", "study"])
def test_help_calls_no_number_text(command):
    text = cli(*command.split(), "--help").out
    assert "--" in text and not re.search(r"--(?!team|scheduler|flag-order)[\w-]+\s+STR", text)


def test_a_cvt_run_says_what_grid_it_had(instance_file):
    flags = "--grid", "cvt", "--cells", 17, "--iterations", 200, "--json"
    printed = cli("--batch", instance_file, *flags).json
    result = ttp.solve(instance_file, grid="cvt", cells=17, iterations=200)
    assert (printed["grid"], printed["grid_cells"], result.grid) == ("cvt", 17, "cvt")
    stored = rows_of(Path(printed["run_dir"], "centroids.csv"))
    assert result.centroids.tolist() == [[float(row["x"]), float(row["y"])] for row in stored]
    assert ttp.solve(instance_file, iterations=0).centroids is None
