"""Compressed data, unpacked in memory and never past the size limit."""

import bz2
import contextlib
import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from engine.model import InputError
from instances.files.faults import FileFault

MAX_BYTES = 400 * 1024**2

Opener = Callable[[], contextlib.AbstractContextManager[IO[bytes]]]

_CHUNK = 1 << 14  # small, since zip's decoders unpack all of a chunk at once
_KEPT_UNSEEN = 64 * 1024**2
_MOST_LAYERS = 3
_COMPRESSIONS: dict[bytes, tuple[str, Any]] = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"BZh": ("bzip2", bz2.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
    b"\x5d\x00\x00": ("lzma", lzma.open),
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile, ValueError)


def too_large(path: Path) -> FileFault:
    return FileFault(path, f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB")


@contextlib.contextmanager
def naming_faults(path: Path, kind: str) -> Iterator[None]:
    """Whatever goes wrong in reading data of this kind becomes a message."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise FileFault(path, "there is no such file") from None
    except IsADirectoryError:
        raise FileFault(path, "this is a folder, not a file") from None
    except (NotImplementedError, RuntimeError, MemoryError) as error:
        cause = (
            "it needs a password" if "encrypted" in str(error) else str(error) or "out of memory"
        )
        raise FileFault(path, f"the {kind} data cannot be unpacked: {cause}") from None
    except (OSError, OverflowError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.strerror:
            raise FileFault(path, f"cannot be read: {error.strerror}") from None
        raise FileFault(path, f"the {kind} data is truncated or damaged") from None


def peeled(path: Path, opener: Opener, kind: str = "file's") -> tuple[Opener, str, bytes]:
    """What lies under any layers of compression, the innermost one's name, and its first bytes."""
    for _ in range(_MOST_LAYERS + 1):
        with naming_faults(path, kind), opener() as stream:
            head = stream.read(512)
        found = next((how for magic, how in _COMPRESSIONS.items() if head.startswith(magic)), None)
        if head.startswith(b"\x28\xb5\x2f\xfd"):
            found = "zstd", _zstd_opener(path)
        if found is None:
            return opener, kind, head
        kind, opener = found[0], layered(opener, found[1])
    raise FileFault(path, f"it is compressed more than {_MOST_LAYERS} times over")


def _zstd_opener(path: Path) -> Any:
    for module in ("compression.zstd", "backports.zstd"):
        with contextlib.suppress(ImportError):
            zstd = __import__(module, fromlist=["open"])
            return zstd.open
    raise FileFault(path, "zstd needs Python 3.14 or `pip install backports.zstd`")


def layered(opener: Opener, decompress: Callable[[IO[bytes]], Any]) -> Opener:
    @contextlib.contextmanager
    def open_inner() -> Iterator[IO[bytes]]:
        with opener() as outer, decompress(outer) as inner:
            yield inner

    return open_inner


def read_within_limit(path: Path, opener: Opener, kind: str) -> bytes:
    """Large data is measured first and read again, so that a refusal takes little memory."""
    chunks, size = [], 0
    with naming_faults(path, kind):
        with opener() as stream:
            while chunk := stream.read(_CHUNK):
                if (size := size + len(chunk)) > MAX_BYTES:
                    raise too_large(path)
                chunks += [chunk] * (size <= _KEPT_UNSEEN)
        if size <= _KEPT_UNSEEN:
            return b"".join(chunks)
        with opener() as stream:
            return stream.read(size)
