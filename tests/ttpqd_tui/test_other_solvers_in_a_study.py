"""Commands, functions and finished solutions as a study's algorithms."""

import json
import signal
import sys
from pathlib import Path

import psutil
import pytest

import ttpqd_tui as ttp
from tests.support import ROOT, cli, random_instance, rows_of, spawn, wait_until, write_instance

NAME = "a b;$(touch hacked){out}"
TOWN = random_instance(1, cities=5, items=4, capacity=500.0)
GOOD, OTHER = "[1,2,3,4,5]\n[1]\n", "[1,3,2,4,5]\n[2]\n"
Z_GOOD = ttp.evaluate(TOWN, [1, 2, 3, 4, 5], [1]).z
PRELUDE = (
    f"import os, signal, subprocess, sys, time\nout = sys.argv[1]\nGOOD, OTHER = {GOOD, OTHER}\n"
)
CHILD = """
deaf = "import signal\\nsignal.signal(15, signal.SIG_IGN)\\nwhile True: pass"
print(subprocess.Popen([sys.executable, "-c", deaf]).pid, file=open(sys.argv[5], "a"), flush=True)
"""


def write_study(table, top=""):
    write_instance(Path(f"{NAME}.ttp"), TOWN)
    Path("s.toml").write_text(f'instances = "*.ttp"\n{top}\n[algorithms.mine]\n{table}')


def command(source, extra="time-limit = 20", top=""):
    Path("solver.py").write_text(PRELUDE + source)
    words = [
        sys.executable,
        "solver.py",
        "{out}",
        "{instance}",
        "{seed}",
        "{seconds}",
        f"{Path.cwd()}/pids",
    ]
    write_study(f"command = {json.dumps(words)}\n{extra}", top)


def study(*more):
    return cli("study", "s.toml", "--out", "out", "--jobs", 2, *more)


def children_left():
    alive = (
        psutil.Process(pid)
        for pid in map(int, Path("pids").read_text().split())
        if psutil.pid_exists(pid)
    )
    return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


def test_a_command_gets_a_real_file_its_own_folder_and_open_signals():
    source = """
assert open(sys.argv[2]).read().startswith("PROBLEM NAME") and len(os.listdir()) == 1
assert not signal.pthread_sigmask(signal.SIG_BLOCK, []) and sys.argv[4] == "20"
print("first", "x" * 5_000_000, "last")
open(out, "w").write(GOOD if sys.argv[3] == "7" else OTHER)
"""
    command(source, top="runs = 2\nseed = 7")
    assert study().code == 0 and not list(Path().rglob("hacked"))
    first, second = rows_of("out/results.csv")
    assert float(first["z"]) == Z_GOOD != float(second["z"]) and first["instance"] == NAME
    assert (first["late"], first["map"]) == ("False", "") and float(first["cpu_seconds"]) > 0
    log = (Path(first["run_dir"]) / "log.txt").read_text()
    assert log.startswith("first") and log.endswith("last\n") and len(log) < 1_100_000
    with pytest.warns(UserWarning, match="only its best"):
        assert ttp.load_run(first["run_dir"]).z == Z_GOOD


def test_each_failure_has_its_reason_and_the_others_go_on():
    source = """
seed = int(sys.argv[3])
texts = {1: "[1,2,2,4,5]\\n[]", 2: "Objective: 99999\\nTour: 1 2 3 4 5\\nItems: 1"}
texts |= {3: "hello", 6: GOOD}
if seed in texts:
    open(out, "w").write(texts[seed])
if seed == 5:
    sys.exit("out of ideas")
"""
    command(source, top="runs = 6")
    assert study().code == 1 and [row["seed"] for row in rows_of("out/results.csv")] == ["6"]
    errors = {row["seed"]: row["error"] for row in rows_of("out/failures.csv")}
    causes = (
        "infeasible",
        "claims z = 99999",
        "its solution",
        "wrote no solution",
        "code 1: out of ideas",
    )
    for seed, cause in enumerate(causes, 1):
        assert cause in errors[str(seed)]


def test_an_overrun_ends_the_whole_group_and_the_last_whole_solution_counts():
    source = """
for text in (OTHER, GOOD, "[1,2,"):
    open(out, "w").write(text)
    time.sleep(0.3)
time.sleep(500)
"""
    command(CHILD + source, "time-limit = 2\ngrace = 0.5")
    assert "late" in study().err and not children_left()
    (row,) = rows_of("out/results.csv")
    assert (float(row["z"]), row["late"], row["stop_reason"]) == (Z_GOOD, "True", "late")
    assert float(row["cpu_seconds"]) > 0.2  # which only the child has spent


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_no_child_outlives_the_study(number):
    command(CHILD + "time.sleep(500)", "time-limit = 500")
    process = spawn("study", "s.toml", "--out", "out")
    wait_until(lambda: Path("pids").exists() and Path("pids").read_text())
    process.send_signal(number)
    process.communicate()
    assert not children_left() and not rows_of("out/results.csv")


