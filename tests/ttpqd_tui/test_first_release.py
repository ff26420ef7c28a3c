"""A user's script on every name, flag and JSON key in the first release's docs. Never edit it."""

import csv
import json
import shutil
from pathlib import Path

import ttpqd_tui as ttp
from instances.records import shipped
from tests.support import cli

NAME = "generated-random50_n49_bounded-strongly-corr_01"
RESULT = "z f g weight f_star g_star alpha1 alpha2 iterations seconds coverage qd_score stop_reason"
BATCH = f"""{RESULT} instance seed g_star_exact delta1 delta2 search_seconds cpu_seconds cells
best_known new_record inexact_packings solution map run_dir"""
OPTIONS = {
    "preset": "paper",
    "tour": "2opt",
    "packing": "ea",
    "survival": "mu+1",
    "init": "eax",
    "alpha1": "relaxed",
    "alpha2": 90,
    "delta1": 5,
    "delta2": 4,
    "population": 6,
    "ea_steps": 9,
    "iterations": 20,
    "time_limit": 500,
    "target": 1e9,
    "seed": 0,
    "threads": 0,
    "start": "best.txt",
    "flag_order": "item",
}
VALUES = {
    "preset": "memetic paper",
    "tour": "mix eax-load kick walk eax 2opt",
    "packing": "hybrid price dp ea",
    "survival": "map mu+1",
    "init": "quick eax",
    "alpha1": "relaxed auto",
    "flag_order": "item visiting",
}


def run(*arguments, code=0):
    outcome = cli(*arguments)
    assert outcome.code == code, outcome.err
    return outcome


def test_the_python_interface():
    instance = ttp.load(NAME)
    for (
        name
    ) in "name city_count item_count capacity min_speed max_speed rent edge_type checksum".split():
        assert isinstance(getattr(instance, name), str | int | float)
    assert isinstance(instance, ttp.Instance) and instance.coordinates.shape == (50, 2)
    assert len(instance.profits) == len(instance.weights) == len(instance.item_cities) == 49
    result = ttp.solve(instance, iterations=300, seed=1)
    assert isinstance(result, ttp.Result) and all(getattr(result, key) for key in RESULT.split())
    result.write("best.txt")
    for (i, j), solution in result.map.items():
        assert isinstance(solution, ttp.Solution) and min(i, j) >= 1 and solution.tour[0] == 1
    best = result.best
    assert (best.z, best.f, best.g, best.weight) == (result.z, result.f, result.g, result.weight)
    best.write(Path("again.txt"))
    assert list(map(json.loads, Path("again.txt").read_text().split())) == [best.tour, best.items]
    assert ttp.solve(NAME, **OPTIONS, catalogue=False).iterations == 20
    assert ttp.solve(NAME, start=["best.txt", "again.txt"], iterations=0).z >= result.z - 1e-6
    for name, values in VALUES.items():
        for value in values.split():
            assert ttp.solve(instance, **{**OPTIONS, name: value}).iterations == 20
    assert issubclass(ttp.InputError, ValueError) and ttp.__version__


def test_the_command_line(monkeypatch):
    ttp.solve(NAME, iterations=0).write("best.txt")
    flags = [
        word for name, value in OPTIONS.items() for word in (f"--{name.replace('_', '-')}", value)
    ]
    first, _ = run(
        "--batch", NAME, *flags, "--no-catalogue", "--runs", 2, "--out", "runs", "--json"
    ).lines
    assert set(BATCH.split()) <= set(first) and first["run_dir"].endswith(f"runs/{NAME}-seed0")
    assert next(csv.reader(Path(first["map"]).read_text().splitlines()))[:5] == list("ijfgz")
    assert (
        run("--batch", "--resume", first["run_dir"], "--iterations", 30, "--json").json[
            "iterations"
        ]
        == 30
    )
    checked = run("check", NAME, first["solution"], "--flag-order", "item", "--json").json
    assert {*"z f g weight feasible best_known best_published standing".split()} <= set(checked)
    Path("bad.txt").write_text("[1,1]\n[]\n")
    assert run("check", NAME, "bad.txt", "--json", code=1).json["reason"]
    packed = run("pack", NAME, "best.txt", "--out", "packed.txt", "--json").json
    assert {*"z f g weight exact gap solution".split()} <= set(packed)
    assert (
        NAME in run("instances", "list", "--all").out
        and "eil51_n50_" in run("instances", "list", "eil51").out
    )
    assert NAME in run("instances", "fetch", NAME).out
    run("instances", "fetch", "@article", code=2)  # there is no network
    recipe = "--cities 9 --layout clustered --items-per-city 2 --knapsack uncorr"
    recipe += " --capacity-class 5 --seed 1"
    made = run("instances", "generate", *recipe.split()).out.strip()
    run("instances", "generate", "--tsplib", made, "--out", "other.ttp")
    assert run("records", "list", "--mine", "--json").json["instance"] == NAME
    Path("shipped").mkdir()  # with one map's records, as all 9,720 take over a minute
    for path in shipped.FOLDER.glob("eil51.*"):
        shutil.copy(path, "shipped")
    monkeypatch.setattr(shipped, "FOLDER", Path("shipped").absolute())
    run("records", "export", "--out", "entry", "--algorithm", "mine")
    run("records", "export", "--out", "second", "--mine")
    assert list(Path("entry").glob("eil51*.ttp.mine.*")) and Path("second/summary.md").exists()
    Path("s.toml").write_text(
        f'instances = ["{NAME}"]\nruns = 1\nseed = 2\n[algorithms.a]\niterations = 9\n'
    )
    run("study", "s.toml", "--out", "study", "--jobs", 1)
    run("report", "study", "--out", "report")
    assert Path("study/results.csv").read_text().startswith("algorithm,instance,seed,z,")
    assert Path("report/index.html").exists()
