"""Runs one program for a worker, and leaves none of its processes behind.

It is a process of its own, so that it can still end them when the worker has been killed. It reads
its task as a line of JSON, and prints its report as another. When its standard input ends, the
program is ended at once. It imports only the standard library, so that it starts quickly.
"""

import contextlib
import ctypes
import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

_LOOK_SECONDS = 0.01
_LAST_SECONDS = 1.0  # between SIGTERM and SIGKILL
_MOST_LOADING_SECONDS = 300.0
_LOG_BYTES = 1 << 19  # that are kept of its start, and as many of its end
_SET_CHILD_SUBREAPER = 36


class _Log:
    def __init__(self, stream: IO[bytes]) -> None:
        self._start, self._end, self._total = b"", b"", 0
        self._reader = threading.Thread(target=self._read, args=(stream,), daemon=True)
        self._reader.start()

    def _read(self, stream: IO[bytes]) -> None:
        while chunk := os.read(stream.fileno(), _LOG_BYTES):
            room = _LOG_BYTES - len(self._start)
            self._start += chunk[:room]
            self._end = (self._end + chunk[room:])[-_LOG_BYTES:]
            self._total += len(chunk)

    def text(self) -> str:
        self._reader.join(_LAST_SECONDS)  # a process that has left the group may hold the pipe
        left_out = self._total - len(self._start) - len(self._end)
        gap = f"\n[{left_out:,} bytes are left out]\n".encode() if left_out else b""
        return (self._start + gap + self._end).decode(errors="replace")


class _Copier:
    """Keeps the last version of a file that stood still, in case an end cuts the next one short."""

    def __init__(self, path: Path, copy: Path) -> None:
        self._path, self._copy = path, copy
        self._seen = self._copied = (0, 0)

    def _mark(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_mtime_ns, status.st_size

    def look(self) -> None:
        with contextlib.suppress(OSError):
            mark, seen, self._seen = self._mark(), self._seen, self._mark()
            if mark == seen != self._copied and self._path.is_file():
                content = self._path.read_bytes()
                if content.endswith(b"\n") and self._mark() == mark:
                    self._copy.write_bytes(content)
                self._copied = mark


def _prepare() -> None:
    """Blocked and ignored signals would be inherited. Orphans come here, to be timed."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: None)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _signal_group(program: "subprocess.Popen[bytes]", is_forced: bool) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/T", "/F", "/PID", str(program.pid)], capture_output=True)
    else:
        with contextlib.suppress(OSError):
            os.killpg(program.pid, signal.SIGKILL if is_forced else signal.SIGTERM)


def _reap(program: "subprocess.Popen[bytes]") -> float | None:
    """Returns the CPU seconds of the whole group."""
    _signal_group(program, is_forced=True)
    program.wait()
    if sys.platform == "win32":
        return None
    import resource

    with contextlib.suppress(ChildProcessError):
        while True:
            os.waitpid(-program.pid, 0)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def supervise(task: dict[str, Any], is_dismissed: threading.Event) -> dict[str, Any]:
    """The limit counts from the start, or else from when the file `ready` appears."""
    try:
        program = subprocess.Popen(
            task["command"],
            cwd=task["folder"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    except (OSError, ValueError) as error:
        return {"fault": getattr(error, "strerror", None) or str(error)}
    assert program.stdout is not None
    log, copier = _Log(program.stdout), _Copier(Path(task["out"]), Path(task["copy"]))
    began, is_loading, is_late = time.monotonic(), task["ready"] is not None, False
    while not (is_late or is_dismissed.is_set()):
        with contextlib.suppress(subprocess.TimeoutExpired):
            program.wait(_LOOK_SECONDS)
        if is_loading and Path(task["ready"]).exists():
            began, is_loading = time.monotonic(), False
        if program.poll() is not None:
            break
        copier.look()
        is_late = time.monotonic() - began > (
            _MOST_LOADING_SECONDS if is_loading else task["seconds"]
        )
    seconds = time.monotonic() - began
    if is_late:
        _signal_group(program, is_forced=False)
        with contextlib.suppress(subprocess.TimeoutExpired):
            program.wait(_LAST_SECONDS)
    report = {"seconds": seconds, "cpu_seconds": _reap(program), "is_late": is_late}
    return {**report, "code": program.returncode, "log": log.text()}


def main() -> None:
    _prepare()
    task, is_dismissed = json.loads(sys.stdin.readline()), threading.Event()

    def await_the_end() -> None:
        sys.stdin.read()
        is_dismissed.set()

    threading.Thread(target=await_the_end, daemon=True).start()
    report = supervise(task, is_dismissed)
    with contextlib.suppress(OSError):  # the worker has gone
        print(json.dumps(report), flush=True)
    os._exit(0)  # the thread holds stdin, which Python's own exit would wait for


if __name__ == "__main__":
    main()
