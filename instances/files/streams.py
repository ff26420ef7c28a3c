"""Compressed data, unpacked in memory and never past the size limit."""

import contextlib
import importlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from engine.model import InputError
from instances.files.faults import FileFault, Unreadable

MAX_BYTES = 400 * 1024**2

Opener = Callable[[], contextlib.AbstractContextManager[IO[bytes]]]

_CHUNK = 1 << 14  # small, since zip's decoders unpack all of a chunk at once
_KEPT_UNSEEN = 64 * 1024**2
_MOST_LAYERS = 3
# The modules that may unpack each. A Python can be built without any of them.
_COMPRESSIONS = {
    b"\x1f\x8b": ("gzip", "gzip"),
    b"BZh": ("bzip2", "bz2"),
    b"\xfd7zXZ\x00": ("xz", "lzma"),
    b"\x5d\x00\x00": ("lzma", "lzma"),
    b"\x28\xb5\x2f\xfd": ("zstd", "compression.zstd", "backports.zstd"),
}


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
    except Exception as error:  # each decoder has errors of its own
        if isinstance(error, OSError) and error.strerror:
            raise Unreadable(path, f"cannot be read: {error.strerror}") from None
        raise FileFault(path, f"the {kind} data is truncated or damaged") from None


def peeled(path: Path, opener: Opener, kind: str = "file's") -> tuple[Opener, str, bytes]:
    """What lies under any layers of compression, the innermost one's name, and its first bytes."""
    for _ in range(_MOST_LAYERS + 1):
        with naming_faults(path, kind), opener() as stream:
            head = stream.read(512)
        found = next((how for magic, how in _COMPRESSIONS.items() if head.startswith(magic)), None)
        if found is None:
            return opener, kind, head
        kind, opener = found[0], layered(path, opener, *found[1:])
    raise FileFault(path, f"it is compressed more than {_MOST_LAYERS} times over")


def layered(path: Path, opener: Opener, *modules: str) -> Opener:
    def decompress(outer: IO[bytes]) -> Any:
        for module in modules:
            with contextlib.suppress(ImportError):
                return importlib.import_module(module).open(outer)
        raise FileFault(path, f"this Python cannot unpack it: it lacks the module {modules[-1]}")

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
                if size <= _KEPT_UNSEEN:
                    chunks.append(chunk)
        if size <= _KEPT_UNSEEN:
            return b"".join(chunks)
        with opener() as stream:
            return stream.read(size)
