import asyncio
import contextlib
import time
from unittest import mock

from engine.settings import CHOICES
from ttpqd_tui.app.application import TtpqdApp
from ttpqd_tui.app.driver import Launch
from ttpqd_tui.app.preferences import Preferences


class User:
    """Drives the app on the real engine, and reads its screen."""

    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app
        self.press, self.click = pilot.press, pilot.click

    @property
    def status(self):
        return self.app.main.side.status

    @property
    def snapshot(self):
        return self.status.snapshot

    @property
    def text(self):
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    @property
    def notices(self):
        return " ".join(notice.message for notice in self.app._notifications)

    async def until(self, condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline, self.text
            await asyncio.sleep(0.03)

    async def sees(self, text):
        await self.until(lambda: text in self.text)

    async def chooses(self, setting, value):
        await self.press(setting[0] if setting != "packing" else "k")
        await self.until(lambda: self.app.screen.query("OptionList"))
        await self.press("home", *CHOICES[setting].index(value) * ["down"], "enter")

    async def fills(self, selector, value):
        await self.until(lambda: self.app.screen.query(selector))
        self.app.screen.query_one(selector).focus().value = value
        await self.pilot.pause()


@contextlib.asynccontextmanager
async def using(instance, size=(80, 24), resume=None, **options):
    preferences, warning = Preferences.load()
    launch = Launch(instance and str(instance), preferences.request(options), resume=resume)
    # After each key, a pilot waits up to two seconds for an idle process. A search keeps it busy.
    with mock.patch("textual._wait.process_time", time.thread_time):
        async with TtpqdApp(launch, preferences, warning).run_test(size=size) as pilot:
            yield User(pilot)
