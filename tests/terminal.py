"""A program in a real pseudo-terminal."""

import contextlib
import time

import pexpect
import pyte

_PATIENCE = 150  # seconds: the kernels may have to compile first


class Terminal:
    def __init__(self, command, environment, size=(80, 24), folder=None):
        environment = {**environment, "TERM": "xterm-256color"}
        for name in ("COLUMNS", "LINES"):
            environment.pop(name, None)
        self.child = pexpect.spawn(
            command[0],
            command[1:],
            env=environment,
            dimensions=size[::-1],
            cwd=folder,
            timeout=_PATIENCE,
            maxread=1 << 16,
        )
        self.child.delaybeforesend = None
        self.screen = pyte.Screen(*size)
        self._stream = pyte.ByteStream(self.screen)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.child.isalive():
            self.send("\x03")
            self.wait_for_exit()

    def send(self, keys):
        self.child.send(keys)

    def resize(self, columns, rows):
        self.screen.resize(rows, columns)
        self.child.setwinsize(rows, columns)

    @property
    def text(self):
        return "\n".join(self.screen.display)

    def wait_for(self, text, seconds=_PATIENCE):
        """Until the emulated screen shows this."""
        deadline = time.monotonic() + seconds
        while text not in self.text:
            assert time.monotonic() < deadline, f"no {text!r} on:\n{self.text}"
            self.watch(0.1)

    def watch(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(pexpect.TIMEOUT):
                self._stream.feed(self.child.read_nonblocking(1 << 16, left))

    def settle(self):
        """Until the output pauses, so that no frame is half drawn."""
        with contextlib.suppress(pexpect.TIMEOUT):
            while True:
                self._stream.feed(self.child.read_nonblocking(1 << 16, 0.02))

    def wait_for_output(self, text):
        """Until these bytes are written. It spares a timed run the cost of emulation."""
        tail, deadline = b"", time.monotonic() + _PATIENCE
        while text.encode() not in tail:
            assert time.monotonic() < deadline, f"{text!r} was not written"
            tail = tail[-100:] + self.child.read_nonblocking(1 << 16, _PATIENCE)

    def drain(self, seconds):
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(pexpect.TIMEOUT):
                self.child.read_nonblocking(1 << 16, left)

    def wait_for_exit(self):
        self.child.expect(pexpect.EOF, searchwindowsize=16)
        return self.child.wait()
