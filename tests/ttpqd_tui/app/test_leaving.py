"""Screens that are left just as their work in the background ends."""

import asyncio

import pytest
from textual.widget import Widget

from tests.ttpqd_tui.app.support import using
from ttpqd_tui.app import diverse_screen, explain_screen


class LastToGo(Widget):
    """Keeps its screen closing, without the other widgets, until the work has answered."""

    def __init__(self, others_are_gone):
        super().__init__()
        self._others_are_gone = others_are_gone

    async def on_unmount(self):
        while len(self.parent.children) > 1:
            await asyncio.sleep(0.01)
        self._others_are_gone.set()
        await asyncio.sleep(0.1)


@pytest.mark.parametrize(
    ("module", "keys", "heading"),
    [(explain_screen, ["w"], "Why the best"), (diverse_screen, ["D", "enter"], "A diverse set: ")],
)
async def test_a_late_answer_does_not_end_the_app(
    instance_file, monkeypatch, module, keys, heading
):
    others_are_gone, answered = asyncio.Event(), asyncio.Event()

    async def fail_late(*_):
        await others_are_gone.wait()
        answered.set()
        raise MemoryError

    monkeypatch.setattr(module, "in_the_background", fail_late)
    async with using(instance_file, iterations=300) as user:
        await user.sees("■ done")
        await user.press(*keys)
        await user.sees(heading)
        await user.app.screen.mount(LastToGo(others_are_gone))
        await user.app.pop_screen()
        await user.sees("■ done")
        assert answered.is_set() and user.app.return_code is None
