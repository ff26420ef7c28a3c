"""run.py on machines that lack something."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.fixture
def launcher():
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(ROOT / name, name)
    spec = importlib.util.spec_from_file_location("launcher", Path("run.py").absolute())
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def test_without_pip_and_ensurepip_the_remedy_is_named(launcher, monkeypatch):
    monkeypatch.setattr(launcher.importlib.metadata, "version", lambda name: "20.3")
    monkeypatch.setitem(sys.modules, "ensurepip", None)
    with pytest.raises(SystemExit, match="apt install python3-venv"):
        launcher.set_up("")


@pytest.mark.skipif(os.name == "nt", reason="there the environment holds a copy, and no link")
def test_an_environment_whose_python_is_gone_is_made_again(launcher, monkeypatch):
    installs = []
    monkeypatch.setattr(launcher, "run_shown", lambda title, *_: installs.append(title))
    launcher.set_up("")
    launcher.set_up("")
    Path(launcher.PYTHON).unlink()
    Path(launcher.PYTHON).symlink_to("gone")
    launcher.set_up("")
    assert installs.count("Installing") == 2 and launcher.environment_works()


def test_a_python_without_lzma_is_told_so():
    program = (
        "import sys; sys.modules['lzma'] = None; from ttpqd_tui.cli.main import run;"
        "sys.exit(run(['records', 'export', 'eil51_n50_uncorr_01']))"
    )
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert outcome.returncode == 2 and "need the lzma module" in outcome.stderr
