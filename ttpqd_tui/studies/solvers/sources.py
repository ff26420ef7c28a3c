"""The files that a program is made of, so that a change to any of them is noticed."""

import ast
import hashlib
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from instances.files.faults import FileFault
from ttpqd_tui.jobs.output import LISTING
from ttpqd_tui.runs.folder import STUDY


def _files_below(folder: Path) -> Iterator[Path]:
    """Without what running a program or a study leaves there."""
    for top, folders, files in os.walk(folder):
        if LISTING in files or STUDY in files:
            folders[:], files = [], []
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__pycache__")))
        paths = (Path(top, name) for name in sorted(files) if not name.startswith("."))
        yield from filter(Path.is_file, paths)


def digest_of(path: Path) -> str:
    """Of a file, or of the names and contents of the files in a folder."""
    if path.is_dir():
        inside = [(p.relative_to(path).as_posix(), digest_of(p)) for p in _files_below(path)]
        return hashlib.sha256(repr(inside).encode()).hexdigest()
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise FileFault(path, f"cannot be read: {error.strerror}") from None


def _imported_names(path: Path) -> Iterator[str]:
    try:
        tree = ast.parse(path.read_bytes())
    except (OSError, SyntaxError, ValueError):  # its run will say so
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


def files_of_module(name: str, folder: Path) -> list[Path]:
    """A module that lies in this folder, or all of the package that holds it."""
    top = folder / name.partition(".")[0]
    if top.is_dir():
        return sorted(top.rglob("*.py"))
    return [path for path in [top.with_suffix(".py")] if path.is_file()]


def with_imports(paths: Iterable[Path], folder: Path) -> list[Path]:
    """And the modules that the Python files import from beside them, or from this folder."""
    found = list(dict.fromkeys(paths))
    for path in found:
        for name in _imported_names(path) if path.suffix == ".py" else ():
            for place in (path.parent, folder):
                found += (file for file in files_of_module(name, place) if file not in found)
    return found
