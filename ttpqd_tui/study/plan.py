"""A study file, checked in full before anything runs."""

import dataclasses
import difflib
import glob
import hashlib
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.model import InputError, Instance
from engine.settings import flag_name
from instances import locate
from instances.catalogue.benchmark import select
from instances.files.archives import exists
from instances.files.faults import FileFault, printable
from instances.files.text import read_text
from instances.locate import Source, find_all, find_named
from ttpqd_tui.runs.request import BEST_HELD, RUN_OPTIONS, Request

FORMAT = 1
_KEYS = ("instances", "runs", "seed", "algorithms", "format")
_MOST_RUNS = 100_000
# Stored studies are found by a digest of these. A later option joins it only where it is set.
_FIRST_OPTIONS = """preset tour packing init alpha1 alpha2 survival delta1 delta2 population
ea_steps iterations time_limit target seed threads start flag_order catalogue""".split()


@dataclass(frozen=True)
class Entry:
    """One of a study's instances. Only this is kept in memory, never the instance itself."""

    name: str
    source: Source
    checksum: str


@dataclass(frozen=True)
class Algorithm:
    name: str
    request: Request
    fingerprint: str  # changes with anything that could change a result


@dataclass(frozen=True)
class Trial:
    algorithm: Algorithm
    entry: Entry
    seed: int


@dataclass(frozen=True)
class Study:
    entries: tuple[Entry, ...]
    algorithms: tuple[Algorithm, ...]
    runs: int

    @property
    def size(self) -> int:
        return len(self.entries) * len(self.algorithms) * self.runs

    def trials(self) -> Iterator[Trial]:
        for entry in self.entries:
            for algorithm in self.algorithms:
                first = algorithm.request.settings.seed
                for seed in range(first, first + self.runs):
                    yield Trial(algorithm, entry, seed)


def _refuse_unknown(keys: Iterable[str], known: Iterable[str], where: str) -> None:
    names = [flag_name(name) for name in known]
    for key in keys:
        if flag_name(key) not in names:
            near = difflib.get_close_matches(flag_name(key).lower(), names, 1)
            hint = f"Did you mean {near[0]!r}?" if near else f"The keys are: {', '.join(names)}"
            raise InputError(f"unknown key {key!r} {where}. {hint}")


def _algorithm(name: str, table: Any, seed: Any, folder: Path) -> Algorithm:
    where = f"in [algorithms.{name}]"
    if not isinstance(table, dict):
        raise InputError(f"algorithms.{name} must be a table: write [algorithms.{name}]")
    _refuse_unknown(table, RUN_OPTIONS, where)
    options = {key.replace("-", "_"): value for key, value in table.items()}
    if len(options) < len(table):
        raise InputError(f"an option is given twice {where}, with '-' and with '_'")
    try:
        request = Request.of({"seed": seed, **options}).bounded()
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    request = dataclasses.replace(
        request, start=tuple(p if p == BEST_HELD else str(folder / p) for p in request.start)
    )
    defaults = Request.of({"preset": request.settings.preset}).options()
    decisive = {
        **{k: v for k, v in request.options().items() if k in _FIRST_OPTIONS or v != defaults[k]},
        "seed": None,
        "start": [p if p == BEST_HELD else read_text(Path(p)) for p in request.start],
    }
    if request.settings.time_limit is None:
        decisive["threads"] = None
    digest = hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()
    return Algorithm(printable(name), request, digest[:12])


def _sources(given: str, folder: Path) -> list[Source]:
    """Files, or benchmark names. Paths are relative to the study file, else to this folder."""
    expanded = Path(given).expanduser() if given.startswith("~/") else Path(given)
    for base in (folder, Path.cwd()):
        is_named_folder = (base / expanded).is_dir() and find_named(given)
        if given and exists(base / expanded) and not is_named_folder:
            return find_all(str(base / expanded))
        matches = glob.glob(str(expanded), root_dir=base, recursive=True)  # noqa: PTH207
        if files := [base / match for match in sorted(matches) if (base / match).is_file()]:
            return [source for file in files for source in find_all(str(file))]
    if re.search(r"^@|[*?]", given):
        if entries := select(given):
            return [entry.name for entry in entries]
        raise InputError(f"no file matches {given!r}, and no benchmark instance")
    return find_all(given)


def _parse(path: Path) -> tuple[list[Source], list[Algorithm], int]:
    content = tomllib.loads(read_text(path))
    _refuse_unknown(content, _KEYS, "at the top")
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"format {content['format']!r} needs a newer ttpqd-tui")
    given, runs, tables = (
        content.get("instances"),
        content.get("runs", 1),
        content.get("algorithms"),
    )
    given = [given] if isinstance(given, str) else given
    if not (isinstance(given, list) and given and all(isinstance(name, str) for name in given)):
        raise InputError("instances must be a list of names, paths or patterns")
    if type(runs) is not int or not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"runs must be a whole number from 1 to {_MOST_RUNS:,}, not {runs!r}")
    if not isinstance(tables, dict) or not tables:
        raise InputError("there is no algorithm: add a table such as [algorithms.default]")
    folder = path.absolute().parent
    algorithms = [_algorithm(name, t, content.get("seed"), folder) for name, t in tables.items()]
    for algorithm in algorithms:
        algorithm.request.changed(seed=algorithm.request.settings.seed + runs - 1)
    return [source for name in given for source in _sources(name, folder)], algorithms, runs


def _check_fit(algorithm: Algorithm, instance: Instance) -> None:
    try:
        algorithm.request.read_starts(instance)
    except InputError as error:
        raise InputError(f"[algorithms.{algorithm.name}] on {instance.name}: {error}") from None


def read_study(path: Path, read: Callable[[Source], Instance] = locate.read) -> Study:
    try:
        sources, algorithms, runs = _parse(path)
    except FileFault:
        raise
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise FileFault(path, str(error)) from None
    entries: dict[tuple[str, str], Entry] = {}
    names: set[str] = set()
    for source in dict.fromkeys(sources):
        instance = read(source)
        for algorithm in algorithms:
            _check_fit(algorithm, instance)
        # Different instances in files of one name are told apart; one that is listed twice is not.
        name = instance.name + (f"-{instance.checksum[:6]}" if instance.name in names else "")
        names.add(instance.name)
        entries.setdefault(
            (instance.name, instance.checksum), Entry(name, source, instance.checksum)
        )
    return Study(tuple(entries.values()), tuple(algorithms), runs)
