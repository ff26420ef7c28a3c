"""What earlier releases stored opens whole. Those releases made the fixtures."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from engine.core import problem
from engine.memetic.kick.emitter import Annealer
from instances.evaluate import evaluate
from tests.support import FIXTURES, cli, rows_of
from ttpqd_tui.app.preferences import Preferences
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run
from ttpqd_tui.studies.plan import read_study

VERSION1, VERSION4 = FIXTURES / "version1", FIXTURES / "version4"


def reopened(folder):
    run = Run.reopen(Path(folder), None, print, {})
    run.start()
    run.close()
    snapshot = run.search.snapshot()
    for elite in (snapshot.best, *snapshot.generated.values(), *snapshot.population):
        assert evaluate(run.instance, elite.solution).z == pytest.approx(elite.z)
    return snapshot


@pytest.mark.parametrize(
    "name", "1/run 1/mu-run 2/run 2/cvt-run 3/run 3/cvt-run 3/mu-run 4/run 4/cvt-run".split()
)
def test_an_earlier_run_opens_whole_and_goes_on(name):
    shutil.copytree(FIXTURES / f"version{name}", "run")
    reopened("run")
    stored = json.loads(Path("run/run.json").read_text())["result"]
    tables = {path.name: rows_of(path) for path in Path("run").glob("*.csv")}
    opened = cli("--batch", "--resume", "run", "--json").json
    for key in ("z", "f", "g", "f_star", "g_star", "iterations", "cells", "qd_score"):
        assert opened[key] == pytest.approx(stored[key])
    for table, rows in tables.items():
        for old, new in zip(rows[:-1], rows_of(f"run/{table}")[: len(rows) - 1], strict=True):
            if table == "centroids.csv":  # which had its places twice
                assert set(new.values()) <= set(old.values())
            else:
                assert list(new.items())[: len(old)] == list(old.items())  # columns may follow
    shutil.copytree(FIXTURES / f"version{name}", "again")
    further = cli(
        "--batch", "--resume", "again", "--iterations", 2 * stored["iterations"], "--json"
    )
    assert further.json["z"] >= stored["z"]
    assert further.json["qd_score"] >= stored["qd_score"] or "cvt" in name  # whose cells move
    assert further.json["iterations"] == 2 * stored["iterations"]
    assert "start again" in further.err


def test_a_version_1_run_that_had_no_map_yet_keeps_its_start():
    shutil.copytree(VERSION1 / "opening-run", "run")
    stored = json.loads(Path("run/run.json").read_text())["result"]
    outcome = cli("--batch", "--resume", "run", "--json")
    assert outcome.json["z"] >= stored["z"] - 1e-6 and outcome.json["iterations"] == 200
    assert "start again from it: opening" in outcome.err


def test_a_changed_operator_starts_again_and_nothing_found_is_lost(instance_file, monkeypatch):
    cli("--batch", instance_file, "--iterations", 2000, "--out", "run")
    before = reopened("run")
    monkeypatch.setattr(Annealer, "version", Annealer.version + 1)
    outcome = cli("--batch", "--resume", "run", "--iterations", 2100)
    assert outcome.code == 0 and "start again from it: kick." in outcome.err
    after = reopened("run")
    assert after.history[: len(before.history) - 1] == before.history[:-1]
    assert all(after.elites[cell].z >= elite.z for cell, elite in before.elites.items())


def test_elites_survive_another_order_of_the_items(monkeypatch):
    shutil.copytree(VERSION1 / "run", "run")
    before = reopened("run")
    monkeypatch.setattr(
        problem, "item_ratios", lambda instance, *_: np.arange(instance.item_count) + 1.0
    )
    after = reopened("run")
    assert not np.array_equal(before.best.item_numbers, after.best.item_numbers)
    assert len(after.elites) == len(before.elites)


def test_a_version_1_study_continues_without_repeating_a_run():
    shutil.copytree(VERSION1 / "study", ".", dirs_exist_ok=True)
    stored = {path: path.read_bytes() for path in Path("out/runs").rglob("*.*")}
    scores = [row["z"] for row in rows_of("out/results.csv")]
    Path("study.toml").write_text(Path("study.toml").read_text().replace("runs = 2", "runs = 3"))
    outcome = cli("study", "study.toml", "--out", "out", "--jobs", 1)
    assert outcome.code == 0 and "6 of 6" in outcome.out and "changed" not in outcome.err
    assert all(path.read_bytes() == content for path, content in stored.items())
    assert [row["z"] for row in rows_of("out/results.csv") if row["seed"] != "3"] == scores


def test_a_new_option_changes_a_digest_only_where_it_is_set(monkeypatch):
    def digests():
        return [a.solver.fingerprint for a in read_study(VERSION1 / "study/study.toml").algorithms]

    before, options = digests(), Request.options
    monkeypatch.setattr(Request, "options", lambda self: {**options(self), "novelty": 1})
    assert digests() == before
    monkeypatch.setattr(Request, "options", lambda r: {**options(r), "novelty": r.settings.delta1})
    assert not set(digests()) & set(before)


def test_a_record_notes_its_release(instance_file):
    cli("--batch", instance_file, "--iterations", 0)
    release = cli("--version").out.strip()
    assert cli("records", "list", "--mine", "--json").json["release"] == release


def test_a_version_4_study_under_the_name_aim_continues_without_repeating_a_run():
    shutil.copytree(VERSION4 / "study", ".", dirs_exist_ok=True)
    stored = {path: path.read_bytes() for path in Path("out/runs").rglob("*.*")}
    scores = [row["z"] for row in rows_of("out/results.csv")]
    assert cli("report", "out").code == 0
    Path("study.toml").write_text(Path("study.toml").read_text().replace('"aim"', '"walk"'))
    outcome = cli("study", "study.toml", "--out", "out", "--jobs", 1)
    assert outcome.code == 0 and "changed" not in outcome.err
    assert all(path.read_bytes() == content for path, content in stored.items())
    assert [row["z"] for row in rows_of("out/results.csv")] == scores


def test_version_4_records_and_bounds_open(home):
    shutil.copytree(VERSION4 / "records", home / "data" / "records")
    assert len(cli("records", "list", "--mine", "--json").lines) == 3
    checked = cli("check", FIXTURES / "hamlet.ttp", VERSION4 / "proofs/hamlet.txt", "--json").json
    assert checked["optimal"] and checked["upper_bound"] == pytest.approx(checked["z"])


@pytest.mark.parametrize(
    ("command", "name"), [("diverse", "solution-*.txt"), ("front", "ttpqd_hamlet.x")]
)
def test_a_version_4_set_is_read_and_never_lost(command, name):
    shutil.copytree(VERSION4 / command, "out")
    instance = FIXTURES / "hamlet.ttp" if command == "front" else VERSION4 / "study/village.ttp.gz"
    before = cli("check", instance, *sorted(Path("out").glob(name)), "--json")
    assert before.code == 0 and len(before.lines) > 1
    outcome = cli(command, instance, "--iterations", 100, "--out", "out")
    after = cli("check", instance, *sorted(Path("out").glob(name)), "--json")
    assert outcome.code == 0 or after.lines == before.lines
    assert max(line.get("z", -np.inf) for line in after.lines) >= before.lines[0]["z"]


@pytest.mark.parametrize(("stored", "threads"), [({"threads": 1}, 0), ({"threads": 3}, 3), ({}, 0)])
def test_format_1_settings_keep_a_chosen_number_of_threads_and_a_former_operator(
    home, stored, threads
):
    (home / "config").mkdir(parents=True)
    content = {"format": 1, "palette": "magma", "search": {"tour": "eax-z", **stored}}
    (home / "config" / "settings.json").write_text(json.dumps(content))
    preferences, warning = Preferences.load()
    settings = preferences.request({}).settings
    assert (warning, preferences.palette) == (None, "magma")
    assert (settings.threads, settings.tour) == (threads, "eax-load")
