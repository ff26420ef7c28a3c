"""The one place where a user's file becomes text, and where a fault in it becomes a message."""

import codecs
import gzip
import io
import math
import re
import zlib
from pathlib import Path

from engine.model import InputError

MAX_BYTES = 400 * 1024**2
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVES = {b"PK\x03\x04": "zip", b"Rar!": "rar", b"7z\xbc\xaf": "7z", b"\xfd7zXZ": "xz"}
_LOOKALIKES = {
    "\u00a0": " ",
    "\u202f": " ",
    "\u3000": " ",
    "\u2212": "-",
    "\ufeff": "",
    "\u200b": "",
}
_PASTED = re.compile(r"\x1b\[[\d;]*m|^```\w*[ \t]*$", re.MULTILINE)  # from a terminal or a chat
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class FileFault(InputError):
    def __init__(self, path: Path | str, cause: str, line: int | None = None) -> None:
        where = f"{path}, line {line}" if line else str(path)
        super().__init__(f"{where}: {cause}")

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def printable(text: str) -> str:
    """Text from a file, without the control characters that a terminal would obey."""
    return _CONTROLS.sub(" ", text).encode(errors="replace").decode()


def quote(text: str) -> str:
    text = printable(text).strip()
    return f"'{text[:40]}…'" if len(text) > 40 else f"'{text}'"


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise FileFault(path, "there is no such file") from None
    except IsADirectoryError:
        raise FileFault(path, "this is a folder, not a file") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise FileFault(path, "the gzip data is truncated or damaged") from None
    except OSError as error:
        raise FileFault(path, f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise FileFault(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def _decode(path: Path, data: bytes) -> str:
    for magic, kind in _ARCHIVES.items():
        if data.startswith(magic):
            raise FileFault(path, f"this is a {kind} archive: unpack it first")
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 3:  # UTF-16 without a mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8-sig"):
            raise FileFault(path, f"the {encoding} text is truncated or damaged") from None
    # Numbers and keywords are ASCII in every legacy code page; only titles depend on the guess.
    # East Asian pages can end a character with the byte of a backslash, which must not escape.
    pairs = re.search(rb"[\x81-\xfe]\\", data) is not None
    return data.removeprefix(codecs.BOM_UTF8).decode("cp932" if pairs else "cp1252", "replace")


def read_text(path: Path) -> str:
    """A file's text with plain newlines, whatever its compression, encoding and line ends."""
    text = _decode(path, _read_bytes(path))
    if "\x00" in text:
        raise FileFault(path, "this is a binary file, not text")
    if not text.isascii():
        for lookalike, plain in _LOOKALIKES.items():
            text = text.replace(lookalike, plain)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if "\x1b" in text or "```" in text:
        text = _PASTED.sub("", text)
    head = text[:2000].lstrip().lower()
    if not text.strip():
        raise FileFault(path, "the file is empty")
    if re.match(r"(<\?xml.*?>\s*|<!--.*?-->\s*)*<(!doctype|html|head|body)", head, re.DOTALL):
        raise FileFault(path, "this is an HTML page, perhaps a download's error page", 1)
    if head.startswith("version https://git-lfs"):
        raise FileFault(path, "this is a Git LFS pointer: fetch the real file", 1)
    return text


def parse_number(token: str, path: Path, line: int | None, what: str) -> float:
    value = float(token) if _NUMBER.fullmatch(token) else math.nan
    if not math.isfinite(value):
        hint = " (write decimals with a point, and no separators)" if "," in token else ""
        raise FileFault(path, f"{what} is {quote(token)}, which is not a finite number{hint}", line)
    return value


def format_number(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return str(int(value)) if value == int(value) and abs(value) < 1e15 else repr(float(value))


def safe_name(name: str) -> str:
    """A name as part of a file name on any system."""
    return (
        re.sub(r"[^\w.+-]+", "_", name).strip("._-")[:100].encode()[:150].decode(errors="ignore")
        or "instance"
    )
