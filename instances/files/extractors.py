"""Reads .rar and .7z through installed programs. Each fails on some archives, so all are tried."""

import contextlib
import functools
import io
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from instances.files.faults import FileFault
from instances.files.streams import Opener, read_within_limit

# The command to list an archive, a name in that list, and the command to unpack one file.
_SEVEN = "{} l -ba -slt -p --", r"^Path = (.+)", "{} x -so -spd -p --"
_TOOLS = {
    "bsdtar": ("{} -tf", r".+", "{} -xOqf"),
    **dict.fromkeys(("7z", "7zz", "7za"), _SEVEN),
    "unar": ("lsar", r"\n(.+)", "{} -q -o -"),
    "unrar-free": ("{} -t", r"^ (\S.*)\n +\d+ ", "{} --extract-no-paths"),
    "unrar": ("{} lb -p- --", r".+", "{} p -inul -p- --"),
}


@contextlib.contextmanager
def _output(path: Path, tool: str, name: str | None) -> Iterator[IO[bytes]]:
    command = [*_TOOLS[tool][2 if name else 0].format(tool).split(), str(path.absolute())]
    if name:  # two of them take it for a pattern
        exact = re.sub(r"([*?[\\])", r"\\\1", name) if tool in ("bsdtar", "unar") else name
        command += ["--", exact] if tool in ("bsdtar", "unrar-free") else [exact]
    silent, pipe = subprocess.DEVNULL, subprocess.PIPE
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        process = subprocess.Popen(command, stdin=silent, stdout=pipe, stderr=silent, cwd=folder)
        stack.callback(stack.enter_context(process).kill)
        assert process.stdout is not None
        if name and tool == "unrar-free":  # it can only write a file
            process.stdout.read()
            yield stack.enter_context(max(Path(folder).iterdir()).open("rb"))
        else:
            yield process.stdout
        if process.wait():
            raise FileFault(path, f"{tool} has failed")


@functools.lru_cache(maxsize=1)
def _first_answer(path: Path, kind: str, name: str | None, changed: int) -> tuple[str, bytes]:
    # As `unrar`, unrar-free takes none of the real one's options.
    tools = [
        t
        for t in _TOOLS
        if (at := shutil.which(t)) and (t == "unrar-free" or "free" not in Path(at).resolve().name)
    ]
    for tool in tools:
        with contextlib.suppress(FileFault):
            if data := read_within_limit(path, functools.partial(_output, path, tool, name), kind):
                return tool, data
    cause = (
        f"{', '.join(tools)} cannot unpack this {kind} archive: is it damaged or locked? Or try"
        if tools
        else f"a {kind} archive needs"
    )
    others = ", ".join(tool for tool in _TOOLS if tool not in tools)
    raise FileFault(
        path, f"{cause} one of {others}, or unpack it first: bsdtar -xf {shlex.quote(str(path))}"
    )


def extracted_members(path: Path, kind: str) -> Iterator[tuple[str, Opener]]:
    if not path.is_file():
        raise FileFault(path, f"a {kind} archive must be a file, and not piped in")
    changed = path.stat().st_mtime_ns
    tool, listing = _first_answer(path, kind, None, changed)
    names = re.findall(_TOOLS[tool][1], os.fsdecode(listing).replace("\r", ""), re.MULTILINE)
    if not names:
        raise FileFault(path, f"this {kind} archive is empty or damaged")
    folders = {name.replace("\\", "/").rstrip("/").rpartition("/")[0] for name in names}
    for name in (name for name in names if name not in folders):
        yield name, lambda name=name: io.BytesIO(_first_answer(path, kind, name, changed)[1])  # type: ignore[misc]
