"""A path's bytes: of a file, a pipe, standard input, or a member of an archive.

A member is named as if its archive were a folder: `a280-ttp.zip/a280_n279_uncorr_01.ttp`.
"""

import contextlib
import copy
import functools
import io
import os
import posixpath
import re
import shlex
import sys
import tarfile
import tempfile
import threading
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

from instances.files.faults import FileFault, printable
from instances.files.streams import (
    MAX_BYTES,
    Opener,
    layered,
    naming_faults,
    peeled,
    read_within_limit,
    too_large,
)

STANDARD_INPUT = Path("-")
ARCHIVE_NAME = re.compile(r"\.(zip|rar|7z|tar(\.\w+)?|t[gbx]z2?)$", re.IGNORECASE)
INSTANCE_NAME = re.compile(r"\.ttp(\.(txt|gz|xz|bz2))?$", re.IGNORECASE)
POSSIBLE_NAME = re.compile(r"\.(txt|json)(\.(gz|xz|bz2))?$", re.IGNORECASE)

_MOST_MEMBERS, _MOST_LINKS = 100_000, 8
_MOST_IN_MEMORY = 128 * 1024**2  # unpacked. The rest goes to a temporary file that has no name
_MOST_IN_ALL = 8 * 1024**3  # the largest of the benchmark's archives unpacks to about 1.5 GiB
_SIGNATURES = {b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"Rar!": "rar", b"7z\xbc\xaf": "7z"}
_one_reader = threading.RLock()  # an open archive has one position


@functools.cache
def _piped(path: Path) -> bytes:
    """A pipe can be read only once."""
    with naming_faults(path, "piped"):
        if path == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
            raise FileFault(path, "nothing is piped in")
        with (
            contextlib.nullcontext(sys.stdin.buffer)
            if path == STANDARD_INPUT
            else path.open("rb") as pipe
        ):
            data = bytearray()
            while chunk := pipe.read(1 << 20):
                data += chunk
                if len(data) > MAX_BYTES:
                    raise too_large(path)
    return bytes(data)


def is_pipe(path: Path) -> bool:
    return path == STANDARD_INPUT or (
        os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112, PTH113
    )


def _opener(path: Path) -> Opener:
    return (lambda: io.BytesIO(_piped(path))) if is_pipe(path) else lambda: path.open("rb")


def _kind_of(head: bytes) -> str | None:
    with contextlib.suppress(tarfile.HeaderError):  # the oldest tar has a checksum but no signature
        tarfile.TarInfo.frombuf(head, "ascii", "replace")
        return "tar"
    return next((kind for magic, kind in _SIGNATURES.items() if head.startswith(magic)), None)


class _Guarded:
    """The tar module reads a header of whatever size the archive claims."""

    def __init__(self, path: Path, stream: IO[bytes]) -> None:
        self._path, self._stream, self.seek, self.tell = path, stream, stream.seek, stream.tell

    def read(self, size: int) -> bytes:
        if not 0 <= size <= 1 << 20:
            raise too_large(self._path)
        return self._stream.read(size)

    def seekable(self) -> bool:
        return True


class _Spool:
    """Members that are unpacked once, since going back in compressed data means starting again."""

    def __init__(self, path: Path, kept: contextlib.ExitStack) -> None:
        self._path = path
        self._file = kept.enter_context(tempfile.SpooledTemporaryFile(_MOST_IN_MEMORY))

    def add(self, size: int, blocks: Iterable[bytes]) -> Opener:
        """`size` is what the archive claims."""
        start = self._file.tell()
        if size > MAX_BYTES or start + size > _MOST_IN_ALL:
            raise too_large(self._path)
        for block in blocks:
            self._file.write(block)
            if self._file.tell() - start > size:
                raise too_large(self._path)
        return functools.partial(self._open, start, self._file.tell() - start)

    def _open(self, start: int, size: int) -> IO[bytes]:
        self._file.seek(start)
        return io.BytesIO(self._file.read(size))


def _tar_members(
    path: Path, opener: Opener, kept: contextlib.ExitStack
) -> Iterator[tuple[str, Opener]]:
    """A link stands for the member that it leads to. One that leaves the archive is passed by."""
    stream: Any = _Guarded(path, kept.enter_context(opener()))
    spool, files, links = _Spool(path, kept), dict[str, Opener](), dict[str, str]()
    for info in (archive := tarfile.open(fileobj=stream, mode="r:")):
        name = posixpath.normpath(info.name)
        if info.isfile():
            content: Any = archive.extractfile(info)
            files[name] = spool.add(info.size, iter(functools.partial(content.read, 1 << 20), b""))
            yield name, files[name]
        elif info.issym() or info.islnk():
            base = posixpath.dirname(name) if info.issym() else ""
            links[name] = posixpath.normpath(posixpath.join(base, info.linkname))
    for name, target in links.items():
        for _ in range(_MOST_LINKS):
            target = links.get(target, target)
        if target in files:
            yield name, files[target]


