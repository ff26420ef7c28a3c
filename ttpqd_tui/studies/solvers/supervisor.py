"""Runs one program for a worker, and leaves none of its processes behind.

It is a process of its own, so that it can still end them when the worker has been killed. It reads
its task as a line of JSON, and prints its report as another. When its standard input ends, the
program is ended at once. It imports nothing of the product, so that it starts quickly.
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

import psutil

_LOOK_SECONDS = 0.01
_LAST_SECONDS = 1.0  # between SIGTERM and SIGKILL
_MOST_OFF_CLOCK = 900.0  # seconds of importing and compiling
_VERSION_SPACING = 1.02  # a version is kept if it comes this many times later than the last one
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


class _Versions:
    """Copies a file whenever it has changed and stands still. The newest copy is always kept."""

    def __init__(self, path: Path, folder: Path) -> None:
        self._path, self._folder = path, folder
        self._seen = self._copied = (0, 0)
        self.changed_at = 0.0
        self.times: list[float] = []  # of the copies 0, 1 and so on

    def _mark(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_mtime_ns, status.st_size

    def look(self, seconds: float) -> None:
        with contextlib.suppress(OSError):
            if (mark := self._mark()) != self._seen:
                self._seen, self.changed_at = mark, seconds
            elif mark != self._copied and self._path.is_file():
                content = self._path.read_bytes()
                if content.endswith((b"\n", b"]")) and self._mark() == mark:
                    if len(self.times) > 1 and self.times[-1] < _VERSION_SPACING * self.times[-2]:
                        self.times.pop()
                    (self._folder / str(len(self.times))).write_bytes(content)
                    self.times.append(self.changed_at)
                self._copied = mark


class _Clock:
    """It stands still while a file is there."""

    def __init__(self, flag: str | None) -> None:
        self._flag, self._last = flag, time.monotonic()
        self.seconds = self.off = 0.0

    def tick(self) -> float:
        passed, self._last = time.monotonic() - self._last, time.monotonic()
        if self._flag and Path(self._flag).exists():
            self.off += passed
        else:
            self.seconds += passed
        return self.seconds


def _prepare() -> None:
    """Blocked and ignored signals would be inherited. Orphans come here, to be timed."""
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_SETMASK, [])
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, lambda *_: None)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def _processes() -> list[psutil.Process]:
    """All that the program has started, in whatever group or session."""
    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            found += [process] if process.status() != psutil.STATUS_ZOMBIE else []
    return found


def _signal_all(program: "subprocess.Popen[bytes]", is_forced: bool) -> None:
    processes = _processes()
    if sys.platform != "win32" and is_forced:  # elsewhere than on Linux, orphans go astray
        with contextlib.suppress(OSError):
            os.killpg(program.pid, signal.SIGKILL)
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill() if is_forced else process.terminate()


def _reap(program: "subprocess.Popen[bytes]") -> float | None:
    """Returns the CPU seconds of all its processes."""
    _signal_all(program, is_forced=True)
    deadline = time.monotonic() + _LAST_SECONDS
    while _processes() and time.monotonic() < deadline:  # one may have forked meanwhile
        _signal_all(program, is_forced=True)
    program.wait()
    if sys.platform == "win32":
        return None
    import resource

    with contextlib.suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def supervise(task: dict[str, Any], is_dismissed: threading.Event) -> dict[str, Any]:
    """A run lasts until its program ends or is told to, or else until it last writes its file."""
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
    log, versions = _Log(program.stdout), _Versions(Path(task["out"]), Path(task["copies"]))
    clock, is_overdue = _Clock(task["off_clock"]), False
    while program.poll() is None and not (is_overdue or is_dismissed.is_set()):
        with contextlib.suppress(subprocess.TimeoutExpired):
            program.wait(_LOOK_SECONDS)
        versions.look(clock.tick())
        is_overdue = clock.seconds > task["seconds"] or clock.off > _MOST_OFF_CLOCK
    seconds, was_ended = clock.seconds, program.poll() is None
    if not is_dismissed.is_set():
        _signal_all(program, is_forced=False)
        deadline = time.monotonic() + _LAST_SECONDS
        while _processes() and time.monotonic() < deadline:
            time.sleep(_LOOK_SECONDS)
            versions.look(clock.tick())
    return {
        "cpu_seconds": _reap(program),
        "seconds": max(seconds, versions.changed_at),
        "was_ended": was_ended,
        "code": program.returncode,
        "log": log.text(),
        "versions": versions.times,
    }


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
