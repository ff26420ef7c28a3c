"""Where the product keeps things, and how it writes them without ever leaving half a file."""

import contextlib
import json
import os
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import platformdirs

from engine.model import InputError
from instances.files.faults import FileFault, Unreadable

_APP = "ttpqd-tui"
_RETRY_WAITS = (0.01, 0.03, 0.1, 0.3)  # seconds


class StorageError(InputError):
    """Something could not be written. What was there before is untouched."""


def _home(part: str, usual: Path) -> Path:
    home = os.environ.get("TTPQD_HOME")
    return Path(home).expanduser() / part if home else usual


def data_folder() -> Path:
    return _home("data", platformdirs.user_data_path(_APP))


def config_folder() -> Path:
    return _home("config", platformdirs.user_config_path(_APP))


def download_folder() -> Path:
    return _home("cache", platformdirs.user_cache_path(_APP)) / "instances"


def cannot_write(path: Path, error: OSError) -> StorageError:
    cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
    return StorageError(f"cannot write {path}: {cause or error}")


def replace_file(source: Path, target: Path) -> None:
    """Windows refuses for as long as a virus scanner or a reader has either file open."""
    for seconds in _RETRY_WAITS:
        with contextlib.suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)


def set_aside(path: Path, why: str) -> Path:
    """Out of use, but kept for its owner. Returns the new path."""
    aside = path.with_suffix(f".{why}-{time.time_ns()}")
    replace_file(path, aside)
    return aside


@contextlib.contextmanager
def atomic_file(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or /dev/stdout
            with path.open("wb") as file:
                yield file
            return
        target = path.resolve()  # write through a link, not over it
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex[:12]}.partial")
        try:
            with partial.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            replace_file(partial, target)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()
    except OSError as error:
        raise cannot_write(path, error) from None


def write_text(path: Path, text: str) -> None:
    with atomic_file(path) as file:
        file.write(text.encode(errors="replace"))


def json_text(version: int, content: dict[str, Any]) -> str:
    return json.dumps({"format": version, **content}, indent=1) + "\n"


def write_json(path: Path, version: int, content: dict[str, Any]) -> None:
    write_text(path, json_text(version, content))


def check_version(path: Path, content: object, version: int) -> dict[str, Any]:
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        raise FileFault(path, "the file is damaged: it has no format version")
    if content["format"] > version:
        raise Unreadable(path, f"format {content['format']} needs a newer ttpqd-tui: upgrade it")
    return content


def read_json(path: Path, version: int) -> dict[str, Any]:
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        kind = FileFault if isinstance(error, FileNotFoundError) else Unreadable
        raise kind(path, f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise FileFault(path, "the file is damaged: it is not valid JSON") from None
    return check_version(path, content, version)
