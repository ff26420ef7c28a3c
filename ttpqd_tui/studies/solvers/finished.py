"""Solutions that were made earlier, a file for each run."""

import glob
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from engine.model import InputError, Instance
from instances.files.faults import FileFault
from instances.formats.solutions import Hints
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.orders import Failure, Post
from ttpqd_tui.runs.solving import Outcome
from ttpqd_tui.studies.solvers.judging import judge
from ttpqd_tui.studies.solvers.solver import fingerprint_of
from ttpqd_tui.studies.solvers.sources import digest_of


def _in_natural_order(path: str) -> list[str]:
    """run2 comes before run10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]


def _matches(pattern: str, folder: Path, name: str, seed: int) -> list[Path]:
    values = {"name": glob.escape(name), "seed": str(seed)}
    filled = re.sub(r"\{(name|seed)\}", lambda found: values[found[1]], pattern)
    found = sorted(glob.glob(filled, root_dir=folder, recursive=True), key=_in_natural_order)  # noqa: PTH207
    return [folder / path for path in found if (folder / path).is_file()]


@dataclass(frozen=True)
class Finished:
    kind: ClassVar[str] = "solutions"
    threads: ClassVar[int] = 1
    seconds: ClassVar[float] = 0.0
    pattern: str
    hints: Hints
    files: dict[
        str, dict[int, list[Path]]
    ]  # by instance and seed: one file, unless something is wrong
    fingerprint: str

    @classmethod
    def found(
        cls, pattern: str, hints: Hints, folder: Path, names: Iterable[str], seeds: range
    ) -> Self:
        """With {seed}, the study's seeds are looked for. Without, each file is a run."""
        files = {}
        for name in names:
            if "{seed}" in pattern:
                files[name] = {seed: _matches(pattern, folder, name, seed) for seed in seeds}
            else:
                paths = enumerate(_matches(pattern, folder, name, 0), seeds[0])
                files[name] = {seed: [path] for seed, path in paths} or {seeds[0]: []}
        contents = {
            name: {seed: list(map(digest_of, paths)) for seed, paths in by_seed.items() if paths}
            for name, by_seed in files.items()
        }
        if not any(contents.values()):
            raise InputError(f"no file matches {pattern!r} for any instance, in {folder}")
        return cls(pattern, hints, files, fingerprint_of({"files": contents, "hints": hints}))

    def options(self, seed: int) -> dict[str, Any]:
        return {"solutions": self.pattern, **self.hints._asdict(), "seed": seed}

    def seeds(self, name: str, first: int, runs: int) -> Sequence[int]:
        return list(self.files[name])

    def check(self, instance: Instance) -> None:
        pass

    def describe(self, name: str, seed: int) -> str:
        return f"score {next(iter(self.files[name][seed]), 'a file that is missing')}"

    def order(self, instance: Instance, name: str, seed: int) -> "Scoring":
        """The file is read here, as a worker may be on another machine."""
        paths = self.files[name][seed]
        if len(paths) != 1:
            raise InputError(f"{len(paths) or 'no'} files match {self.pattern!r} for this run")
        try:
            return Scoring(instance, str(paths[0]), paths[0].read_bytes(), self.hints, seed)
        except OSError as error:
            raise FileFault(paths[0], f"cannot be read: {error.strerror}") from None


@dataclass(frozen=True)
class Scoring:
    instance: Instance
    path: str
    content: bytes
    hints: Hints
    seed: int

    def run(self, watcher: Watcher, post: Post) -> Outcome | Failure:
        measures = {"seed": self.seed, "stop_reason": "finished", "scored_file": self.path}
        return judge(self.instance, self.path, self.content, self.hints, measures)
