"""`engine` and `instances` are common names, so a user's own module may stand in their way."""

import importlib.util
import sys
from pathlib import Path

_LANDMARKS = {"engine": "operators.py", "instances": "locate.py"}


def _in_the_way() -> str | None:
    for package, landmark in _LANDMARKS.items():
        spec = importlib.util.find_spec(package)
        if spec and spec.origin and not (Path(spec.origin).parent / landmark).exists():
            return spec.origin
    return None


def check() -> None:
    if sys.argv[:1] == ["-m"] and _in_the_way():  # the command needs nothing from this folder
        del sys.path[0]
    if found := _in_the_way():
        raise ImportError(
            f"{found} hides a package of the same name that ttpqd-tui needs. Rename it, or move "
            "the script that imports ttpqd_tui to another folder"
        )


check()
