import json
import os
import signal
from pathlib import Path

import pytest

from tests.support import COMMAND, cli
from tests.terminal import Terminal


def saved():
    return json.loads(Path("run/run.json").read_text())["result"]


@pytest.mark.parametrize(
    ("way_out", "code"), [("q", 0), ("\x03", 130), ("SIGTERM", 130), ("close", 130)]
)
def test_the_app_in_a_pseudo_terminal_saves_on_every_way_out(way_out, code):
    usual = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may run under nohup
    with Terminal([*COMMAND, "--out", "run"], dict(os.environ)) as terminal:
        signal.signal(signal.SIGHUP, usual)
        terminal.wait_for("★")
        assert "generated-" in terminal.text
        terminal.resize(200, 50)
        terminal.wait_for("Operators")
        terminal.wait_for("kick")
        if way_out == "close":
            terminal.child.ptyproc.fileobj.close()
            assert terminal.child.wait() == code
        else:
            terminal.child.kill(signal.SIGTERM) if way_out == "SIGTERM" else terminal.send(way_out)
            assert terminal.wait_for_exit() == code
    assert saved()["iterations"] > 0
    more = saved()["iterations"] + 10
    assert (
        cli("--batch", "--resume", "run", "--iterations", more, "--json").json["iterations"] == more
    )


def test_compiling_shows_progress_and_can_be_left(tmp_path):
    environment = {**os.environ, "TTPQD_KERNEL_CACHE": str(tmp_path / "cold")}
    with Terminal([*COMMAND, "--out", "run"], environment) as terminal:
        terminal.wait_for("Compiling")
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
    assert saved() is None


def test_batch_draws_a_progress_bar_on_a_terminal(instance_file):
    command = [*COMMAND, "--batch", str(instance_file), "--iterations", str(10**9)]
    with Terminal(command, dict(os.environ)) as terminal:
        terminal.wait_for("iterations")
        assert "━" in terminal.text
