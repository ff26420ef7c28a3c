import json
import os
import signal
from pathlib import Path

import psutil
import pytest

from tests.support import ROOT, cli, random_instance, rows_of, spawn, wait_until, write_instance
from ttpqd_tui.runs.summary import RESULT_KEYS
from ttpqd_tui.studies.plan import read_study

STUDY = """
instances = ["data/*.ttp"]
runs = 3
[algorithms.eax-dp]
preset = "paper"
alpha2 = "relaxed"
population = 10
iterations = 300
[algorithms.memetic]
iterations = 300
"""
SLOW = 'instances = ["data/a.ttp"]\nruns = 6\n[algorithms.m]\niterations = 9000\n'


@pytest.fixture(autouse=True)
def data():
    Path("data").mkdir()
    for seed, name in enumerate("ab"):
        write_instance(Path(f"data/{name}.ttp"), random_instance(seed, cities=25, items=40))


def study(text=STUDY, out="out", *flags):
    Path("study.toml").write_text(text)
    return cli("study", "study.toml", "--out", out, *flags)


def results(out="out"):
    keys = ("algorithm", "instance", "seed", "z", "cells", "qd_score")
    return [tuple(row[key] for key in keys) for row in rows_of(f"{out}/results.csv")]


def stored(out="out"):
    return {path: path.stat().st_mtime_ns for path in Path(out).rglob("run.json")}


def test_a_study_equals_batch_runs_and_is_not_repeated_or_mixed():
    assert study().code == 0
    rows = rows_of("out/results.csv")
    assert len(rows) == 12 and list(rows[0]) == [
        "algorithm",
        *RESULT_KEYS,
        "late",
        "release",
        "rent",
        "capacity",
    ]
    alone = cli("--batch", "data/b.ttp", "--iterations", 300, "--seed", 3, "--json").json
    assert (float(rows[-1]["z"]), Path(rows[-1]["map"]).read_text()) == (
        alone["z"],
        Path(alone["map"]).read_text(),
    )
    before = stored()
    assert study().code == 0 and stored() == before
    changed = study(STUDY.replace("memetic]\niterations = 300", "memetic]\niterations = 40"))
    assert "settings or files of memetic have changed" in changed.err
    assert {r["iterations"] for r in rows_of("out/results.csv") if r["algorithm"] == "memetic"} == {
        "40"
    }
    assert before.items() <= stored().items() and len(stored()) == 18


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (
            "iterations",
            "iteratons",
            "'iteratons' in [algorithms.eax-dp]. Did you mean 'iterations'?",
        ),
        ("runs", "rnus", "'rnus'"),
        ('"paper"', '"papr"', "preset must be one of"),
        ("runs = 3", "runs = 0", "runs must be"),
        ("runs = 3", "runs = ", "line 3"),
        ("data/*.ttp", "nothing/*.ttp", "no file matches"),
        ("data/*.ttp", "eil51_n50_uncor_01", "Did you mean"),
        ("population = 10", 'start = "lost.txt"', "lost.txt"),
        ("population = 10", "population = true", "population must be"),
    ],
)
def test_the_whole_file_is_checked_before_the_first_run(old, new, cause):
    outcome = study(STUDY.replace(old, new))
    assert outcome.code == 2 and cause in outcome.err and not Path("out").exists()


def test_study_files_pass_through_the_tolerant_text_layer():
    Path("study.toml").write_bytes(STUDY.replace("\n", "\r").encode("utf-16"))
    assert read_study(Path("study.toml")).size == 12


def test_a_failed_run_is_reported_and_the_others_go_on():
    for seed, name in enumerate("ab"):  # at this rent the article's map stays empty
        write_instance(Path(f"data/{name}.ttp"), random_instance(seed, 25, 40, rent=50.0))
    outcome = study(STUDY.replace('alpha2 = "relaxed"', "alpha2 = 1"), "out", "--jobs", 1)
    assert outcome.code == 1 and "The map is empty" in outcome.err
    assert [row[0] for row in results()] == ["memetic"] * 6
    assert len(rows_of("out/failures.csv")) == 6


def test_an_interrupted_study_continues_and_a_killed_process_costs_no_run():
    Path("study.toml").write_text(SLOW)
    process = spawn("study", "study.toml", "--out", "out", "--jobs", 1)
    wait_until(lambda: len(stored()) >= 1)
    for child in psutil.Process(process.pid).children():
        if "spawn_main" in " ".join(child.cmdline()):
            child.kill()
    wait_until(lambda: len(stored()) >= 3)
    process.send_signal(signal.SIGINT)
    assert "continues the study" in process.communicate()[1] and process.returncode == 130
    before = stored()
    assert len(before) < 6 and not Path("out/failures.csv").exists()
    assert study(SLOW).code == 0 and before.items() <= stored().items()
    assert [row[2] for row in results()] == list("123456")


def test_a_dask_cluster_gives_the_same_results_though_a_worker_is_killed(tmp_path):
    from distributed import Client, LocalCluster

    Path("study.toml").write_text(SLOW)
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        client.run(os.chdir, "/")  # the study's relative paths mean nothing to the workers
        process = spawn(
            "study", "study.toml", "--out", "out", "--scheduler", cluster.scheduler_address
        )
        wait_until(lambda: len(stored()) >= 1)
        busy = next(worker for worker, tasks in client.processing().items() if tasks)
        os.kill(client.run(os.getpid, workers=[busy])[busy], signal.SIGKILL)
        _, err = process.communicate()
        assert process.returncode == 0, err
    assert study(SLOW, "local").code == 0
    assert results() == results("local") and len(results()) == 6


def test_a_scheduler_that_is_not_there(monkeypatch):
    monkeypatch.setattr("ttpqd_tui.jobs.cluster._CONNECT_SECONDS", 0.3)
    outcome = study(STUDY, "out", "--scheduler", "tcp://127.0.0.1:9")
    assert outcome.code == 2 and "cannot reach a Dask scheduler" in outcome.err


def test_the_shipped_studies_are_valid(benchmark_data, monkeypatch):
    monkeypatch.setenv("TTPQD_INSTANCES", str(benchmark_data / "instances"))
    sizes = {path.stem: read_study(path).size for path in (ROOT / "studies").glob("*.toml")}
    assert sizes["operators"] == 18 * 5 * 10 and len(sizes) == 9


def test_the_stored_study_has_a_version():
    study(SLOW.replace("9000", "1").replace("runs = 6", "runs = 1"), "out", "--jobs", 1)
    assert json.loads(Path("out/study.json").read_text())["format"] == 3
    Path("out/study.json").write_text('{"format": 4}')
    assert "newer" in study(SLOW).err
