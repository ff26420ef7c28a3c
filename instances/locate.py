"""From what a user typed, a path or a name, to files."""

import contextlib
import difflib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from engine.model import InputError, Instance
from instances import archives, catalogue
from instances.download import Progress, download
from instances.storage import download_folder
from instances.ttp_format import ENDINGS, instance_name

BUNDLED = catalogue.DATA / "bundled"
DEFAULT_INSTANCE = "generated-random120_n357_uncorr_02"


def instance_folders() -> list[Path]:
    """The user's own may be archives."""
    chosen = os.environ.get("TTPQD_INSTANCES", "").split(os.pathsep)
    own = (Path(os.path.expanduser(folder)) for folder in chosen if folder)  # noqa: PTH111
    return [*own, download_folder(), BUNDLED]


def _children(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def _members_if_readable(path: Path) -> list[Path]:
    with contextlib.suppress(InputError):
        return archives.members(path) or []
    return []


def files_in(folder: Path) -> list[Path]:
    """The files in a folder or an archive that are plainly instances."""
    if os.path.isfile(folder):  # noqa: PTH113 - never raises
        return _members_if_readable(folder)
    if folder == download_folder():
        return [path for path in _children(folder) if path.suffix in (".ttp", ".json")]
    return [path for path in _children(folder) if archives.INSTANCE_NAME.search(path.name)]


def instances_at(path: Path) -> list[Path]:
    """A file itself, or all the instances in an archive, or in and below a folder."""
    if not path.is_dir():
        inside = archives.members(path)
        return [path] if inside is None else inside
    below = [found for found in sorted(path.rglob("*")) if found.is_file()]
    runs = {found.parent for found in below if found.name == "run.json"}
    below = [found for found in below if found.parent not in runs and found.name[0] != "."]
    packed = (found for found in below if archives.ARCHIVE_NAME.search(found.name))
    members = [member for found in packed for member in archives.members(found) or []]
    return archives.likely_instances([*below, *members])


def _archives_for(name: str) -> Iterator[Path]:
    """One that is named after another of the benchmark's maps is not worth opening."""
    for folder in instance_folders():
        for path in (folder, *_children(folder)):
            if archives.ARCHIVE_NAME.search(path.name) or (path == folder and path.is_file()):
                of_map = re.split(r"[-_.]", path.name)[0]
                if of_map == name.split("_")[0] or of_map not in catalogue.maps():
                    yield path


def find_named(name: str) -> Path | None:
    """An instance that is already on this machine. The benchmark's archives unpack to <tsp>-ttp."""
    for folder in instance_folders():
        for place in (folder, folder / f"{name.split('_')[0]}-ttp"):
            for ending in ENDINGS:
                if os.path.isfile(path := place / f"{name}{ending}"):  # noqa: PTH113
                    return path
    members = (member for path in _archives_for(name) for member in _members_if_readable(path))
    return next((member for member in members if instance_name(member) == name), None)


def _unknown(given: str, name: str) -> InputError:
    local = [instance_name(path) for folder in instance_folders() for path in files_in(folder)]
    near = difflib.get_close_matches(name[:200], {*local, *catalogue.benchmark_names()}, 3, 0.7)
    hint = f"Did you mean {' or '.join(near)}?" if near else "`ttpqd-tui instances list` has names."
    return InputError(f"{given!r} is neither a file nor the name of a known instance. {hint}")


def find_all(given: str) -> list[Path | str]:
    """The files for a path or a name, or else the name of a benchmark instance to download."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - Path's fails on an unknown ~user
    is_there = bool(given) and archives.exists(path)
    if len(path.parts) > 1 and not is_there:
        raise InputError(f"{given}: there is no such file")
    if not is_there or (path.is_dir() and len(path.parts) == 1):
        name = instance_name(path)
        if found := find_named(name) or (catalogue.entry_named(name) and name):
            return [found]
        if not is_there:
            raise _unknown(given, name)
    return [*instances_at(path)] or [archives.only(path, [])]


def find(given: str) -> Path | str:
    """For a command that needs one instance."""
    first, *others = found = find_all(given)
    return archives.only(Path(given), [Path(each) for each in found]) if others else first


def name_to_type(instance: Instance, source: Path) -> str:
    """What a command calls an instance: a name that works on any machine, or else its path."""
    if entry := catalogue.entry_for(instance.checksum):
        return entry.name
    return instance.name if source.parent == BUNDLED else str(source)


def locate(given: str, report: Progress = lambda done, total: None) -> Path:
    found = find(given)
    return found if isinstance(found, Path) else download(found, report)
