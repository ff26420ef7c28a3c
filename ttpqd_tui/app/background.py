"""Work that must neither hold up the screen, nor the app's exit."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

Answer = TypeVar("Answer")


async def in_the_background(function: Callable[..., Answer], *arguments: Any) -> Answer:
    """On a daemon thread: Textual's own would be waited for, even while kernels compile.

    A closing screen loses its widgets before its workers are cancelled. So whatever draws the
    answer holds its widgets, since a query for them would fail.
    """
    future: Future[Answer] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(future)
