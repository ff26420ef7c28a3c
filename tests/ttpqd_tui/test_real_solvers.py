"""Studies of programs that fail, overrun, hide behind scripts and need files of their own."""

import json
import re
import shutil
import sys
from pathlib import Path

import psutil
import pytest

from tests.support import FIXTURES, cli, rows_of

GOOD, BETTER = "[1,3,2,4,5,6]\n[2,4]\n", "[1,3,2,4,5,6]\n[2,4,5]\n"


@pytest.fixture(autouse=True)
def cases(home):
    shutil.copytree(FIXTURES / "cases" / "studies", ".", dirs_exist_ok=True)


def study(name):
    outcome = cli("study", f"{name}.toml", "--out", "out", "--jobs", 1)
    return outcome, rows_of("out/results.csv")


def own_study(table, script=""):
    Path("solver.py").write_text(script)
    Path("own.toml").write_text(f'instances = "six.ttp"\nruns = 1\n[algorithms.own]\n{table}\n')
    return study("own")


def in_every_table(word):
    names = ("instances.md", "instances.tex", "pairs.md", "pairs.tex", "index.html")
    return all(word in Path("out/report", name).read_text() for name in names)


@pytest.mark.parametrize("source", ["out", "out/results.csv"])
def test_a_solver_that_often_fails_does_not_win(source):
    study("failed-runs")
    assert cli("report", source, "--out", "out/report").code == 0
    (row,), (pair,) = rows_of("out/report/instances.csv"), rows_of("out/report/pairs.csv")
    assert (row["flaky failed"], row["steady failed"]) == ("5", "0")
    assert (pair["A"], pair["wins"], pair["significant wins"]) == ("flaky", "0", "0")
    marked = Path("out/report/instances.md").read_text()
    assert f"**{row['steady mean']}**" in marked and in_every_table("failed")
    assert f"| **{row['flaky mean']}** |" not in marked.partition(row["steady mean"])[0][:-40]


def test_a_solver_behind_a_script_gets_its_second_to_write_and_is_late():
    outcome, rows = study("wrapper")
    assert outcome.code == 0
    assert [(round(float(row["z"]), 4), row["late"]) for row in rows] == [(50.0514, "True")] * 2
    assert cli("report", "out").code == 0 and in_every_table("late")


def test_a_solver_under_timeout_ends_with_its_run_and_its_time_counts():
    _, (row,) = study("timeout")
    (log,) = Path("out/runs").rglob("log.txt")
    pid = int(re.search(r"pid (\d+)", log.read_text())[1])
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    assert float(row["cpu_seconds"]) > 0.05


def test_files_and_folders_among_the_arguments_are_found_and_watched():
    outcome, rows = study("paths")
    assert outcome.code == 0 and len(rows) == 3
    for changed, algorithms in ("lib/x.txt", {"folder"}), ("settings.txt", {"file", "flag"}):
        before = Path(changed).read_text()
        Path(changed).write_text("other")
        shutil.copytree("out", "copy")
        told = cli("study", "paths.toml", "--out", "copy", "--jobs", 1).err
        assert {n for n in ("file", "flag", "folder") if re.search(rf"\b{n}\b", told)} >= algorithms
        assert "changed" in told
        Path(changed).write_text(before)
        shutil.rmtree("copy")


def test_a_claim_in_single_precision_counts_with_our_z(maps):
    outcome, (row,) = study("single-precision")
    checked = cli("check", "eil51_n50_uncorr_01", "single-precision.txt", "--json").json
    assert outcome.code == 0 and float(row["z"]) == checked["z"]


def test_a_rejected_solution_is_kept_with_the_cause_that_check_gives():
    outcome = cli("study", "unrounded.toml", "--out", "out", "--jobs", 1)
    (kept,) = Path("out").rglob("rejected.txt")
    checked = cli("check", "six.ttp", kept)
    assert outcome.code == 1 and "52.3917" in kept.read_text()
    assert "rounded" in outcome.err and "rounded" in checked.out + checked.err


@pytest.mark.parametrize(("accepted", "code"), [("", 1), ("exit-codes = [0, 10]", 0)])
def test_other_exit_codes_can_be_accepted(accepted, code):
    script = f"import sys; open(sys.argv[1], 'w').write({GOOD!r}); sys.exit(10)"
    command = json.dumps([sys.executable, "solver.py", "{out}"])
    outcome, rows = own_study(f"command = {command}\ntime-limit = 30\n{accepted}", script)
    assert (outcome.code, len(rows)) == (code, 1 - code)


def test_an_overrun_within_the_grace_is_late_and_each_rewrite_is_in_the_history():
    script = "import sys, time\n"
    for text in (GOOD, BETTER):
        script += f"with open(sys.argv[1], 'w') as out: out.write({text!r})\ntime.sleep(1)\n"
    command = json.dumps([sys.executable, "solver.py", "{out}"])
    _, (row,) = own_study(f"command = {command}\ntime-limit = 0.5\ngrace = 60", script)
    (history,) = Path("out/runs").rglob("history.csv")
    values = sorted({float(line["z"]) for line in rows_of(history)})
    assert row["late"] == "True" and values == pytest.approx([50.0514, float(row["z"])], abs=1e-4)
    assert cli("report", "out").code == 0 and list(Path("out").rglob("*convergence.pdf"))


def test_a_function_that_returns_a_result_keeps_its_map():
    script = "import ttpqd_tui as ttp\ndef solve(instance, seed, time_limit):\n"
    script += "    return ttp.solve(instance, seed=seed, iterations=100, alpha1=50, alpha2=90)\n"
    outcome, (row,) = own_study('function = "solver:solve"\ntime-limit = 60', script)
    (stored,) = Path("out/runs").rglob("map.csv")
    assert outcome.code == 0 and int(row["cells"]) == len(rows_of(stored)) > 0
