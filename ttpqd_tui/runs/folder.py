"""A run folder: what it holds, who may write to it, and how it is read again."""

import contextlib
import dataclasses
import functools
import gzip
import itertools
import platform
import time
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import Timeout

from engine.arrays import State
from engine.model import InputError, Instance, Solution
from instances.catalogue.benchmark import entry_for
from instances.files import archives, locks
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import (
    atomic_file,
    cannot_write,
    data_folder,
    read_json,
    replace_file,
    write_json,
    write_text,
)
from instances.files.text import safe_name
from instances.formats.solutions import format_solution, read_solution
from instances.formats.ttp import format_instance
from instances.locate import Source, find_named, read
from ttpqd_tui.runs import format1, format2
from ttpqd_tui.runs.checkpoint import read_checkpoint, write_checkpoint
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import shell_word

FORMAT = 2  # format 1 has no "changes", no axes and no starts
STUDY = "study.json"
MANIFEST, SOLUTION, MAP = "run.json", "best.txt", "map.csv"
CHECKPOINT, _PREVIOUS, _INSTANCE = "checkpoint.zip", "checkpoint.previous.zip", "instance.ttp.gz"
_STARTS = "starts"
_NEXT = "checkpoint.next.zip"  # complete, and about to become the checkpoint
_OWN_FILES = (
    MANIFEST,
    SOLUTION,
    MAP,
    CHECKPOINT,
    "history.csv",
    "initial.csv",
    "generated.csv",
    _STARTS,
)


def default_parent() -> Path:
    return data_folder() / "runs"


def new_folder_in(parent: Path, instance: str, seed: int) -> Path:
    """Make a folder that no other run has, even one that starts at the same moment."""
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{safe_name(instance)}-seed{seed}"
    for number in itertools.count(1):
        path = parent / (stem if number == 1 else f"{stem}-{number}")
        try:
            parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                path.mkdir()
                return path
        except OSError as error:
            raise InputError(
                f"{cannot_write(parent, error)}. Use --out, or set TTPQD_HOME"
            ) from None
    raise AssertionError


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy")}
    return {"ttpqd-tui": __version__, "python": platform.python_version(), **libraries}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise FileFault(folder, f"this is not a run folder: {cause}")
    manifest = read_json(path, FORMAT)
    instance = manifest.get("instance")
    described = isinstance(instance, dict) and {"name", "path", "checksum"} <= instance.keys()
    if not (described and isinstance(manifest.get("options"), dict)):
        raise FileFault(path, "the file is damaged: the instance or the options are missing")
    return manifest


def write_manifest(folder: Path, manifest: dict[str, Any]) -> None:
    write_json(folder / MANIFEST, FORMAT, {"versions": versions(), **manifest})


def describe_instance(instance: Instance, source: Source) -> dict[str, Any]:
    return {
        "name": instance.name,
        "path": str(source.absolute())
        if isinstance(source, Path) and not archives.is_pipe(source)
        else "",
        "checksum": instance.checksum,
        "cities": instance.city_count,
        "items": instance.item_count,
    }


def refuse_if_of_a_study(path: Path) -> None:
    """A study's runs lie in <study>/runs/<algorithm>/<instance>/<seed>."""
    above = path.resolve().parents[2:4]
    if len(above) == 2 and above[0].name == "runs" and (above[1] / STUDY).exists():
        raise InputError(
            f"{path} is a run of the study in {above[1]}, whose results must stay as its file "
            f"says. To search on from it, use --start {shell_word(path / SOLUTION)}"
        )


def refuse_if_used(path: Path) -> None:
    try:
        found = [name for name in _OWN_FILES if (path / name).exists()]
    except OSError as error:
        raise cannot_write(path, error) from None
    if MANIFEST in found:
        raise InputError(
            f"{path} already holds a run. Continue it with --resume, or choose another --out"
        )
    if found:
        raise InputError(
            f"{path} already holds a {found[0]}, which a run would replace. Choose another --out"
        )


def find_instance(
    folder: Path, described: dict[str, Any], given: Source | None, advice: str = ""
) -> tuple[Instance, Source]:
    """The run's own instance, never one that differs from it."""
    original = Path(described["path"])
    places = [original, find_named(described["name"]) or original, folder / _INSTANCE]
    entry = entry_for(str(described["checksum"]))
    if entry and not original.name:  # it was built, whatever file has its name by now
        del places[:2]
    existing = (place for place in places if place.name and archives.exists(place))
    path = given or next(existing, entry.name if entry else None)
    advice = advice or f"Give the original file: --batch FILE --resume {shell_word(folder)}"
    if path is None:
        raise InputError(f"the run's instance {original} is missing. {advice}")
    instance = read(path)
    if instance.checksum != described["checksum"]:
        if (folder / _INSTANCE).is_file():
            advice += f" (the run keeps a copy, {_INSTANCE})"
        raise InputError(f"the instance {path} has changed since this run began. {advice}")
    return dataclasses.replace(instance, name=str(described["name"])), path


class RunFolder:
    """Holds the folder's lock until it is closed or the process ends, however it ends."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = locks.acquire(self.path / ".lock", 0)
            for leftover in self.path.glob(".????????????.partial"):
                leftover.unlink()
        except Timeout:
            raise InputError(f"{path} is in use by another run") from None
        except OSError as error:
            raise cannot_write(path, error) from None

    def close(self) -> None:
        self._lock.release()

    def keep_instance(self, instance: Instance, source: Source) -> None:
        """A copy makes the run portable. A large instance is only referred to."""
        if instance.city_count + instance.item_count < 50_000 or archives.is_pipe(Path(source)):
            with atomic_file(self.path / _INSTANCE) as file:
                file.write(gzip.compress(format_instance(instance).encode(), 1, mtime=0))

    def write_checkpoint(self, state: State) -> None:
        """The one before is kept, in case this one is damaged later."""
        current, following = self.path / CHECKPOINT, self.path / _NEXT
        with atomic_file(following) as file:
            write_checkpoint(file, state)
        try:
            if current.exists():
                replace_file(current, self.path / _PREVIOUS)
            replace_file(following, current)
        except OSError as error:
            raise cannot_write(current, error) from None

    def keep_starts(self, instance: Instance, starts: Sequence[Solution]) -> None:
        """Their files may change or go, and @best stands for another solution in time."""
        for name, text in start_files(instance, starts).items():
            write_text(self.path / name, text)

    def kept_starts(self, instance: Instance) -> list[Solution]:
        """None in a folder of format 1."""
        paths = sorted(self.path.glob(f"{_STARTS}/*.txt"), key=lambda path: path.stem.zfill(9))
        return [read_solution(path, instance) for path in paths]


def start_files(instance: Instance, starts: Sequence[Solution]) -> dict[str, str]:
    return {f"{_STARTS}/{k}.txt": format_solution(instance, s) for k, s in enumerate(starts, 1)}


def checkpoints(folder: Path) -> Iterator[tuple[Path, State | None]]:
    """The stored states, newest first, with None for one that is damaged."""
    for path in (folder / name for name in (_NEXT, CHECKPOINT, _PREVIOUS)):
        if path.exists():
            try:
                yield path, read_checkpoint(path)
            except Unreadable:
                raise
            except InputError:
                yield path, None


def search_in(state: State, instance: Instance) -> State:
    """A checkpoint's, in the present format."""
    search: State = state["search"]
    if state["format"] == 1:
        search = format1.migrate(search, instance)
    return format2.migrate(search) if state["format"] <= 2 else search
