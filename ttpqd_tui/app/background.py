"""Work that must neither hold up the screen, nor the app's exit."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

from ttpqd_tui.jobs.drive import on_a_thread

Answer = TypeVar("Answer")


async def in_the_background(function: Callable[..., Answer], *arguments: Any) -> Answer:
    """On a daemon thread: Textual's own would be waited for, even while kernels compile.

    A closing screen loses its widgets before its workers are cancelled. So whatever draws the
    answer holds its widgets, since a query for them would fail.
    """
    return await asyncio.wrap_future(on_a_thread(function, *arguments))
