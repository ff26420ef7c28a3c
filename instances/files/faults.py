"""How a fault in a user's file becomes a message."""

import re
from pathlib import Path

from engine.model import InputError

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


class FileFault(InputError):
    def __init__(self, path: Path | str, cause: str, line: int | None = None) -> None:
        name = "standard input" if str(path) == "-" else str(path)
        super().__init__(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


class Unreadable(FileFault):
    """For now, or by this release. The file may be sound, so it must not be replaced."""


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return _CONTROLS.sub(" ", text).encode(errors="replace").decode()


def quote(text: str) -> str:
    text = printable(text).strip()
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"
