"""A study file, checked in full before anything runs."""

import glob
import itertools
import re
import tomllib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.model import InputError, Instance
from instances import locate
from instances.catalogue.benchmark import select
from instances.changes import changed, changed_name
from instances.files.archives import exists
from instances.files.faults import FileFault, printable
from instances.files.text import read_text
from instances.locate import Source, find_all, find_named, name_of
from ttpqd_tui.studies.solvers.solver import Solver
from ttpqd_tui.studies.solvers.tables import KEEP_ELITES, Setting, refuse_unknown, solver_of

FORMAT = 1
_SWEPT = ("rent", "capacity")
_KEYS = ("instances", "runs", "seed", KEEP_ELITES, "algorithms", "format", *_SWEPT)
_MOST_RUNS = 100_000


@dataclass(frozen=True)
class Entry:
    """One of a study's instances. Only this is kept in memory, never the instance itself."""

    name: str
    source: Source
    checksum: str
    changes: tuple[tuple[str, float], ...] = ()  # where the study sweeps its numbers

    @property
    def label(self) -> str:
        """What {name} stands for. Two entries may share it."""
        return changed_name(name_of(self.source), dict(self.changes))


@dataclass(frozen=True)
class Algorithm:
    name: str
    solver: Solver
    first_seed: int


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
        return sum(
            len(self.seeds(each, entry)) for each in self.algorithms for entry in self.entries
        )

    @property
    def threads(self) -> int:
        """The most that one run takes, with 0 for every core."""
        threads = [algorithm.solver.threads for algorithm in self.algorithms]
        return max(threads) if all(threads) else 0

    def seeds(self, algorithm: Algorithm, entry: Entry) -> Sequence[int]:
        return algorithm.solver.seeds(entry.label, algorithm.first_seed, self.runs)

    def trials(self) -> Iterator[Trial]:
        for entry in self.entries:
            for algorithm in self.algorithms:
                for seed in self.seeds(algorithm, entry):
                    yield Trial(algorithm, entry, seed)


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


def _sweep(content: dict[str, Any]) -> list[dict[str, float]]:
    """Every pair of a rent and a capacity. With neither, the instance as it is."""
    ranges = {}
    for key in (key for key in _SWEPT if key in content):
        values = ranges[key] = content[key] if isinstance(content[key], list) else [content[key]]
        if not values or not all(
            type(value) in (int, float) and 0 <= value < 1e300 for value in values
        ):
            raise InputError(f"{key} must be a number or a list of numbers, not {content[key]!r}")
    return [dict(zip(ranges, each, strict=True)) for each in itertools.product(*ranges.values())]


def _parse(path: Path) -> tuple[list[Source], list[dict[str, float]], list[Algorithm], int]:
    content = tomllib.loads(read_text(path))
    refuse_unknown(content, _KEYS, "at the top")
    if content.get("format", FORMAT) != FORMAT:
        raise InputError(f"format {content['format']!r} needs a newer ttpqd-tui")
    given = content.get("instances")
    runs = content.get("runs", 1)
    tables = content.get("algorithms")
    given = [given] if isinstance(given, str) else given
    if not (isinstance(given, list) and given and all(isinstance(name, str) for name in given)):
        raise InputError("instances must be a list of names, paths or patterns")
    if type(runs) is not int or not 1 <= runs <= _MOST_RUNS:
        raise InputError(f"runs must be a whole number from 1 to {_MOST_RUNS:,}, not {runs!r}")
    if not isinstance(tables, dict) or not tables:
        raise InputError("there is no algorithm: add a table such as [algorithms.default]")
    folder = path.absolute().parent
    sources = [source for name in given for source in _sources(name, folder)]
    keeps_elites: Any = content.get("keep-elites", content.get(KEEP_ELITES, False))
    setting = Setting(folder, content.get("seed"), runs, keeps_elites)
    sweep = _sweep(content)
    names = list(dict.fromkeys(changed_name(name_of(s), each) for s in sources for each in sweep))
    algorithms = [
        Algorithm(printable(k), *solver_of(k, t, setting, names)) for k, t in tables.items()
    ]
    return sources, sweep, algorithms, runs


def _check_fit(algorithm: Algorithm, instance: Instance) -> None:
    try:
        algorithm.solver.check(instance)
    except InputError as error:
        raise InputError(f"[algorithms.{algorithm.name}] on {instance.name}: {error}") from None


def read_study(path: Path, read: Callable[[Source], Instance] = locate.read) -> Study:
    try:
        sources, sweep, algorithms, runs = _parse(path)
    except FileFault:
        raise
    except (tomllib.TOMLDecodeError, InputError) as error:
        raise FileFault(path, str(error)) from None
    entries: dict[tuple[str, str], Entry] = {}
    names: set[str] = set()
    for source in dict.fromkeys(sources):
        original = read(source)
        for changes in sweep:
            instance, own = changed(original, changes), changed_name(original.name, changes)
            for algorithm in algorithms:
                _check_fit(algorithm, instance)
            # Different instances in files of one name are told apart; one listed twice is not.
            name = own + (f"-{instance.checksum[:6]}" if own in names else "")
            names.add(own)
            entry = Entry(name, source, instance.checksum, tuple(changes.items()))
            entries.setdefault((own, instance.checksum), entry)
    return Study(tuple(entries.values()), tuple(algorithms), runs)
