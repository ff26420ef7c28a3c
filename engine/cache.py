"""Where compiled kernels are kept.

Numba does not notice a change in a kernel that a cached kernel calls from another file. The
folder is therefore named after the source of every kernel module, and a change starts a new one.
"""

import functools
import hashlib
import importlib.util
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import platformdirs

_SHAPES_KERNELS = ("jit.py", "bundle.py", "grid.py", "workspace.py", "mating.py")
_UNUSED_SECONDS = 30 * 24 * 3600


def _kernel_sources(engine: Path) -> dict[Path, bytes]:
    sources = {path: path.read_bytes() for path in sorted(engine.rglob("*.py"))}
    return {
        path: source
        for path, source in sources.items()
        if path.name in _SHAPES_KERNELS or b"\nfrom engine.jit import" in source
    }


def _source_digest() -> str:
    sources = _kernel_sources(Path(__file__).parent).values()
    return hashlib.sha256(b"".join(sources)).hexdigest()[:16]


def _roots() -> list[Path]:
    chosen = os.environ.get("TTPQD_KERNEL_CACHE")
    usual = Path(chosen) if chosen else platformdirs.user_cache_path("ttpqd-tui") / "kernels"
    user = os.getuid() if hasattr(os, "getuid") else ""
    return [usual, Path(tempfile.gettempdir()) / f"ttpqd-tui-kernels-{user}"]


def _remove_unused(root: Path) -> None:
    for folder in root.glob("source-*"):
        if time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)


@functools.cache
def kernel_folder() -> Path | None:
    """A writable folder for this source's kernels, or None if they cannot be kept."""
    name = f"source-{_source_digest()}"
    for root in _roots():
        try:
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # The cache holds machine code, so a folder that another user made is not to be trusted.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            (root / name).mkdir(exist_ok=True)
            os.utime(root / name)
            tempfile.TemporaryFile(dir=root / name).close()
            _remove_unused(root)
        except OSError:
            continue
        return root / name
    return None


@functools.cache
def completion_mark() -> Path | None:
    """The file that says that this installation's kernels are all in the cache.

    Numba also compiles again for another place, file time, Python or numba, so those name it.
    """
    folder, numba = kernel_folder(), importlib.util.find_spec("numba")
    paths = list(_kernel_sources(Path(__file__).parent))
    paths += [Path(numba.origin)] if numba and numba.origin else []
    stamp = repr([sys.version, *((str(path), path.stat().st_mtime) for path in paths)])
    return folder and folder / f"complete-{hashlib.sha256(stamp.encode()).hexdigest()[:16]}"
