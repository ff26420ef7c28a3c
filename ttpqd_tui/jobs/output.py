"""The only code that claims, writes or cleans an output folder.

The folder's manifest lists, for each result in it, the files that were written and their digests.
Only those are ever replaced or removed, and only while they are unchanged. New files are first made
in a staging folder, and their manifest last. From then on the change counts as made: if the program
is killed while it moves them into place, whoever opens the folder next moves the rest.
"""

import contextlib
import hashlib
import itertools
import os
import shutil
import time
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import IO, Any, Self

from filelock import Timeout

from engine.model import InputError, InputWarning
from instances.files import locks
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import cannot_write, read_json, replace_file, write_json
from instances.files.text import safe_name
from ttpqd_tui.jobs.signals import stop_requests

FORMAT = 1
LISTING, _STAGING, _LOCK = ".ttpqd-files.json", ".ttpqd-staging", ".lock"
Content = str | bytes | Callable[[IO[bytes]], object]  # a function writes into the open file
Files = Mapping[str, Content] | Iterable[tuple[str, Content]]  # by names with forward slashes
_Listing = dict[str, dict[str, str]]  # digests, by result and file


def new_folder_in(parent: Path, instance: str, seed: int) -> Path:
    """Make a folder that no other job has, even one that starts at the same moment."""
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{safe_name(instance)}-seed{seed}"
    for number in itertools.count(1):
        path = parent / (stem if number == 1 else f"{stem}-{number}")
        try:
            parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                path.mkdir()
                return path
        except OSError as error:
            advice = "Use --out, or set TTPQD_HOME"
            raise InputError(f"{cannot_write(parent, error)}. {advice}") from None
    raise AssertionError


def _is_inside(name: object) -> bool:
    """A manifest may come from anywhere, and must not reach out of its folder."""
    parts = PurePosixPath(str(name)).parts
    return Path(str(name)).parts == parts and not Path(str(name)).anchor and ".." not in parts


def _read_listing(path: Path) -> tuple[_Listing, dict[str, str]]:
    """And the renames that go with it. A damaged one lists nothing, so nothing is replaced."""
    try:
        content = read_json(path, FORMAT)
        results = {key: dict(files) for key, files in content["results"].items()}
        renames = dict(content["renames"])
    except Unreadable:
        raise
    except (FileFault, AttributeError, KeyError, TypeError, ValueError):
        return {}, {}
    names = itertools.chain(*results.values(), *renames.items())
    return (results, renames) if all(map(_is_inside, names)) else ({}, {})


def _digests(listing: _Listing) -> dict[str, str]:
    return {name: digest for files in listing.values() for name, digest in files.items()}


