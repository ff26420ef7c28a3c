"""The instances and maps that are on this machine."""

import contextlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from engine.arrays import Floats
from engine.cities import digest
from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.benchmark import Entry
from instances.files import archives
from instances.files.storage import download_folder
from instances.formats.ttp import read_cities

BUNDLED = benchmark.DATA / "bundled"
_MAP_FILE = re.compile(r"\.(t[st]p|json|txt)(\.\w+)?$", re.IGNORECASE)


class MapFile(NamedTuple):
    path: Path
    cities: Floats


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


def _members_if_readable(path: Path, everything: bool = False) -> list[Path]:
    with contextlib.suppress(InputError):
        return archives.members(path, everything) or []
    return []


def files_in(folder: Path) -> list[Path]:
    """The files in a folder or an archive that are plainly instances."""
    if os.path.isfile(folder):  # noqa: PTH113 - never raises
        return _members_if_readable(folder)
    if folder == download_folder():
        return [path for path in _children(folder) if path.suffix in (".ttp", ".json")]
    return [path for path in _children(folder) if archives.INSTANCE_NAME.search(path.name)]


def _map_named_by(path: Path) -> str | None:
    word = re.split(r"[-_.]", path.name)[0].lower()
    return next((name for name in benchmark.maps() if name.lower() == word), None)


def files_for(map_name: str) -> Iterator[Path]:
    """All on this machine but those that are named after another of the benchmark's maps."""
    for folder in instance_folders():
        # The benchmark's archives unpack to <map>-ttp.
        for path in (folder, *_children(folder), *_children(folder / f"{map_name}-ttp")):
            if _map_named_by(path) in (map_name, None) and os.path.isfile(path):  # noqa: PTH113
                is_packed = path == folder or archives.ARCHIVE_NAME.search(path.name)
                yield from _members_if_readable(path, True) or [path] if is_packed else [path]


def is_map_of(entry: Entry, cities: Floats) -> bool:
    return digest("CEIL_2D", cities) == entry.map.checksum


def local_map(entry: Entry) -> tuple[MapFile | None, list[str]]:
    """A file with exactly the entry's cities, and the faults of those that should have had them."""
    name, faults = entry.map.name, list[str]()
    files = [path for path in files_for(name) if _MAP_FILE.search(path.name)]
    named = [path for path in files if _map_named_by(path) == name]
    unnamed = [p for p in files if not _map_named_by(p) and archives.INSTANCE_NAME.search(p.name)]
    for path in [*sorted(named, key=lambda path: len(path.name)), *unnamed]:  # the smallest first
        try:
            if is_map_of(entry, cities := read_cities(path)):
                return MapFile(path, cities), faults
            fault = f"{path}: its cities are not those of {name}"
        except InputError as error:
            fault = str(error)
        if path in named:
            faults.append(fault)
    return None, faults
