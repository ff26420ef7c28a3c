"""The files that a program is made of, so that a change to any of them is noticed."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from instances.files.faults import FileFault


def digest_of(path: Path) -> str:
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
