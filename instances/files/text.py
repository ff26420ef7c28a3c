"""The one place where a user's file becomes text."""

import codecs
import math
import re
from pathlib import Path

from instances.files.archives import read_bytes
from instances.files.faults import FileFault, quote

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    "\u00a0": " ",
    "\u202f": " ",
    "\u3000": " ",
    "\u2212": "-",
    "\ufeff": "",
    "\u200b": "",
}
_PASTED = re.compile(r"\x1b\[[\d;]*m|^```\w*[ \t]*$", re.MULTILINE)  # from a terminal or a chat
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def _decode(path: Path, data: bytes) -> str:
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
    text = _decode(path, read_bytes(path))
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
