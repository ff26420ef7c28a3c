"""Compiled kernels on disk.

Numba keeps the files and keys each by its signature, the processor and Python. It does not notice a
change in a callee from another file, so a kernel's folder is named after the source of its module
and of all that this imports. Nothing marks the cache as complete: a kernel either loads, or is
compiled off the clock.
"""

import ast
import contextlib
import functools
import hashlib
import os
import pickle
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import platformdirs
from filelock import FileLock, Timeout
from numba.core import caching, config

from engine.compiling.stopwatch import STOPWATCH

_PACKAGES = Path(__file__).parents[2]
# These change the machine code, and are not in numba's key.
_SWITCHES = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
_UNUSED_SECONDS = 30 * 24 * 3600
_PATIENCE = 300  # seconds to wait for another process's compilation


def _imported_names(statements: list[ast.stmt]) -> Iterator[str]:
    """Outside functions and classes, whose names no kernel can see. Some may not be modules."""
    for node in statements:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield str(node.module)
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@functools.cache
def _file_of(module: str) -> Path | None:
    stem = _PACKAGES.joinpath(*module.split("."))
    return next((p for p in (stem.with_suffix(".py"), stem / "__init__.py") if p.is_file()), None)


@functools.cache
def _read(path: Path) -> tuple[bytes, list[Path]]:
    """A module's digest, and the engine's modules that it imports."""
    source = path.read_bytes()
    names = (name for name in _imported_names(ast.parse(source).body) if name.startswith("engine"))
    return hashlib.sha256(source).digest(), list(filter(None, map(_file_of, names)))


@functools.cache
def source_digest(path: Path) -> str:
    reached = [path, *sorted(Path(__file__).parent.glob("*.py"))]
    for module in reached:
        reached += [other for other in dict.fromkeys(_read(module)[1]) if other not in reached]
    settings = [numba.__version__, sys.version_info[:2], *(getattr(config, s) for s in _SWITCHES)]
    sources = b"".join(_read(module)[0] for module in reached)
    return hashlib.sha256(sources + repr(settings).encode()).hexdigest()[:16]


def _remove_unused(root: Path) -> None:
    for folder in root.glob("source-*"):
        with contextlib.suppress(OSError):  # another process may be doing the same
            if time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
                shutil.rmtree(folder)


@functools.cache
def cache_root() -> Path | None:
    """A writable folder for the kernels, or None if they cannot be kept."""
    chosen = os.environ.get("TTPQD_KERNEL_CACHE")
    usual = Path(chosen) if chosen else platformdirs.user_cache_path("ttpqd-tui") / "kernels"
    user = os.getuid() if hasattr(os, "getuid") else None
    for root in (usual, Path(tempfile.gettempdir()) / f"ttpqd-tui-kernels-{user}"):
        with contextlib.suppress(OSError):
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # The cache holds machine code, so a folder that another user made is not to be trusted.
            if user in (None, root.stat().st_uid):
                tempfile.TemporaryFile(dir=root).close()
                _remove_unused(root)
                return root
    return None


class _CheckedFiles(caching.IndexDataCacheFile):
    """A damaged file counts as absent, and is replaced by the next save."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:  # unpickling fails in many ways
            return {}

    def save(self, key: Any, data: Any) -> None:
        # The key goes along, since numba reuses a file's name once an index is lost.
        packed = self._dump((key, data))
        super().save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):
            checksum, packed = super().load(key)
            if hashlib.sha256(packed).digest() == checksum:
                stored_key, data = pickle.loads(packed)
                return data if stored_key == key else None
        return None


class _Results(caching.CompileResultCacheImpl):
    def __init__(self) -> None:
        """Numba's own would look for a folder beside the source."""


class KernelCache(caching.Cache):
    """One kernel's files. Whoever compiles it holds its lock, and the others wait and then load."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_func, self._impl, self._enabled = function, _Results(), True
        self._name = function.__qualname__
        self._held = contextlib.ExitStack()

    @functools.cached_property
    def _folder(self) -> Path | None:
        root, source = cache_root(), Path(self._py_func.__code__.co_filename)
        with contextlib.suppress(OSError):
            if root is not None:
                folder = root / f"source-{source.stem}-{source_digest(source)}"
                folder.mkdir(exist_ok=True)
                os.utime(folder)
                return folder
        return None

    @property
    def _cache_path(self) -> str:
        return str(self._folder)

    @functools.cached_property
    def _cache_file(self) -> _CheckedFiles:
        return _CheckedFiles(self._cache_path, self._name, 0)

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Around each load or compilation: it ends what a miss began, also after an error."""
        with contextlib.ExitStack() as self._held:
            yield

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._folder and (found := super().load_overload(signature, context)):
            return found
        self._held.enter_context(STOPWATCH.running())
        if self._folder is None:
            return None
        with contextlib.suppress(Timeout, OSError, NotImplementedError):
            self._held.enter_context(FileLock(self._folder / f"{self._name}.lock", _PATIENCE))
        return super().load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._folder is not None and not result.library.has_dynamic_globals:
            with contextlib.suppress(OSError):  # a full disk only costs another compilation
                key = self._index_key(signature, result.codegen)
                self._cache_file.save(key, self._impl.reduce(result))
