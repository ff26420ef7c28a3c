"""Every command replaces only what it wrote itself, and leaves a folder whole."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ttpqd_tui as ttp
from engine.model import InputError, InputWarning
from tests.support import FIXTURES, cli, random_instance, rows_of, spawn, wait_until, write_instance
from ttpqd_tui.jobs.output import LISTING, Output

HAMLET = FIXTURES / "hamlet.ttp"
# Each command, and a file that it writes.
COMMANDS = {
    "solve": (["solve", HAMLET, "--iterations", 50], "map.csv"),
    "export": (["export", FIXTURES / "version3" / "run"], "map.csv"),
    "report": (["report", FIXTURES / "cases" / "tables" / "wide.csv"], "ranks.tex"),
    "front": (["front", HAMLET, "--iterations", 50], "ttpqd_hamlet.csv"),
    "diverse": (["diverse", HAMLET, "--iterations", 50, "--size", 2], "solution-1.txt"),
    "records": (["records", "export", "--mine"], "summary.csv"),
    "study": (["study", "study.toml", "--jobs", 1], "results.csv"),
}


def files_in(folder):
    found = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in found}


@pytest.fixture(params=COMMANDS)
def command(request):
    Path("study.toml").write_text(
        f'instances = "{HAMLET}"\nruns = 1\n[algorithms.a]\niterations = 5\n'
    )
    if request.param == "records":
        cli("solve", HAMLET, "--iterations", 5)
    words, written = COMMANDS[request.param]
    return lambda: cli(*words, "--out", "out"), written


def test_a_users_file_in_the_way_is_named_and_nothing_is_touched(command):
    run, written = command
    Path("out").mkdir()
    for name in (written, "2024_01.txt"):
        Path("out", name).write_text("mine")
    outcome = run()
    assert outcome.code == 2 and written in outcome.err
    assert files_in("out") == {written: b"mine", "2024_01.txt": b"mine"}


def test_other_files_and_later_edits_are_kept(command):
    run, written = command
    assert run().code == 0
    for name in ("2024_01.txt", "notes.md"):
        Path("out", name).write_text("mine")
    run()
    assert Path("out/2024_01.txt").read_text() == Path("out/notes.md").read_text() == "mine"
    Path("out", written).write_text("edited")
    run()
    assert b"edited" in files_in("out").values()


def test_a_folder_in_use_is_refused(command):
    with Output(Path("out"), "other"):
        outcome = command[0]()
    assert outcome.code == 2 and "in use" in outcome.err and files_in("out") == {}


def test_what_an_earlier_result_had_besides_goes():
    assert cli("export", FIXTURES / "version3" / "cvt-run", "--out", "out").code == 0
    assert Path("out/centroids.csv").exists()
    for folder in ("out", "fresh"):
        assert cli("export", FIXTURES / "version3" / "run", "--out", folder).code == 0
    assert files_in("out") == files_in("fresh")
    tables = FIXTURES / "cases" / "tables"
    for case, has_ranks in ("wide", True), ("tied-runs", False):
        assert cli("report", tables / f"{case}.csv", "--out", "report").code == 0
        assert Path("report/ranks.tex").exists() == has_ranks


KILLED = """
import os, pathlib, sys
from ttpqd_tui.jobs.output import Output
left, replace = int(sys.argv[1]), os.replace
def dying(*names):
    global left
    left -= 1
    return replace(*names) if left >= 0 else os._exit(9)
os.replace = dying
output = Output(pathlib.Path("out"), "set")
output.write({"a": "new", "deep/c": "new"}, drop=output.listed)
"""


@pytest.mark.parametrize("moves", range(5))
def test_a_change_that_is_killed_at_any_point_is_the_old_result_or_the_new(moves):
    with Output(Path("out"), "set") as output:
        output.write({"a": "old", "b": "old"})
    ended = subprocess.run([sys.executable, "-c", KILLED, str(moves)], check=False)
    assert ended.returncode == (9 if moves < 4 else 0)
    Output(Path("out"), "set").close()
    found = files_in("out")
    del found[LISTING]
    assert found == ({"a": b"new", "deep/c": b"new"} if moves else {"a": b"old", "b": b"old"})


def test_an_interrupted_change_leaves_the_old_result():
    def files():
        yield "a", "new"
        raise KeyboardInterrupt

    with Output(Path("out"), "set") as output:
        output.write({"a": "old"})
        before = files_in("out")
        with pytest.raises(KeyboardInterrupt):
            output.write(files())
    assert files_in("out") == before


def test_a_file_that_appears_during_the_work_is_kept_aside():
    with Output(Path("out"), "set") as output:
        output.claim(["a.txt"])
        Path("out/a.txt").write_text("mine")
        with pytest.warns(InputWarning, match="a.txt"):
            output.write({"a.txt": "result"})
    assert {b"mine", b"result"} <= set(files_in("out").values())


def test_a_listing_cannot_reach_out_of_its_folder():
    with Output(Path("out"), "set") as output:
        output.write({"a": "text"})
    shutil.copy("out/a", "outside")
    listing = Path("out", LISTING)
    listing.write_text(listing.read_text().replace('"a"', '"../outside"'))
    with Output(Path("out"), "set") as output:
        output.write({"b": "text"}, drop=output.listed)
        with pytest.raises(InputError, match="in the way"):
            output.claim(["a"])
    assert Path("outside").exists()


def test_a_proof_never_replaces_a_better_solution(instance_file):
    best = ttp.solve(instance_file, iterations=3000).best
    Path("out").mkdir()
    best.write(path := Path("out", f"{instance_file.stem}.txt"))
    before = path.read_bytes()
    cli("prove", instance_file, "--time-limit", 0.05, "--out", "out")
    assert path.read_bytes() == before


@pytest.mark.parametrize("name", ["prove", "diverse", "front"])
def test_a_killed_job_has_kept_its_work(name):
    instance = write_instance(Path("town.ttp"), random_instance(1, cities=120, items=300))
    with spawn(name, instance, "--time-limit", 600, "--out", "out") as process:
        try:
            wait_until(lambda: Path("out", LISTING).exists(), 60)
            wait_until(lambda: [*Path("out").glob("*.txt"), *Path("out").glob("*.x")], 60)
        finally:
            process.kill()
    Output(Path("out"), "none").close()
    checked = cli("check", instance, "out", "--json")
    assert checked.code == 0 and checked.lines[0]["feasible"]


def test_a_damaged_checkpoint_gives_one_earlier_moment_and_says_so(instance_file):
    first = cli("solve", instance_file, "--iterations", 30, "--out", "run", "--json").json
    cli("solve", "--resume", "run", "--iterations", 3000)
    os.truncate("run/checkpoint.zip", 100)
    with pytest.warns(InputWarning, match="iteration"):
        loaded = ttp.load_run("run")
    assert (loaded.iterations, len(loaded.map)) == (30, first["cells"])
    assert loaded.best.z == pytest.approx(first["z"])
    outcome = cli("export", "run", "--out", "cells")
    assert "iteration" in outcome.err and len(rows_of("cells/map.csv")) == first["cells"]
    assert json.loads(Path("run/run.json").read_text())["result"]["iterations"] == 3000