def _other_members(
    path: Path, opener: Opener, kept: contextlib.ExitStack
) -> Iterator[tuple[str, Opener]]:
    """Of a rar or a 7z."""
    try:
        import libarchive
    except (ImportError, OSError, AttributeError, TypeError):  # it fails so without its C library
        cause = "this kind of archive needs the 'archives' extra and the system's libarchive"
        raise FileFault(path, f"{cause}. Install them, or unpack it first") from None
    spool = _Spool(path, kept)
    with opener() as stream, libarchive.stream_reader(stream) as archive:
        for entry in (entry for entry in archive if entry.isfile):
            yield os.fsdecode(entry.pathname), spool.add(entry.size or 0, entry.get_blocks())


def _zip_members(
    path: Path, opener: Opener, kept: contextlib.ExitStack
) -> Iterator[tuple[str, Opener]]:
    archive = zipfile.ZipFile(kept.enter_context(opener()))
    if sum(info.file_size for info in archive.infolist()) > _MOST_IN_ALL:
        raise too_large(path)
    for info in archive.infolist():
        if info.file_size > MAX_BYTES:
            raise too_large(path)
        if info.compress_type == zipfile.ZIP_BZIP2:  # which zipfile would unpack without a bound
            raw = copy.copy(info)
            raw.compress_type, raw.file_size = zipfile.ZIP_STORED, raw.compress_size
            del raw.CRC
            yield info.filename, layered(path, functools.partial(archive.open, raw), "bz2")
        else:
            yield info.filename, functools.partial(archive.open, info)


class _Archive:
    def __init__(self, path: Path) -> None:
        opener, _, head = peeled(path, _opener(path))
        self.kind, self._kept = _kind_of(head), contextlib.ExitStack()
        self.members: dict[Path, Opener] = {}
        if self.kind is None:
            return
        reader = {"tar": _tar_members, "zip": _zip_members}.get(self.kind, _other_members)
        with naming_faults(path, self.kind):
            for count, (name, member) in enumerate(reader(path, opener, self._kept)):
                parts = [part for part in re.split(r"[/\\]", printable(name)) if part.strip(".")]
                if count > _MOST_MEMBERS:
                    raise FileFault(path, f"it holds more than {_MOST_MEMBERS:,} files")
                if parts and not name.endswith("/") and not re.match(r"\.|__MACOSX", parts[-1]):
                    self.members[path.joinpath(*parts)] = member

    def __del__(self) -> None:
        getattr(self, "_kept", contextlib.ExitStack()).close()


@functools.lru_cache(maxsize=4)
def _opened(path: Path, identity: object) -> _Archive:
    return _Archive(path)


def _archive(path: Path) -> _Archive:
    with naming_faults(path, "file's"):
        status = None if is_pipe(path) else path.stat()
    return _opened(path, status and (status.st_ino, status.st_size, status.st_mtime_ns))


def likely_instances(paths: Iterable[Path]) -> list[Path]:
    """Those that are plainly instances, or failing that, those that could be."""
    paths = sorted(paths)
    plain = [path for path in paths if INSTANCE_NAME.search(path.name)]
    texts = [path for path in paths if POSSIBLE_NAME.search(path.name)]
    return plain or [path for path in texts if not path.name.lower().startswith("readme")]


def _holder(path: Path) -> Path | None:
    """The archive that a path leads into."""
    parents = (p for p in path.parents if p == STANDARD_INPUT or os.path.isfile(p))  # noqa: PTH113
    return None if os.path.lexists(path) else next(parents, None)


def members(path: Path, everything: bool = False) -> list[Path] | None:
    """What an archive, or a folder in one, holds: its instances if it has any. Else None."""
    with _one_reader:
        archive = _archive(holder := _holder(path) or path)
    if path in archive.members:
        return None
    inside = [member for member in archive.members if path in member.parents]
    if archive.kind is None or (path != holder and not inside):
        return None
    return inside if everything else likely_instances(inside) or inside


def exists(path: Path) -> bool:
    if path == STANDARD_INPUT or os.path.exists(path):  # noqa: PTH110 - never raises
        return True
    holder = _holder(path)
    with _one_reader:
        return holder is not None and (path in _archive(holder).members or bool(members(path)))


def only(path: Path, inside: list[Path]) -> Path:
    if len(inside) == 1:
        return inside[0]
    if not inside:
        raise FileFault(path, "it holds no instance")
    example = shlex.quote(str(inside[0]))
    raise FileFault(path, f"it holds {len(inside)} files. Name one of them, as in {example}")


def read_bytes(path: Path) -> bytes:
    with _one_reader:
        if (inside := members(path)) is not None:
            path = only(path, inside)
        if (holder := _holder(path)) is None:
            opener, kind = _opener(path), "file's"
        elif path in (archive := _archive(holder)).members:
            opener, kind = archive.members[path], archive.kind or ""
        else:
            raise FileFault(path, "there is no such file")
        opener, kind, head = peeled(path, opener, kind)
        if _kind_of(head):
            raise FileFault(path, "this is an archive inside an archive: unpack the outer one")
        return read_within_limit(path, opener, kind)
