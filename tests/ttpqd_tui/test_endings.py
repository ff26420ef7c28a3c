"""However a command is ended, it says so truly and keeps what it has finished."""

import dataclasses
import errno
import json
import os
import pty
import resource
import signal
import socket
import subprocess
from concurrent.futures import Future
from pathlib import Path

import pytest
from filelock import Timeout

from engine.model import InputError
from instances import locate
from instances.files import locks
from instances.records import ledger
from tests.support import (
    COMMAND,
    cli,
    random_instance,
    spawn,
    wait_for_progress,
    wait_until,
    write_instance,
)
from ttpqd_tui.hunt.entries import hunt_entries_of
from ttpqd_tui.hunt.hunter import Hunter, Listener
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.pool import LocalPool


@pytest.fixture
def towns():
    base = random_instance(1, cities=30, items=50)
    for k in range(8):
        write_instance(Path(f"t{k}.ttp"), dataclasses.replace(base, rent=base.rent * (1 + k)))
    return "t?.ttp"


def finished_runs():
    results = (json.loads(path.read_text())["result"] for path in Path("out").rglob("run.json"))
    return [result for result in results if result and result["stop_reason"] == "time"]


def records():
    return list(ledger.ledger_folder().glob("*.json"))


COMMANDS = {
    "batch": ("--batch t0.ttp --runs 500 --time-limit 0.4 --json --out out", finished_runs),
    "front": ("front t0.ttp --time-limit 500 --out out", lambda: list(Path("out").glob("*.x"))),
    "hunt": ("hunt t?.ttp --time-limit 0.4 --passes 500 --jobs 2", records),
    "study": ("study s.toml --out out --jobs 2", finished_runs),
}


# The three signals share a handler, so each command gets one of them, and a closed pipe.
SIGNALS = {"batch": "SIGHUP", "front": "SIGTERM", "hunt": "SIGINT", "study": "SIGTERM"}
ENDINGS = [*SIGNALS.items(), *((command, "closed stdout") for command in COMMANDS)]


@pytest.mark.parametrize(("command", "ending"), ENDINGS)
def test_every_long_command_ends_cleanly(towns, command, ending):
    Path("s.toml").write_text('instances = "t0.ttp"\nruns = 500\n[algorithms.a]\ntime-limit = 0.4')
    words, kept = COMMANDS[command]
    process = spawn(
        *words.split(),
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL),
    )
    if command == "front":
        wait_for_progress(process, "hypervolume")
    else:
        wait_until(kept)
    before = len(kept())
    if ending == "closed stdout":
        process.stdout.close()
    else:
        os.killpg(process.pid, getattr(signal, ending))
    err = process.stderr.read()  # to its end, so every worker has gone too
    assert process.wait() == 130 and "Interrupted" in err
    assert "Traceback" not in err and "Exception" not in err and "Warning" not in err
    assert len(kept()) >= max(before, 1)


def test_output_that_cannot_be_written_is_a_failure_and_a_missing_one_is_not(towns):
    command = [*COMMAND, "--batch", "t0.ttp", "--iterations", "5", "--json"]
    with Path("/dev/full").open("w") as full:
        refused = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert refused.returncode == 1 and "No space left" in refused.stderr
    assert subprocess.run(command, preexec_fn=lambda: (os.close(1), os.close(2))).returncode == 0


def test_the_app_saves_and_leaves_when_its_terminal_goes_without_a_signal(towns):
    master, slave = pty.openpty()  # not its controlling terminal, so no SIGHUP is sent
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), slave)
    process = subprocess.Popen(
        [*COMMAND, "t0.ttp", "--out", "out"], **streams, start_new_session=True
    )
    os.close(slave)
    try:
        while not Path("out/best.txt").exists():
            os.read(master, 1 << 16)
        os.close(master)
        assert process.wait(60) == 130
    finally:
        process.kill()
    assert json.loads(Path("out/run.json").read_text())["result"]["stop_reason"] == "interrupted"


class AtOnce:
    """A pool whose runs have ended as soon as they are handed out."""

    def __init__(self, slots):
        self.slots, self.orders, self.posts, self.hurry = lambda: slots, [], dict, bool

    def submit(self, order, number):
        self.orders.append(order)
        (future := Future()).set_result(order.run(Watcher(), print))
        return future