def test_a_changed_program_or_import_is_not_mixed_with_its_earlier_runs():
    Path("helper.py").write_text("PICK = 0")
    command("from helper import PICK\nopen(out, 'w').write([GOOD, OTHER][PICK])")
    assert study().code == 0 and study("--dry-run", "--json").json["left"] == 0
    Path("helper.py").write_text("PICK = 1 ")
    assert study("--dry-run", "--json").json["seconds"] == 20
    assert "have changed" in study().err
    assert [float(row["z"]) != Z_GOOD for row in rows_of("out/results.csv")] == [True]
    command("open(out, 'w').write(GOOD)\nopen(__file__, 'a').write('#')")
    assert "solver.py has changed since the study began" in study().err


def test_a_dry_run_runs_and_writes_nothing():
    command("open(sys.argv[5], 'w')", top="runs = 30")
    shown = cli("study", "s.toml", "--dry-run", "--jobs", 2).out
    assert "solver.py" in shown and "30 runs would take about 0:05:00" in shown
    assert not Path("pids").exists() and not Path("out").exists()


def test_a_function():
    Path("mine.py").write_text(
        "import os, ttpqd_tui as ttp\n"
        "def solve(instance, seed, seconds):\n"
        "    os.write(1, b'noise')\n"
        "    tour = range(1, instance.city_count + 1)\n"
        "    return [None, (tour, [1]), ttp.evaluate(instance, tour, [1]), (tour, [9]), 5][seed]\n"
    )
    write_study('function = "mine:solve"\ntime-limit = 20', "runs = 5")
    assert study().code == 1
    assert [float(row["z"]) for row in rows_of("out/results.csv")] == [Z_GOOD, Z_GOOD]
    errors = {row["seed"]: row["error"] for row in rows_of("out/failures.csv")}
    assert "no item 9" in errors["3"] and "not int" in errors["4"] and "IndexError" in errors["5"]


def test_finished_solutions_are_scored_a_file_each():
    write_study('solutions = "old/{name}/*.txt"')
    write_instance(Path("untried.ttp"), random_instance(2, 5, 4))
    (folder := Path("old", NAME)).mkdir(parents=True)
    for name, text in {"run2": GOOD, "run10": OTHER, "run11": "[1,2]\n[]"}.items():
        (folder / f"{name}.txt").write_text(text)
    assert study().code == 1
    assert [float(row["z"]) == Z_GOOD for row in rows_of("out/results.csv")] == [True, False]
    errors = " ".join(row["error"] for row in rows_of("out/failures.csv"))
    assert "run11.txt" in errors and "no files match" in errors
    assert cli("report", "out", "--columns", "runs").code == 0
    assert rows_of("out/report/instances.csv")[0]["mine runs"] == "3"
    assert rows_of("out/report/instances.csv")[0]["mine failed"] == "1"


def test_a_command_on_dask(tmp_path):
    from distributed import LocalCluster

    command("open(out, 'w').write(GOOD)", top="runs = 2")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster:
        outcome = cli("study", "s.toml", "--out", "out", "--scheduler", cluster.scheduler_address)
    assert outcome.code == 0 and len(rows_of("out/results.csv")) == 2


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('command = "./solver {out}"\ntime-limit = 1', "No shell"),
        ('command = ["./nothing", "{out}"]\ntime-limit = 1', "not found"),
        ('command = ["s.toml", "{out}"]\ntime-limit = 1', "not executable"),
        ('command = ["true", "{instance}"]\ntime-limit = 1', "needs {out}"),
        ('command = ["true", "{out}", "{second}"]\ntime-limit = 1', "Did you mean {seconds}"),
        ('command = ["true", "{out}"]', "needs a time-limit"),
        ('command = ["true", "{out}"]\npreset = "s5"', "unknown key 'preset'"),
        ('function = "nowhere:solve"\ntime-limit = 1', "no module"),
        ('function = "a:b"\nsolutions = "c"', "exclude each other"),
        ('solutions = "old/{name}/*"', "no file matches"),
        ('comand = ["true"]', "Did you mean 'command'"),
    ],
)
def test_bad_tables(table, cause):
    write_study(table)
    outcome = study()
    assert outcome.code == 2 and cause in outcome.err and not Path("out").exists()


def test_the_example_goes_from_a_solver_to_a_table():
    assert cli("study", ROOT / "docs/examples/own_solver/study.toml", "--out", "results").code == 0
    made = cli("report", "results", "--json").json
    assert made["ranks"] == {"ttpqd": 1, "S5": 2, "mine": 3}
    assert not any("mine" in column for column in rows_of("results/report/maps.csv")[0])
