"""From what a user typed, a path or a name, to an instance."""

import contextlib
import difflib
import glob
import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

from engine.arrays import Floats
from engine.model import InputError, InputWarning, Instance
from instances.catalogue import benchmark
from instances.catalogue.benchmark import Entry
from instances.catalogue.download import Progress, download, is_map_of
from instances.catalogue.recipe import build
from instances.catalogue.recognise import imitation
from instances.files import archives
from instances.files.storage import download_folder
from instances.formats.checks import rounding_doubt
from instances.formats.ttp import ENDINGS, instance_name, read_cities, read_instance

Source = Path | str  # a file, or the name of a benchmark instance to build
BUNDLED = benchmark.DATA / "bundled"
DEFAULT_INSTANCE = "generated-random120_n357_uncorr_02"
_MAP_FILE = re.compile(r"\.(t[st]p|json|txt)(\.\w+)?$", re.IGNORECASE)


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


def _map_named_by(path: Path) -> str | None:
    word = re.split(r"[-_.]", path.name)[0].lower()
    return next((name for name in benchmark.maps() if name.lower() == word), None)


def _files_for(map_name: str) -> Iterator[Path]:
    """All on this machine but those that are named after another of the benchmark's maps."""
    for folder in instance_folders():
        # The benchmark's archives unpack to <map>-ttp.
        for path in (folder, *_children(folder), *_children(folder / f"{map_name}-ttp")):
            if _map_named_by(path) in (map_name, None) and os.path.isfile(path):  # noqa: PTH113
                is_packed = path == folder or archives.ARCHIVE_NAME.search(path.name)
                yield from _members_if_readable(path, True) or [path] if is_packed else [path]


def find_named(name: str) -> Path | None:
    """An instance file of this name."""
    files = _files_for(name.split("_")[0])
    return next((p for p in files if instance_name(p) == name and p.name.endswith(ENDINGS)), None)


def find_map(entry: Entry, report: Progress = lambda done, total: None) -> tuple[Path, Floats]:
    """A file that has exactly the entry's cities, downloaded if need be, and those cities."""
    name = entry.map.name
    files = [path for path in _files_for(name) if _MAP_FILE.search(path.name)]
    named = [path for path in files if _map_named_by(path) == name]
    unnamed = [p for p in files if not _map_named_by(p) and archives.INSTANCE_NAME.search(p.name)]
    for path in [*sorted(named, key=lambda path: len(path.name)), *unnamed]:  # the smallest first
        with contextlib.suppress(InputError):
            if is_map_of(entry, cities := read_cities(path)):
                return path, cities
    return (path := download(entry, report)), read_cities(path)


def _unknown(given: str, name: str) -> InputError:
    local = [instance_name(path) for folder in instance_folders() for path in files_in(folder)]
    near = difflib.get_close_matches(name[:200], {*local, *benchmark.entries()}, 3, 0.7)
    hint = f"Did you mean {' or '.join(near)}?" if near else "`ttpqd-tui instances list` has names."
    if of_map := benchmark.select(f"{glob.escape(name)}_*"):
        example = of_map[0].name
        hint = f"Name one, such as {example}, or all with '{example[: len(name)]}_*'."
    return InputError(f"{given!r} is neither a file nor the name of a known instance. {hint}")


def find_all(given: str) -> list[Source]:
    """For a path or a name. A file of the user's comes before the benchmark's of that name."""
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - Path's fails on an unknown ~user
    is_there = bool(given) and archives.exists(path)
    if len(path.parts) > 1 and not is_there:
        raise InputError(f"{given}: there is no such file")
    if not is_there or (path.is_dir() and len(path.parts) == 1):
        name = instance_name(path)
        if found := find_named(name) or (benchmark.entry_named(name) and name):
            return [found]
        if not is_there:
            raise _unknown(given, name)
    return [*instances_at(path)] or [archives.only(path, [])]


def find(given: str) -> Source:
    """For a command that needs one instance."""
    first, *others = found = find_all(given)
    return archives.only(Path(given), [Path(each) for each in found]) if others else first


def matching(pattern: str) -> list[Source]:
    """For a path, a name, a glob over either, or one of the catalogue's sets."""
    expanded = os.path.expanduser(pattern)  # noqa: PTH111 - never raises
    if archives.exists(Path(expanded)) and pattern:
        return find_all(pattern)
    paths = [Path(p) for p in sorted(glob.glob(expanded, recursive=True))]  # noqa: PTH207
    holders = (p for p in paths if p.is_dir() or archives.ARCHIVE_NAME.search(p.name))
    found: list[Source] = [*archives.likely_instances(paths)]
    found += (path for holder in holders for path in instances_at(holder))
    if found := found or [entry.name for entry in benchmark.select(pattern)]:
        return found
    if benchmark.is_glob(pattern):
        raise InputError(f"no file and no benchmark instance matches {pattern!r}")
    return find_all(pattern)


def name_of(source: Source) -> str:
    return instance_name(source) if isinstance(source, Path) else source


def name_to_type(instance: Instance, source: Source) -> str:
    """What a command calls an instance: a name that works on any machine, or else its path."""
    if entry := benchmark.entry_for(instance.checksum):
        return entry.name
    return instance.name if Path(source).parent == BUNDLED else str(source)


_last_map: dict[tuple[object, ...], Floats] = {}  # a map's instances are mostly read in a row


def read(source: Source, report: Progress = lambda done, total: None) -> Instance:
    """It warns of a file that is not what it seems to be."""
    if isinstance(source, Path):
        instance = read_instance(source)
        for doubt in filter(None, (imitation(instance), rounding_doubt(instance))):
            warnings.warn(f"{source}: {doubt}", InputWarning, stacklevel=3)
        return instance
    entry = benchmark.entry_named(source)
    assert entry is not None
    if (cities := _last_map.get(key := (entry.map, *instance_folders()))) is None:
        _last_map.clear()
        cities = _last_map[key] = find_map(entry, report)[1]
    return build(entry, cities)
