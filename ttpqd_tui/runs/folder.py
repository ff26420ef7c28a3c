"""A run folder: what it holds, who may write to it, and how it is read again."""

import contextlib
import dataclasses
import functools
import gzip
import os
import platform
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

from engine.arrays import State
from engine.model import InputError, Instance, Solution
from instances.catalogue.benchmark import entry_for
from instances.changes import changed, changes_of
from instances.files import archives
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import data_folder, json_text, read_json
from instances.formats.solutions import format_solution, read_solution
from instances.formats.ttp import format_instance
from instances.locate import Source, find_named, read
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.runs import format1, format2
from ttpqd_tui.runs.checkpoint import read_checkpoint
from ttpqd_tui.runs.request import migrated
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import shell_word

FORMAT = 3  # format 2 has no "pending" and no changed instances, and format 1 no "changes" or axes
STUDY = "study.json"
MANIFEST, SOLUTION, MAP = "run.json", "best.txt", "map.csv"
CHECKPOINT, PREVIOUS, INSTANCE = "checkpoint.zip", "checkpoint.previous.zip", "instance.ttp.gz"
TABLES = (MAP, "history.csv", "initial.csv", "generated.csv", "centroids.csv")
_STARTS = "starts"
_NEXT = "checkpoint.next.zip"  # which release 1.4.0 left if it was killed between two renames
_STATE = (MANIFEST, CHECKPOINT, PREVIOUS, _NEXT)  # these are judged by their content
OUTDATED = (*TABLES, _NEXT)  # by a new save, whether or not it writes them
_RESULT = "run"
_MOST_COPIED = 50_000  # cities and items


def default_parent() -> Path:
    return data_folder() / "runs"


@functools.cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "numba", "scipy")}
    return {"ttpqd-tui": __version__, "python": platform.python_version(), **libraries}


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        cause = f"it has no {MANIFEST}" if folder.is_dir() else "there is no such folder"
        raise FileFault(folder, f"this is not a run folder: {cause}")
    manifest = read_json(path, FORMAT)
    instance = manifest.get("instance")
    described = isinstance(instance, dict) and {"name", "path", "checksum"} <= instance.keys()
    if not (described and isinstance(manifest.get("options"), dict)):
        raise FileFault(path, "the file is damaged: the instance or the options are missing")
    return manifest | {"options": migrated(manifest["options"])}


def manifest_text(manifest: dict[str, Any]) -> str:
    return json_text(FORMAT, {"versions": versions(), **manifest})


def describe_instance(instance: Instance, source: Source) -> dict[str, Any]:
    is_file = isinstance(source, Path) and not archives.is_pipe(source)
    described = {
        "name": instance.name,
        "path": str(Path(source).absolute()) if is_file else "",
        "checksum": instance.checksum,
        "cities": instance.city_count,
        "items": instance.item_count,
    }
    if (origin := instance.origin) is not None:
        described["origin"] = {"name": origin.name, "checksum": origin.checksum}
        described["changes"] = changes_of(instance)
    return described


def refuse_if_of_a_study(path: Path) -> None:
    """A study's runs lie in <study>/runs/<algorithm>/<instance>/<seed>."""
    above = path.resolve().parents[2:4]
    if len(above) == 2 and above[0].name == "runs" and (above[1] / STUDY).exists():
        raise InputError(
            f"{path} is a run of the study in {above[1]}, whose results must stay as its file "
            f"says. To search on from it, use --start {shell_word(path / SOLUTION)}"
        )


def _refuse_if_used(path: Path) -> None:
    if os.path.lexists(path / MANIFEST):
        raise InputError(
            f"{path} already holds a run. Continue it with --resume, or choose another --out"
        )


def new_output(path: Path) -> Output:
    with contextlib.ExitStack() as unless_sound:
        output = unless_sound.enter_context(Output(path, _RESULT))
        _refuse_if_used(path)
        starts = (f"{_STARTS}/{each.name}" for each in path.glob(f"{_STARTS}/*.txt"))
        if output.listed:
            raise InputError(f"{path} holds the files of a run. Choose another --out")
        output.claim([SOLUTION, INSTANCE, *TABLES, *_STATE, *starts])
        unless_sound.pop_all()
    return output


def check_free(path: Path) -> None:
    """Long before its run begins. A folder that is not there yet is not made."""
    if os.path.lexists(path):
        new_output(path).close()


def reopened_output(path: Path) -> Output:
    with contextlib.ExitStack() as unless_sound:
        output = unless_sound.enter_context(Output(path, _RESULT))
        output.adopt(_STATE if output.listed else [*_STATE, SOLUTION, *TABLES])
        output.claim([SOLUTION, *TABLES, *_STATE])
        unless_sound.pop_all()
    return output


def find_instance(
    folder: Path, described: dict[str, Any], given: Source | None, advice: str = ""
) -> tuple[Instance, Source]:
    """The run's own instance, never one that differs from it."""
    original, base = Path(described["path"]), described.get("origin", described)
    places = [original, find_named(base["name"]) or original, folder / INSTANCE]
    entry = entry_for(str(base["checksum"]))
    if entry and not original.name:  # it was built, whatever file has its name by now
        del places[:2]
    existing = (place for place in places if place.name and archives.exists(place))
    path = given or next(existing, entry.name if entry else None)
    advice = advice or f"Give the original file: --batch FILE --resume {shell_word(folder)}"
    if path is None:
        raise InputError(f"the run's instance {original} is missing. {advice}")
    instance = changed(read(path, ignores_rules=True), described.get("changes", {}))
    if instance.checksum != described["checksum"]:
        if (folder / INSTANCE).is_file():
            advice += f" (the run keeps a copy, {INSTANCE})"
        raise InputError(f"the instance {path} has changed since this run began. {advice}")
    return dataclasses.replace(instance, name=str(described["name"])), path


def instance_copy(instance: Instance, source: Source, folder: Path) -> dict[str, bytes]:
    """A copy makes the run portable. A large instance is only referred to, if that can be done."""
    has_no_file = archives.is_pipe(Path(source)) or source == folder / INSTANCE
    if instance.city_count + instance.item_count >= _MOST_COPIED and not has_no_file:
        return {}
    return {INSTANCE: gzip.compress(format_instance(instance).encode(), 1, mtime=0)}


def kept_starts(folder: Path, instance: Instance) -> list[Solution]:
    """The files that were given may change or go, and @best stands for another solution in time."""
    paths = sorted(folder.glob(f"{_STARTS}/*.txt"), key=lambda path: path.stem.zfill(9))
    return [read_solution(path, instance) for path in paths]


def start_files(instance: Instance, starts: Sequence[Solution]) -> dict[str, str]:
    return {f"{_STARTS}/{k}.txt": format_solution(instance, s) for k, s in enumerate(starts, 1)}


def checkpoints(folder: Path) -> Iterator[tuple[Path, State | None]]:
    """The stored states, newest first, with None for one that is damaged."""
    for path in (folder / name for name in (_NEXT, CHECKPOINT, PREVIOUS)):
        if path.exists():
            try:
                yield path, read_checkpoint(path)
            except Unreadable:
                raise
            except InputError:
                yield path, None


def search_in(state: State, instance: Instance) -> State:
    """A checkpoint's, in the present format."""
    search: State = state["search"]
    if state["format"] == 1:
        search = format1.migrate(search, instance)
    return format2.migrate(search) if state["format"] <= 2 else search
