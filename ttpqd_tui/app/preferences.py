"""What the app remembers between starts."""

import contextlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, Self

from engine.axes import USUAL_AXES
from engine.model import InputError
from engine.settings import OPTIONS, PRESETS, Settings, flag_name
from instances.files.faults import Unreadable
from instances.files.storage import config_folder, read_json, replace_file, write_json
from ttpqd_tui.runs.request import Request, migrated

FORMAT = 2  # in format 1, one thread was the default
APP_DEFAULTS = {"threads": 0}  # a person is waiting, where a headless run may be one of many
_MOST_RECENT = 12


def _path() -> Path:
    return config_folder() / "settings.json"


@dataclass
class Preferences:
    theme: str = "ttpqd-dark"
    palette: str = "viridis"
    colour_by: str = "z"
    search: dict[str, Any] = field(default_factory=dict)
    recent: list[str] = field(default_factory=list)

    @classmethod
    def load(cls) -> tuple[Self, str | None]:
        """The preferences, and a warning if the stored ones could not be used."""
        loaded = cls()
        try:
            stored = read_json(_path(), FORMAT) if _path().exists() else {}
            for name in (entry.name for entry in fields(cls)):
                if isinstance(stored.get(name), type(getattr(loaded, name))):
                    setattr(loaded, name, stored[name])
            loaded.recent = [path for path in loaded.recent if isinstance(path, str)]
            loaded.search = migrated(loaded.search)
            if stored.get("format") == 1 and loaded.search.get("threads") == 1:
                del loaded.search["threads"]
            Settings.of(**loaded.search)
        except (InputError, OSError) as error:
            if not isinstance(error, Unreadable):
                with contextlib.suppress(OSError):
                    replace_file(_path(), _path().with_suffix(".damaged"))
            return cls(), f"Your settings were not loaded: {error}"
        return loaded, None

    def save(self) -> None:
        if _path().is_file():
            read_json(_path(), FORMAT)  # never write over a later release's file
        write_json(_path(), FORMAT, asdict(self))

    def request(self, given: Mapping[str, Any]) -> Request:
        """Flags win over what is remembered, and a preset among them brings its own defaults."""
        dropped = PRESETS["paper"].keys() | {"survival"} if "preset" in given else set()
        remembered = {k: v for k, v in self.search.items() if k not in dropped}
        return Request.of({**APP_DEFAULTS, **remembered, **given})

    def remember_search(self, settings: Settings) -> None:
        """Without (μ+1), which is for a comparison, and would pass for a broken map next time.

        An axis of the user's own is forgotten too, since only naming it may import it.
        """
        if any(axis.is_own for axis in settings.axes):
            settings = settings.replace(axes=USUAL_AXES)
        options = settings.replace(survival="map").as_dict()
        self.search = {k: v for k, v in options.items() if not OPTIONS[k].of_one_run}

    def unusual_in(self, settings: Settings) -> str:
        """The remembered options that are in force and are not the defaults."""
        defaults = {
            **Settings.of(preset=settings.preset, **APP_DEFAULTS).as_dict(),
            "preset": "memetic",
        }
        in_force = settings.as_dict()
        names = (k for k, value in self.search.items() if in_force[k] == value != defaults[k])
        return ", ".join(f"{flag_name(name)} {in_force[name]}" for name in names)

    def remember_instance(self, source: Path | str) -> None:
        target = str(source.absolute()) if isinstance(source, Path) else source
        self.recent = list(dict.fromkeys([target, *self.recent]))[:_MOST_RECENT]
