"""From what a user typed, a path or a name, to an instance."""

import difflib
import glob
import os
import warnings
from pathlib import Path

from engine.arrays import Floats
from engine.model import InputError, InputWarning, Instance
from instances.catalogue import benchmark
from instances.catalogue.benchmark import Entry
from instances.catalogue.download import MapUnavailable, Progress, download
from instances.catalogue.local import (
    BUNDLED,
    MapFile,
    files_for,
    files_in,
    instance_folders,
    local_map,
)
from instances.catalogue.recipe import build
from instances.catalogue.recognise import imitation
from instances.files import archives
from instances.files.faults import quote
from instances.formats.checks import rounding_doubt
from instances.formats.ttp import ENDINGS, instance_name, read_cities, read_instance

Source = Path | str  # a file, or the name of a benchmark instance to build
DEFAULT_INSTANCE = "generated-random120_n357_uncorr_02"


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


def find_named(name: str) -> Path | None:
    """An instance file of this name."""
    files = files_for(name.split("_")[0])
    return next((p for p in files if instance_name(p) == name and p.name.endswith(ENDINGS)), None)


def find_map(entry: Entry, report: Progress = lambda done, total: None) -> MapFile:
    """A file that has exactly the entry's cities, downloaded if need be."""
    found, faults = local_map(entry)
    if found is not None:
        return found
    damage = f"the city set on this machine is damaged ({faults[0]})" if faults else ""
    try:
        path = download(entry, report)
    except MapUnavailable as error:
        raise MapUnavailable(f"{damage}, and it {error}" if damage else str(error)) from None
    if damage:
        warnings.warn(f"{damage}, so it was downloaded", InputWarning, stacklevel=2)
    return MapFile(path, read_cities(path))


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
    if not instance.ignored_lines and (entry := benchmark.entry_for(instance.checksum)):
        return entry.name
    return instance.name if Path(source).parent == BUNDLED else str(source)


def _ignored_rules(instance: Instance) -> str | None:
    if not instance.ignored_lines:
        return None
    lines = ", ".join(map(quote, instance.ignored_lines))
    return (
        f"these lines are ignored: {lines}. It is taken as a plain Travelling Thief Problem, and "
        "not as an instance of the benchmark"
    )


_last_map: dict[tuple[object, ...], Floats] = {}  # a map's instances are mostly read in a row


def read(
    source: Source, report: Progress = lambda done, total: None, ignores_rules: bool = False
) -> Instance:
    """It warns of a file that is not what it seems to be."""
    if isinstance(source, Path):
        instance = read_instance(source, ignores_rules)
        doubts = _ignored_rules(instance) or imitation(instance), rounding_doubt(instance)
        for doubt in filter(None, doubts):
            warnings.warn(f"{source}: {doubt}", InputWarning, stacklevel=3)
        return instance
    entry = benchmark.entry_named(source)
    assert entry is not None
    if (cities := _last_map.get(key := (entry.map, *instance_folders()))) is None:
        _last_map.clear()
        cities = _last_map[key] = find_map(entry, report)[1]
    return build(entry, cities)
