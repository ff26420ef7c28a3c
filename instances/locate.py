"""From what a user typed, a path or a name, to a file."""

import difflib
import os
from pathlib import Path

from engine.model import InputError, Instance
from instances import catalogue
from instances.download import Progress, download
from instances.storage import download_folder
from instances.ttp_format import ENDINGS, instance_name

BUNDLED = catalogue.DATA / "bundled"
DEFAULT_INSTANCE = "generated-random120_n357_uncorr_02"


def instance_folders() -> list[Path]:
    chosen = os.environ.get("TTPQD_INSTANCES", "").split(os.pathsep)
    return [*(Path(folder).expanduser() for folder in chosen if folder), download_folder(), BUNDLED]


def files_in(folder: Path) -> list[Path]:
    """The files in a folder that are plainly instances."""
    endings = (".ttp", ".ttp.gz", ".ttp.txt", *([".json"] if folder == download_folder() else []))
    try:
        return sorted(path for path in folder.iterdir() if path.name.lower().endswith(endings))
    except OSError:
        return []


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except (OSError, ValueError):
        return False


def find_named(name: str) -> Path | None:
    """An instance that is already on this machine. The benchmark's archives unpack to <tsp>-ttp."""
    for folder in instance_folders():
        for place in (folder, folder / f"{name.split('_')[0]}-ttp"):
            for ending in ENDINGS:
                if _exists(path := place / f"{name}{ending}"):
                    return path
    return None


def _unknown(given: str, name: str) -> InputError:
    local = [instance_name(path) for folder in instance_folders() for path in files_in(folder)]
    near = difflib.get_close_matches(name[:200], {*local, *catalogue.benchmark_names()}, 3, 0.7)
    hint = f"Did you mean {' or '.join(near)}?" if near else "`ttpqd-tui instances list` has names."
    return InputError(f"{given!r} is neither a file nor the name of a known instance. {hint}")


def find(given: str) -> Path | str:
    """The file for a path or a name, or else the name of a benchmark instance to download."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - Path's fails on an unknown ~user
    if given and _exists(path) and (not path.is_dir() or len(path.parts) > 1):
        return path
    if len(path.parts) > 1:
        raise InputError(f"{given}: there is no such file")
    name = instance_name(path)
    if found := find_named(name):
        return found
    if catalogue.entry_named(name):
        return name
    if given and _exists(path):
        return path
    raise _unknown(given, name)


def name_to_type(instance: Instance, source: Path) -> str:
    """What a command calls an instance: a name that works on any machine, or else its path."""
    if entry := catalogue.entry_for(instance.checksum):
        return entry.name
    return instance.name if source.parent == BUNDLED else str(source)


def locate(given: str, report: Progress = lambda done, total: None) -> Path:
    found = find(given)
    return found if isinstance(found, Path) else download(found, report)
