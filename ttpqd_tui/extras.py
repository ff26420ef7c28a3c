"""The optional packages. In the environment of `run.py`, they are installed on first need."""

import importlib
import importlib.util
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from engine.model import InputError
from ttpqd_tui.progress import say

_MODULES = {
    "plot": ("matplotlib",),
    "report": ("matplotlib", "clevercsv", "jinja2", "pylatexenc"),
    "cluster": ("distributed",),
}
_LAUNCHER = Path(__file__).parents[1] / "run.py"


def _missing(extra: str) -> list[str]:
    importlib.invalidate_caches()
    return [module for module in _MODULES[extra] if importlib.util.find_spec(module) is None]


def require(extra: str, tell: Callable[[str], None] = say) -> None:
    """An environment of the user's own is never changed."""
    is_ours = _LAUNCHER.is_file() and Path(sys.prefix).resolve() == _LAUNCHER.resolve().with_name(
        ".venv"
    )
    if is_ours and _missing(extra):
        command, pipe = [sys.executable, str(_LAUNCHER), "--setup", extra], subprocess.PIPE
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stderr=pipe, text=True) as setup:
            for line in setup.stderr or ():
                tell(line.rstrip())
    if missing := _missing(extra):
        raise InputError(
            f"this needs the '{extra}' extra ({missing[0]} is missing). Install ttpqd-tui again "
            f"with it, such as: pip install '.[{extra}]'"
        )
