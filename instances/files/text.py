"""The one place where a user's file becomes text."""

import math
import re
from pathlib import Path

import charset_normalizer

from instances.files.archives import read_bytes
from instances.files.faults import FileFault, quote

# Numbers and keywords are ASCII in every legacy code page, so one can stand for them all.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]
_LOOKALIKES = {
    "\u00a0": " ",
    "\u202f": " ",
    "\u3000": " ",
    "\u2212": "-",
    "\ufeff": "",
    "ï»¿": "",  # the same mark, before text in a legacy code page
    "\u200b": "",
}
_PASTED = re.compile(r"\x1b\[[\d;]*m|^```\w*[ \t]*$", re.MULTILINE)  # from a terminal or a chat
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def _decoded(data: bytes) -> str:
    """Valid UTF-8 comes first: by its looks alone, a name such as (μ+λ) is taken for mojibake."""
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    return str(max(readings, key=lambda each: each.encoding == "utf_8" and b"\0" not in data))


def read_text(path: Path) -> str:
    """A file's text with plain newlines, whatever its compression, encoding and line ends."""
    text = _decoded(read_bytes(path))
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
