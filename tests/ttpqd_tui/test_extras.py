import sys
from pathlib import Path

import pytest

from engine.model import InputError
from ttpqd_tui import extras

_INSTALLER = """
import pathlib, sys
print("Installing", *sys.argv[1:], file=sys.stderr)
pathlib.Path("site/late_comer.py").touch()
"""


def test_an_extra_is_installed_once_and_only_into_the_launchers_environment(monkeypatch):
    Path("site").mkdir()
    Path("run.py").write_text(_INSTALLER)
    monkeypatch.syspath_prepend(Path("site").absolute())
    monkeypatch.setattr(extras, "_LAUNCHER", Path("run.py").absolute())
    monkeypatch.setitem(extras._MODULES, "plot", ("late_comer",))
    told = []
    with pytest.raises(InputError, match=r"late_comer is missing.*\[plot\]"):
        extras.require("plot", told.append)
    monkeypatch.setattr(sys, "prefix", str(Path(".venv").absolute()))
    for _ in range(2):
        extras.require("plot", told.append)
    assert told == ["Installing --setup plot"]
