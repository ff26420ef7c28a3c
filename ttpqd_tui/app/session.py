"""The searches that the app has going: one, or two to compare."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.limits import check_fit
from engine.settings import CHOICES, OPTIONS, PRESETS, Settings
from instances.changes import changes_of
from ttpqd_tui.app.driver import Driver, Launch, Status
from ttpqd_tui.app.notes import Notes
from ttpqd_tui.app.proving import BackgroundProof
from ttpqd_tui.app.scenes import Freshness
from ttpqd_tui.runs.request import Request


class Side:
    """One search, with what the app has asked of it. Its driver follows a moment later."""

    def __init__(self, launch: Launch, after: list[Driver]) -> None:
        self.driver = Driver(launch, after)
        self.freshness, self.notes = Freshness(), Notes()
        self.paused = launch.paused
        self._asked: dict[str, Any] = {}
        self._fixed_alphas = {name: PRESETS["paper"][name] for name in ("alpha1", "alpha2")}

    @property
    def status(self) -> Status:
        return self.driver.status

    @property
    def request(self) -> Request:
        request = self.status.request.changed(**self._asked)
        return request.with_code() if "axes" in self._asked else request

    @property
    def request_for_another(self) -> Request:
        """Starts, bounds and a target belong to this instance, and a saved run's limits to it."""
        request, launch = self.request, self.driver.launch
        if launch.resume is not None:
            own = launch.request.settings.as_dict()
            request = request.changed(**{k: own[k] for k in own if OPTIONS[k].of_one_run})
        return replace(request.changed(target=None, bounds=None), start=())

    @property
    def instance(self) -> str | None:
        return str(self.status.source) if self.status.source else self.driver.launch.instance

    def change(self, settings: Settings) -> None:
        """Raises `InputError` if the settings do not suit the instance."""
        if self.status.instance is not None:
            check_fit(self.status.instance, settings)
        old = self.request.settings.as_dict()
        self._fixed_alphas |= {
            name: old[name] for name in self._fixed_alphas if isinstance(old[name], float)
        }
        changes = {name: value for name, value in settings.as_dict().items() if value != old[name]}
        if "axes" in changes:
            named = self.request.changed(axes=settings.axes).with_code()
            named.check_own_code()
            self.driver.name_code({code.name: code for code in named.own_code()})
        self._asked |= changes
        self.driver.change(**changes)

    def with_next(self, name: str) -> Settings:
        """The settings with one choice moved on to its next value."""
        settings = self.request.settings
        value = getattr(settings, name)
        if name in self._fixed_alphas:
            following = {"relaxed": "auto", "auto": self._fixed_alphas[name]}.get(value, "relaxed")
        else:
            following = (CHOICES[name] * 2)[CHOICES[name].index(value) + 1]
        return settings.replace(**{name: following})


class Session:
    def __init__(self) -> None:
        self.sides: list[Side] = []
        self.retired: list[Driver] = []  # stopped, and perhaps still saving
        self.is_slow = False  # for the runs that follow too
        self.hunt_progress: float | None = None  # while the records screen runs a hunt
        self._proof: BackgroundProof | None = None  # the latest, which may have ended

    def prepare(self, *launches: Launch) -> None:
        """Replace the searches. Once started, the new ones wait until the old ones are saved."""
        self.retired = self.stop()[-4:]
        self.is_slow = self.is_slow or any(launch.is_slow for launch in launches)
        slowed = (replace(launch, is_slow=self.is_slow) for launch in launches)
        self.sides = [Side(launch, list(self.retired)) for launch in slowed]

    def start(self) -> None:
        for side in self.sides:
            side.driver.start()

    def begin(self, *launches: Launch) -> None:
        self.prepare(*launches)
        self.start()

    def open(self, instance: str, start: tuple[str, ...] = ()) -> None:
        requests = (replace(side.request_for_another, start=start) for side in self.sides)
        self.begin(*(Launch(instance, request) for request in requests))

    def restart(self, requests: list[Request], out: str = "", out_side: int = 0) -> None:
        """New runs on the same instance. One of them may have a folder of the user's choice."""
        folders = {out_side: Path(os.path.expanduser(out))} if out else {}  # noqa: PTH111
        opened = self.sides[0].status.instance
        numbers = changes_of(opened) if opened else self.sides[0].driver.launch.numbers
        if (instance := self.sides[0].instance) is not None:
            self.begin(
                *(
                    Launch(instance, r, folders.get(k), numbers=numbers)
                    for k, r in enumerate(requests)
                )
            )

    def try_again(self) -> None:
        """After a start that failed."""
        self.begin(
            *(
                replace(side.driver.launch, request=side.request, is_slow=False)
                for side in self.sides
            )
        )

    def keep_only(self, index: int) -> None:
        leaving = self.sides.pop(1 - index).driver
        leaving.stop()
        self.retired.append(leaving)

    def toggle_pause(self) -> None:
        paused = not self.sides[0].paused
        for side in self.sides:
            side.paused = paused
            side.driver.set_paused(paused)

    def toggle_slow(self) -> None:
        """A paused search goes on, at the new speed."""
        self.is_slow = not self.is_slow
        for side in self.sides:
            side.driver.set_slow(self.is_slow)
        if self.sides[0].paused:
            self.toggle_pause()

    def step(self) -> None:
        if not self.sides[0].paused:
            self.toggle_pause()
        for side in self.sides:
            side.driver.step()

    @property
    def proof(self) -> BackgroundProof | None:
        """Of the open instance."""
        instance = self.sides[0].status.instance if self.sides else None
        is_current = self._proof and instance and instance.checksum == self._proof.instance.checksum
        return self._proof if is_current else None

    def toggle_proof(self, side: Side) -> None:
        """The side must have a solution. Its search learns nothing from the proof."""
        if self._proof and self._proof.is_running:
            self._proof.stop()
            return
        instance, first = side.status.instance, side.status.snapshot
        assert instance and first
        self._proof = BackgroundProof(
            instance,
            side.status.bound,
            lambda: (side.status.snapshot or first).best,
            lambda message: side.driver.notices.put(("information", message)),
        )

    def stop(self) -> list[Driver]:
        if self._proof:
            self._proof.stop()
        drivers = [*self.retired, *(side.driver for side in self.sides)]
        for driver in drivers:
            driver.stop()
        return drivers
