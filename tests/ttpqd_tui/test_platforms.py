"""Clusters, containers, network file systems, spreadsheets, and users' own modules."""

import errno
import fcntl
import math
import os
import shlex
import signal
import subprocess
import sys
from concurrent.futures import Future
from pathlib import Path

import pytest

from engine.limits import cpu_quota
from instances.files import locks
from tests.support import FIXTURES, cli, rows_of, spawn, wait_until
from ttpqd_tui.jobs import cluster as dask_pool
from ttpqd_tui.jobs import pool
from ttpqd_tui.jobs.output import Output

HAMLET = FIXTURES / "hamlet.ttp"
STUDY = f'instances = "{HAMLET}"\nruns = 2\n[algorithms."α"]\niterations = 5\n'


def study(*flags):
    Path("s.toml").write_text(STUDY)
    return cli("study", "s.toml", "--out", "out", *(flags or ("--jobs", 1)))


@pytest.mark.parametrize(
    ("files", "quota"),
    [
        ({}, math.inf),
        ({"cpu.max": "max 100000"}, math.inf),
        ({"cpu.max": "150000 100000"}, 1.5),
        ({"job/cpu.max": "300000 100000", "job/step/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_the_cpu_quota(files, quota):
    for name, text in {**files, "../../../proc/self/cgroup": "0::/job/step\n"}.items():
        path = Path("sys/fs/cgroup", name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    assert cpu_quota(Path()) == quota


def test_the_default_jobs_leave_room_for_a_studys_threads(monkeypatch):
    monkeypatch.setattr(pool, "available_cores", lambda: 8)
    assert [pool.Workers().count(t) for t in (1, 3, 16, 0)] == [8, 2, 1, 1]


@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_locks_hold_without_flock_and_a_dead_holders_is_broken(code, monkeypatch):
    def missing(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", missing)
    monkeypatch.setattr(locks, "_LEASE", 0.5)
    held = Output(Path("run"), "run")
    assert "in use by another run" in cli("--batch", HAMLET, "--iterations", 5, "--out", "run").err
    held.close()
    dying = f"""
import fcntl, os, pathlib
def missing(*_): raise OSError({code}, "no flock")
fcntl.flock = missing
from instances.files import locks
from ttpqd_tui.jobs.output import Output
locks._LEASE = 0.5
held = Output(pathlib.Path("run"), "run")
os._exit(0)
"""
    subprocess.run([sys.executable, "-c", dying], check=True)
    outcome = cli("--batch", HAMLET, "--iterations", 5, "--out", "run")
    assert outcome.code == 0 and "ledger" not in outcome.err


def test_a_results_file_that_cannot_be_replaced_does_not_end_the_study(monkeypatch):
    replace = Path.replace

    def held_open(source, target):
        if Path(target).name == "results.csv":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", held_open)
        outcome = study()
    assert (
        outcome.code == 0
        and "spreadsheet" in outcome.err
        and len(rows_of("out/results.new.csv")) == 2
    )
    assert study().code == 0 and not Path("out/results.new.csv").exists()
    assert Path("out/results.csv").read_bytes().startswith(b"\xef\xbb\xbfalgorithm,")


def test_a_tasks_own_exception_is_no_lost_worker(monkeypatch):
    submitted = []

    def failing(local, order, number):
        submitted.append(future := Future())
        future.set_exception(ZeroDivisionError("its own"))
        return future

    monkeypatch.setattr(pool.LocalPool, "submit", failing)
    outcome = study()
    assert "ZeroDivisionError: its own" in outcome.err and "lost" not in outcome.err
    assert len(submitted) == 2


def test_another_release_on_the_cluster_is_refused_before_any_run(monkeypatch, tmp_path):
    from distributed import LocalCluster

    monkeypatch.setattr(dask_pool, "__version__", "0.1")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=1, processes=False, protocol="tcp", **options) as cluster:
        outcome = study("--scheduler", cluster.scheduler_address)
    assert (
        outcome.code == 2
        and "need ttpqd-tui 0.1" in outcome.err
        and "the scheduler has" in outcome.err
    )
    assert not Path("out/runs").exists()


@pytest.mark.parametrize("name", ["engine.py", "instances/__init__.py"])
def test_a_users_module_of_the_same_name_is_named_or_passed_by(name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).touch()
    Path("script.py").write_text("import ttpqd_tui")
    failed = subprocess.run(
        [sys.executable, "script.py"], capture_output=True, text=True, check=False
    )
    assert f"{name} hides a package" in failed.stderr
    assert spawn("--version").wait() == 0


def test_the_printed_resume_command_works_on_a_path_with_a_space(instance_file):
    process = spawn("--batch", instance_file, "--iterations", 10**9, "--out", "my run")
    wait_until(Path("my run/best.txt").exists)
    process.send_signal(signal.SIGINT)
    command = process.communicate()[1].partition("Go on with: ttpqd-tui")[2]
    assert cli(*shlex.split(command), "--target", -1e9).code == 0


def test_a_new_limit_of_any_kind_continues_a_finished_run(instance_file):
    first = cli("--batch", instance_file, "--iterations", 100, "--out", "run", "--json").json
    timed = cli("--batch", "--resume", "run", "--time-limit", first["seconds"] + 0.5, "--json").json
    assert timed["stop_reason"] == "time" and timed["iterations"] > 100
    more = cli(
        "--batch", "--resume", "run", "--iterations", timed["iterations"] + 50, "--json"
    ).json
    assert more["iterations"] == timed["iterations"] + 50
    assert "already reached" in cli("--batch", "--resume", "run", "--iterations", 7).err
