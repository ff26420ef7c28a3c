import errno
import json
import os
import signal
from pathlib import Path

import pytest

from instances.formats.ttp import read_instance
from tests.support import cli, random_instance, spawn, wait_until, write_instance
from ttpqd_tui.runs.checkpoint import read_checkpoint
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.run import Run

ENDLESS = "--iterations", 10**9


def outputs(folder):
    return [Path(folder, name).read_text() for name in ("best.txt", "map.csv")]


def contents_of(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.name != ".lock"}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_saves_first(instance_file, number):
    process = spawn(
        "--batch",
        instance_file,
        *ENDLESS,
        "--out",
        "run",
        "--json",
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    wait_until(Path("run/best.txt").exists)
    process.send_signal(number)
    out, err = process.communicate()
    assert process.returncode == 130 and "--resume" in err
    saved = json.loads(out)
    resumed = cli(
        "--batch", "--resume", "run", "--iterations", saved["iterations"] + 100, "--json"
    ).json
    assert resumed["z"] >= saved["z"] and resumed["iterations"] == saved["iterations"] + 100


@pytest.mark.parametrize("preset", ["memetic", "paper"])
def test_after_kill_9_a_run_ends_as_an_undisturbed_one(instance_file, preset):
    flags = "--batch", instance_file, "--preset", preset
    process = spawn(*flags, *ENDLESS, "--out", "killed")
    wait_until(Path("killed/checkpoint.zip").exists)
    assert "in use by another run" in cli("--batch", "--resume", "killed").err
    assert "in use by another run" in cli(*flags, "--out", "killed").err
    process.kill()
    process.communicate()
    limit = (
        2 * read_checkpoint(Path("killed/checkpoint.zip"))["search"]["durable"]["iterations"] + 3000
    )
    assert cli("--batch", "--resume", "killed", "--iterations", limit).code == 0
    assert cli(*flags, "--iterations", limit, "--out", "whole").code == 0
    assert outputs("killed") == outputs("whole")


def test_a_run_killed_before_its_first_checkpoint_starts_again(instance_file):
    request = Request.of({"iterations": 500})
    Run.create(
        read_instance(instance_file), instance_file, request, [], Path("early"), print
    ).close()
    assert cli("--batch", "--resume", "early").code == 0
    cli("--batch", instance_file, "--iterations", 500, "--out", "whole")
    assert outputs("early") == outputs("whole")


@pytest.fixture
def finished(instance_file):
    cli("--batch", instance_file, "--iterations", 300, "--out", "run")
    return cli("--batch", "--resume", "run", "--iterations", 4000, "--json").json


def damage(path):
    data = bytearray(Path(path).read_bytes())
    data[len(data) // 2] ^= 0xFF
    Path(path).write_bytes(data)


def test_a_damaged_checkpoint_gives_way_to_the_one_before_and_the_best_survives(finished):
    damage("run/checkpoint.zip")
    outcome = cli("--batch", "--resume", "run", "--json")
    assert outcome.code == 0 and "damaged" in outcome.err
    assert (outcome.json["iterations"], outcome.json["z"]) == (300, pytest.approx(finished["z"]))
    assert len(list(Path("run").glob("*.damaged-*"))) == 1


def test_two_damaged_checkpoints_are_refused_and_nothing_is_touched(finished):
    damage("run/checkpoint.zip")
    Path("run/checkpoint.previous.zip").write_bytes(b"PK")
    before = contents_of("run")
    outcome = cli("--batch", "--resume", "run")
    assert outcome.code == 2 and "--start" in outcome.err and contents_of("run") == before


def test_a_changed_instance_is_refused_and_a_moved_one_is_no_obstacle(finished, instance_file):
    write_instance(instance_file, random_instance(2, cities=40, items=78))
    before = contents_of("run")
    outcome = cli("--batch", "--resume", "run")
    assert outcome.code == 2 and "has changed" in outcome.err and contents_of("run") == before
    instance_file.unlink()
    assert cli("--batch", "--resume", "run", "--json").json["z"] == finished["z"]


def test_a_used_or_newer_folder_is_not_written_to(finished, instance_file):
    before = contents_of("run")
    assert "--resume" in cli("--batch", instance_file, "--out", "run").err
    assert contents_of("run") == before
    Path("run/run.json").write_text('{"format": 99}')
    assert "newer" in cli("--batch", "--resume", "run").err


def test_an_unwritable_out_fails_before_the_search(instance_file):
    Path("file").touch()
    outcome = cli("--batch", instance_file, *ENDLESS, "--out", "file/run")
    assert outcome.code == 2 and "cannot write" in outcome.err


def test_an_unwritable_home_needs_only_an_out(instance_file, home):
    home.touch()
    assert "Use --out" in cli("--batch", instance_file, *ENDLESS).err
    outcome = cli("--batch", instance_file, "--iterations", 50, "--out", "run")
    assert outcome.code == 0 and "ledger was not updated" in outcome.err


def test_a_full_disk_destroys_nothing_and_the_solution_gets_out(finished, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = contents_of("run")
    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    outcome = cli("--batch", "--resume", "run", "--iterations", 4500)
    assert outcome.code == 1 and "No space left" in outcome.err and "\n[1," in outcome.err
    assert contents_of("run") == before


def test_resume_takes_repeated_options_but_not_changed_ones(finished, instance_file):
    again = cli("--batch", instance_file, "--seed", 1, "--out", "run", "--resume", "run", "--json")
    assert again.json["z"] == finished["z"]
    assert "--seed differs" in cli("--batch", "--resume", "run", "--seed", 2).err
