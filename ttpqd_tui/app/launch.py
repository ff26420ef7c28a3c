"""Starts the app from the command line."""

import os
import signal
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from engine.model import InputError
from instances.changes import Changes
from instances.formats.ttp import read_instance
from instances.locate import DEFAULT_INSTANCE, find
from ttpqd_tui.app.application import TtpqdApp
from ttpqd_tui.app.driver import Launch
from ttpqd_tui.app.preferences import Preferences
from ttpqd_tui.exit_codes import INTERRUPTED
from ttpqd_tui.jobs.signals import has_hung_up, heeded_signals
from ttpqd_tui.progress import say, warnings_to
from ttpqd_tui.runs.measures import Code
from ttpqd_tui.wording import shell_word


def launch(
    instance: str | None,
    given: Mapping[str, Any],
    code: Mapping[str, Code],
    numbers: Changes,
    out: Path | None,
    resume: Path | None,
    is_slow: bool = False,
) -> int:
    if not (sys.stdin.isatty() and sys.stdout.isatty()):
        if instance is not None and isinstance(found := find(instance), Path):
            read_instance(found)  # a wrong file is the more useful thing to say
        raise InputError("the app needs a terminal. Use --batch to run headless")
    preferences, warning = Preferences.load()
    request = replace(preferences.request({} if resume else given), code=code)
    if resume is None:
        first = Launch(instance or DEFAULT_INSTANCE, request, out, numbers=numbers)
    else:
        first = Launch(instance, request, resume=resume, changes=dict(given))
    app, leaving = TtpqdApp(replace(first, is_slow=is_slow), preferences, warning), threading.Lock()

    def hang_up(*_: object) -> None:
        """The terminal is gone, so there is no screen to restore: only save."""
        if leaving.acquire(blocking=False):
            app.save_everything()
            os._exit(INTERRUPTED)

    def watch_terminal() -> None:
        """It may go without a signal, and Textual would then read from it for ever."""
        while not has_hung_up(sys.stdin, terminal=True):
            time.sleep(0.25)
        hang_up()

    if getattr(signal, "SIGHUP", None) in heeded_signals():
        signal.signal(signal.SIGHUP, hang_up)
    threading.Thread(target=watch_terminal, daemon=True).start()
    for stream in (sys.stdout, sys.stderr):  # the map cannot be drawn in ASCII
        stream.reconfigure(encoding="utf-8", errors="replace")  # type: ignore[union-attr]
    # The search needs the GIL briefly between kernels, and must not wait for a whole frame.
    sys.setswitchinterval(0.0002)
    try:
        with warnings_to(partial(app.notify, severity="warning", markup=False, timeout=20)):
            app.run()
    finally:
        app.save_everything()
    for problem in app.problems:
        say(f"error: {problem}")
    for side in app.session.sides:
        if side.status.folder and not side.driver.save_error:
            folder = shell_word(side.status.folder)
            say(f"The run is saved. Go on with: ttpqd-tui --resume {folder}")
    return app.return_code or 0