class Output:
    """Holds the folder's lock until it is closed or the process ends, however it ends.

    A folder can hold several results, such as the fronts of two instances. `result` names this one.
    """

    def __init__(self, folder: Path, result: str, patience: float = 0.0) -> None:
        self.path, self._result = folder.absolute(), result
        self._staging = self.path / _STAGING
        self._claimed: set[str] = set()
        self._known: dict[tuple[int, ...], str] = {}  # digests, by inode, size and time
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = locks.acquire(self.path / _LOCK, patience)
        except Timeout:
            raise InputError(f"{folder} is in use by another run") from None
        except OSError as error:
            raise cannot_write(folder, error) from None
        try:
            self._listing = _read_listing(self.path / LISTING)[0]
            self._finish()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._lock.release()

    @property
    def listed(self) -> dict[str, str]:
        """This result's files and their digests."""
        return self._listing.get(self._result, {})

    def holds(self, name: str) -> bool:
        return os.path.lexists(self.path / name)

    def lists(self, name: str) -> bool:
        """For any result."""
        return any(name in files for files in self._listing.values())

    def owns(self, name: str) -> bool:
        """Whether it wrote this file, and nobody has changed it since."""
        return name in self.listed and self._digest(self.path / name) == self.listed[name]

    def adopt(self, names: Iterable[str]) -> None:
        """Take files for its own as they are, as an earlier release has left them with no list."""
        found = {name: digest for name in names if (digest := self._digest(self.path / name))}
        self._listing[self._result] = self.listed | found

    def claim(self, names: Iterable[str]) -> None:
        """Before the work begins. Raises `InputError` if another file has one of these names."""
        for name in names:
            blocked = [p for p in PurePosixPath(name).parents if (self.path / p).is_file()]
            if blocked or (self.holds(name) and not self.owns(name)):
                why = (
                    "has changed since ttpqd-tui wrote it"
                    if name in self.listed
                    else "is in the way"
                )
                path = self.path / (blocked[0] if blocked else name)
                raise InputError(f"{path} {why}. Move it, or choose another folder")
            self._claimed.add(name)

    def set_aside(self, name: str, why: str) -> Path:
        """Out of use, but kept for its owner. Returns the new path."""
        path = self.path / name
        aside = path.with_name(f"{path.stem}.{why}-{time.time_ns()}{path.suffix}")
        try:
            replace_file(path, aside)
        except OSError as error:
            raise cannot_write(path, error) from None
        return aside

    def retire(self, names: Iterable[str]) -> Path:
        """Move those of these files that are there into a new folder, and return that."""
        kept = self.path / f"earlier-{time.time_ns()}"
        try:
            for name in filter(self.holds, names):
                (kept / name).parent.mkdir(parents=True, exist_ok=True)
                replace_file(self.path / name, kept / name)
        except OSError as error:
            raise cannot_write(kept, error) from None
        return kept

    def write(
        self, files: Files, drop: Iterable[str] = (), renames: Mapping[str, str] | None = None
    ) -> None:
        """All of the files or none. Raises `StorageError`.

        Listed files among `drop` go, unless they are written anew. `renames` gives a further name
        to a file that is replaced, under which it is kept.
        """
        gone, name = set(drop), ""
        kept = {each: digest for each, digest in self.listed.items() if each not in gone}
        renames = {old: new for old, new in (renames or {}).items() if self.owns(old)}
        kept |= {new: self.listed[old] for old, new in renames.items()}
        try:
            for name, content in files.items() if isinstance(files, Mapping) else files:
                if name not in self._claimed:
                    self.claim([name])
                kept[name] = self._stage(name, content)
            with stop_requests(raises_afterwards=True):
                change = {"results": {**self._listing, self._result: kept}, "renames": renames}
                write_json(self._staging / LISTING, FORMAT, change)
                self._finish()
        except OSError as error:
            raise cannot_write(self.path / name, error) from None
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)

    def _stage(self, name: str, content: Content) -> str:
        (path := self._staging / name).parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            if callable(content):
                content(file)
            else:
                file.write(
                    content.encode(errors="replace") if isinstance(content, str) else content
                )
            file.flush()
            os.fsync(file.fileno())
        return str(self._digest(path))

    def _digest(self, path: Path) -> str | None:
        """None unless it is a plain file."""
        if path.is_symlink() or not path.is_file():
            return None
        try:
            status = path.stat()
            if (key := (status.st_ino, status.st_size, status.st_mtime_ns)) in self._known:
                return self._known[key]
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            raise Unreadable(path, f"cannot be read: {error.strerror}") from None
        if status.st_size > 1 << 20:  # a checkpoint is too large to read at every save
            self._known[key] = digest
        return digest

    def _finish(self) -> None:
        """Move a staged change into place. It can be repeated from wherever it was cut short."""
        faults: dict[str, OSError] = {}
        if (self._staging / LISTING).exists():
            listing, renames = _read_listing(self._staging / LISTING)
            old, new = _digests(self._listing), _digests(listing)
            for name in [*new, *old.keys() - new.keys()] if listing else ():
                try:
                    if name in new and (self._staging / name).exists():
                        self._move_in(name, old, renames.get(name))
                    elif name not in new and self._digest(self.path / name) == old[name]:
                        (self.path / name).unlink()
                except OSError as error:  # as when a spreadsheet holds one of them open
                    faults[name] = error
            self._list(listing, {name: old[name] for name in faults if name in old})
        shutil.rmtree(self._staging, ignore_errors=True)
        for name, fault in faults.items():
            raise cannot_write(self.path / name, fault)

    def _move_in(self, name: str, old: Mapping[str, str], rename: str | None) -> None:
        target = self.path / name
        for each in filter(None, (name, rename if self.holds(name) else None)):
            if self.holds(each) and self._digest(self.path / each) != old.get(each, ""):
                aside = self.set_aside(each, "edited")
                doubt = f"{self.path / each} was changed meanwhile, and is kept as {aside.name}"
                warnings.warn(doubt, InputWarning, stacklevel=2)
        if rename and self.holds(name):
            replace_file(target, self.path / rename)
        target.parent.mkdir(parents=True, exist_ok=True)
        replace_file(self._staging / name, target)

    def _list(self, listing: _Listing, left_as_they_were: dict[str, str]) -> None:
        self._listing = listing
        if left_as_they_were:
            self._listing[self._result] = self.listed | left_as_they_were
            content: dict[str, Any] = {"results": self._listing, "renames": {}}
            write_json(self._staging / LISTING, FORMAT, content)
        replace_file(self._staging / LISTING, self.path / LISTING)
