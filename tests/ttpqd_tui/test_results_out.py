"""Every elite of a finished run, and other ways to go on from Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import ttpqd_tui as ttp
from tests.support import FIXTURES, cli, rows_of

STORED_RUNS = sorted(path.parent for path in FIXTURES.glob("version*/*/checkpoint.zip"))


def assert_equals_the_map_file(result, path):
    listed = {(int(r["i"]), int(r["j"])): float(r["z"]) for r in reversed(rows_of(path)) if r["i"]}
    assert {cell: solution.z for cell, solution in result.map.items()} == listed
    for solution in result.map.values():
        again = ttp.evaluate(solution._instance, solution.tour, solution.items)
        assert again.z == pytest.approx(solution.z)


@pytest.mark.parametrize("folder", STORED_RUNS, ids=lambda path: "/".join(path.parts[-2:]))
def test_a_run_of_any_release_loads_whole_and_untouched(folder):
    before = sorted(folder.iterdir())
    assert_equals_the_map_file(ttp.load_run(folder), folder / "map.csv")
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize(
    "flags", ["", "--grid cvt --cells 30 --axes weight,time", "--survival mu+1"]
)
def test_a_loaded_run_is_the_result_of_that_search(instance_file, flags):
    ran = cli(
        "--batch", instance_file, "--iterations", 3000, "--out", "run", "--json", *flags.split()
    ).json
    result = ttp.load_run("run")
    assert_equals_the_map_file(result, "run/map.csv")
    for key in ("z", "coverage", "qd_score", "iterations", "stop_reason", "f_star", "grid"):
        assert getattr(result, key) == ran[key]
    frame = pandas.DataFrame(result.rows())
    assert len(frame) == len(result.map) and frame.z.max() <= result.z and frame.x.notna().all()
    assert result.history[-1].z == result.z and result.plot_map()


def test_export_loads_no_kernel_and_replaces_only_an_export(instance_file):
    cli("--batch", instance_file, "--iterations", 500, "--out", "run")
    instance_file.unlink()
    script = (
        "import sys; from ttpqd_tui.cli.main import run; "
        "assert run(['export', 'run', '--out', 'out']) == 0 and 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    cells = {f"{row['i']}_{row['j']}.txt" for row in rows_of("run/map.csv")}
    assert {path.name for path in Path("out").glob("*.txt")} == cells
    assert cli("check", "run/instance.ttp.gz", "out").code == 0
    Path("out/99_99.txt").touch()
    assert len(cli("export", "run", "--out", "out", "--json").lines) == len(cells)
    assert Path("out/99_99.txt").exists()
    Path("out/map.csv").write_text("mine")
    assert (
        cli("export", "run", "--out", "out").code == cli("export", "run", "--out", "run").code == 2
    )


def test_a_study_can_keep_its_elites(instance_file):
    text = f'instances = "{instance_file}"\n[algorithms.a]\niterations = 500\n'
    Path("s.toml").write_text(text)
    cli("study", "s.toml", "--out", "out", "--jobs", 1)
    folder = rows_of("out/results.csv")[0]["run_dir"]
    assert "keep-elites" in cli("export", folder, "--out", "cells").err
    Path("s.toml").write_text(f"keep-elites = true\n{text}")
    assert "has not kept its elites" in cli("study", "s.toml", "--out", "out", "--jobs", 1).err
    assert_equals_the_map_file(ttp.load_run(folder), f"{folder}/map.csv")


def test_a_run_keeps_its_starts(instance_file):
    start = ttp.solve(instance_file, iterations=2000)
    start.write("start.txt")
    cli("--batch", instance_file, "--iterations", 0, "--start", "start.txt", "--out", "run")
    assert Path("run/starts/1.txt").read_text() == Path("start.txt").read_text()
    for name in ("start.txt", "run/checkpoint.zip", "run/best.txt"):
        Path(name).unlink()
    shutil.move("run", "moved")
    assert cli("--batch", "--resume", "moved", "--json").json["z"] >= start.z - 1e-6


def test_replace_changes_only_what_is_named(instance_file):
    instance = ttp.load(instance_file)
    free, tour = instance.replace(rent=0, capacity=np.int64(10**6)), range(1, 41)
    assert ttp.pack(free, tour).z == instance.profits.sum() and free.min_speed == instance.min_speed
    assert instance.replace().checksum == instance.checksum != free.checksum
    with pytest.raises(ttp.InputError, match="min_speed"):
        instance.replace(min_speed=5)


def test_a_packing_function_makes_every_packing(instance_file):
    instance, seen = ttp.load(instance_file), []

    def lightest(child, rng):
        seen.append(child.items)
        return 1 + np.argsort(instance.weights)[: rng.integers(1, 4)]

    options = {"iterations": 60, "alpha1": "relaxed", "alpha2": "relaxed", "packing": lightest}
    result = ttp.solve(instance, **options)
    assert result.iterations == 60 and seen[0] == [] and seen[-1] != []
    assert all(1 <= len(each.items) <= 3 for each in (result.best, *result.map.values()))
    assert ttp.solve(instance, **options).z == result.z
    assert ttp.solve(instance, tour=lambda parents, rng: parents[0].tour, **options).map
    with pytest.raises(ttp.InputError, match="over the capacity"):
        ttp.solve(instance, iterations=5, packing=lambda child, rng: np.ones(78, bool))
    with pytest.raises(ttp.InputError, match="article's loop"):
        ttp.solve(instance, tour="kick", packing=lightest)
