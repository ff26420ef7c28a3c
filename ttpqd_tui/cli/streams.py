"""Standard output and error that outlast their readers, and are legible in any encoding."""

import codecs
import errno
import io
import os
import sys
import unicodedata
from typing import Any

_PLAIN = dict(zip("─━╸╺│╭╮╰╯−–×★·", "----|++++--x*.", strict=True))
_PLAIN |= {"α": "alpha", "δ": "delta", "μ": "mu", "±": "+-", "≤": "<=", "≥": ">=", "→": "->"}


def _spell_out(error: Any) -> tuple[str, int]:
    letter = error.object[error.start]
    bare = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode()
    return _PLAIN.get(letter) or bare or ascii(letter)[1:-1], error.start + 1


class _Outlet(io.FileIO):
    """What cannot be written is dropped, so that no save is cut short by it."""

    fault: OSError | None = None  # other than that nobody is reading

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EIO, errno.EBADF, errno.EINVAL):
                self.fault = error
            return len(data)


def harden() -> _Outlet:
    """Returns standard output's file."""
    codecs.register_error("spell-out", _spell_out)
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:  # or else the next file that is opened would take its place
            os.dup2(os.open(os.devnull, os.O_RDWR), number)
            setattr(sys, name, open(number, "w" if number else "r"))  # noqa: PTH123
    outlets = _Outlet(1, "w", closefd=False), _Outlet(2, "w", closefd=False)
    for name, outlet in zip(("stdout", "stderr"), outlets, strict=True):
        (old := getattr(sys, name)).reconfigure(errors="spell-out")
        if not (os.name == "nt" and old.isatty()):  # whose console takes no plain bytes
            stream = io.TextIOWrapper(io.BufferedWriter(outlet), old.encoding, "spell-out")
            stream.reconfigure(line_buffering=old.line_buffering)
            setattr(sys, name, stream)
            setattr(sys, f"__{name}__", stream)
            _replaced.append(old)
    return outlets[0]


_replaced: list[object] = []  # collecting one could close its descriptor