def hunt(pattern, backend, read=locate.read, passes=1):
    hunter = Hunter(hunt_entries_of([pattern]), None, Listener(read, Watcher()), 50)
    try:
        hunter.run(backend, passes)
    finally:
        hunter.close()


def interrupting(after):
    def read(source):
        if len(seen) == after:
            raise KeyboardInterrupt
        seen.append(source)
        return locate.read(source)

    seen = []
    return read


def test_ctrl_c_during_a_fetch_keeps_the_run_that_has_ended(towns):
    with pytest.raises(KeyboardInterrupt):
        hunt(towns, AtOnce(2), interrupting(1))
    assert len(records()) == 1


def test_the_plain_command_finishes_a_later_pass_that_was_begun(towns):
    with pytest.raises(KeyboardInterrupt):
        hunt(towns, AtOnce(1), interrupting(9), passes=3)
    hunt(towns, backend := AtOnce(1))
    # A first record counts as a fall, so the second pass has all eight. One of them had ended.
    assert [order.request.settings.seed for order in backend.orders] == [2] * 7


def test_with_many_workers_only_the_pioneer_starts_without_tours(towns):
    hunt(towns, backend := AtOnce(100))
    assert [bool(order.starts) for order in backend.orders] == [False] + [True] * 7


def test_a_hunt_shows_z_repeats_on_a_seed_and_counts_a_failed_download(towns, monkeypatch):
    words = "hunt", "t0.ttp", "st70_n69_uncorr_01", "--seed", 5, "--iterations", 99, "--jobs", 1
    outcome = cli(*words)
    (record,) = ledger.records_in(ledger.ledger_folder())
    assert f"{record.z:,.2f}" in outcome.out and "99 iterations, seed 5" in record.command
    assert "failed" in outcome.out and outcome.out.splitlines()[-1].split()[-1] == "1"
    monkeypatch.setenv("TTPQD_HOME", "elsewhere")
    assert cli(*words, "--json").lines[0]["z"] == record.z
    assert "'u574_*'" in cli("hunt", "u574").err
    assert len(cli("records", "standing", "--mine").out.splitlines()) < 5


def test_200_jobs_under_256_open_files_are_refused_at_once(towns):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (256, 256))

    refused = spawn("hunt", towns, "--jobs", 200, preexec_fn=limit)
    assert "the limit is 256" in refused.communicate()[1] and refused.returncode == 2
    allowed = spawn("hunt", "t0.ttp", "--jobs", 96, "--iterations", 9, preexec_fn=limit)
    assert allowed.communicate() and allowed.returncode == 0


def test_a_worker_takes_two_open_files(towns):
    hunt("t0.ttp", ready := AtOnce(1))
    before, backend = len(list(Path("/dev/fd").iterdir())), LocalPool(2)
    assert all(
        future.result().solution for future in [backend.submit(*ready.orders, k) for k in (0, 1)]
    )
    assert len(list(Path("/dev/fd").iterdir())) <= before + 4 + 5  # and the pool's own
    backend.close()


def test_a_passing_fault_in_reading_sets_nothing_aside(towns, monkeypatch):
    cli("--batch", "t0.ttp", "--iterations", 500, "--out", "out")
    (record,), stored = ledger.records_in(ledger.ledger_folder()), records()[0].read_text()

    def exhausted(*_, **__):
        raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", exhausted)
        with pytest.raises(InputError, match="Too many open files"):
            ledger.keep_if_better(dataclasses.replace(record, z=record.z - 1))
    with monkeypatch.context() as patch:
        patch.setattr("zipfile.ZipFile", exhausted)
        assert "Too many open files" in cli("--batch", "--resume", "out").err
    assert records()[0].read_text() == stored and not list(Path("..").rglob("*damaged*"))


def test_without_flock_a_lease_holds_only_while_it_is_renewed(monkeypatch):
    def missing(*_):
        raise OSError(errno.ENOLCK, "no locks")

    monkeypatch.setattr("fcntl.flock", missing)
    monkeypatch.setattr(locks, "_LEASE", 0.6)
    held = locks.acquire(Path("lock"), 0)
    marker = Path("lock.lease").read_text().replace(socket.gethostname(), "another-node")
    with pytest.raises(Timeout):
        locks.acquire(Path("lock"), 0)
    held.release()
    Path("lock.lease").write_text(marker)
    locks.acquire(Path("lock"), 0).release()
    assert not Path("lock.lease").exists()
