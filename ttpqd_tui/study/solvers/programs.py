"""A command or a Python function as a solver. Either runs as a process, in a folder of its own."""

import dataclasses
import json
import pickle
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from engine.model import InputError, Instance
from instances.files.faults import printable
from instances.files.text import format_number, safe_name
from instances.formats.solutions import Hints
from instances.formats.ttp import format_instance
from ttpqd_tui.study.solvers import supervisor
from ttpqd_tui.study.solvers.judging import judge
from ttpqd_tui.study.solvers.solver import Outcome, fingerprint_of
from ttpqd_tui.study.solvers.sources import digest_of
from ttpqd_tui.workers.orders import Failure

PLACEHOLDERS = ("instance", "seed", "seconds", "out", "name")
LOG = "log.txt"
_OUT, _EARLIER_OUT, _READY = "solution.txt", "earlier.txt", "ready"
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(PLACEHOLDERS)})\}}")
_CALL = "import sys; sys.path[:] = {!r}; from ttpqd_tui.study.solvers.call import main; main()"
_LOOK_SECONDS, _LAST_WORDS = 0.1, 200


@dataclass(frozen=True, kw_only=True)
class Program:
    """What the two kinds share."""

    written: dict[str, Any]  # its table in the study file
    time_limit: float
    grace: float  # seconds past the limit, after which it is ended
    threads: int
    hints: Hints
    digests: dict[Path, str]  # of the files that it is made of

    @property
    def fingerprint(self) -> str:
        limits = {"time-limit": self.time_limit, "grace": self.grace, "seed": None}
        return fingerprint_of({**self.written, **limits, "files": sorted(self.digests.values())})

    @property
    def seconds(self) -> float:
        return self.time_limit

    def options(self, seed: int) -> dict[str, Any]:
        written = {key.replace("-", "_"): value for key, value in self.written.items()}
        return {**written, "time_limit": self.time_limit, "grace": self.grace, "seed": seed}

    def seeds(self, name: str, first: int, runs: int) -> Sequence[int]:
        return range(first, first + runs)

    def check(self, instance: Instance) -> None:
        pass

    def order(self, instance: Instance, name: str, seed: int) -> "ProgramOrder":
        return ProgramOrder(self, dataclasses.replace(instance, name=name), seed)

    def prepare(self, instance: Instance, seed: int, place: Path) -> tuple[list[str], Path | None]:
        """Returns what to run, and any file that will say when its time begins."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Command(Program):
    kind: ClassVar[str] = "command"
    words: tuple[str, ...]  # with absolute paths

    def _filled(self, name: str, seed: int, instance: Path, out: Path) -> list[str]:
        """In one pass, so that a name with braces stays as it is."""
        values = instance, seed, format_number(self.time_limit), out, name
        texts = dict(zip(PLACEHOLDERS, map(str, values), strict=True))
        return [_PLACEHOLDER.sub(lambda found: texts[found[1]], word) for word in self.words]

    def describe(self, name: str, seed: int) -> str:
        return shlex.join(self._filled(name, seed, Path(f"{safe_name(name)}.ttp"), Path(_OUT)))

    def prepare(self, instance: Instance, seed: int, place: Path) -> tuple[list[str], None]:
        path = place / f"{safe_name(instance.name)}.ttp"
        path.write_text(format_instance(instance), encoding="utf-8")
        return self._filled(instance.name, seed, path, place / _OUT), None


@dataclass(frozen=True, kw_only=True)
class Function(Program):
    kind: ClassVar[str] = "function"
    name: str  # module:function
    folder: Path  # of the study file, where the module is looked for first

    def describe(self, name: str, seed: int) -> str:
        return f"{self.name}({name}, {seed}, {format_number(self.time_limit)})"

    def prepare(self, instance: Instance, seed: int, place: Path) -> tuple[list[str], Path]:
        call = (
            self.name,
            str(self.folder),
            instance,
            seed,
            self.time_limit,
            place / _READY,
            place / _OUT,
        )
        (path := place / "call.pickle").write_bytes(pickle.dumps(call))
        paths = [str(Path(each).absolute()) for each in sys.path]
        return [sys.executable, "-u", "-c", _CALL.format(paths), str(path)], place / _READY


def _supervised(task: dict[str, Any], is_hurried: Callable[[], bool]) -> dict[str, Any]:
    command, pipe = [sys.executable, "-I", "-S", supervisor.__file__], subprocess.PIPE
    process: Any = subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, start_new_session=True
    )
    with ThreadPoolExecutor(1) as reader, process:
        print(json.dumps(task, default=str), file=process.stdin, flush=True)
        report = reader.submit(process.stdout.readline)
        while not wait([report], _LOOK_SECONDS).done:
            if is_hurried():
                process.stdin.close()
        return dict(json.loads(report.result() or '{"fault": "its supervisor was killed"}'))


def _exit_of(code: int, log: str) -> str:
    last_line = printable(log.strip().rpartition("\n")[2][-_LAST_WORDS:])
    end = f"it was ended by signal {-code}" if code < 0 else f"it ended with exit code {code}"
    return f"{end}: {last_line}" if last_line else end


@dataclass(frozen=True)
class ProgramOrder:
    program: Program
    instance: Instance
    seed: int

    def run(self, is_hurried: Callable[[], bool]) -> Outcome | Failure:
        program = self.program
        if change := self._change():
            return Failure(change)
        with tempfile.TemporaryDirectory(prefix="ttpqd-", ignore_cleanup_errors=True) as top:
            (place := Path(top, "run")).mkdir()
            command, ready = program.prepare(self.instance, self.seed, place)
            task = {"command": command, "folder": place, "ready": ready, "out": place / _OUT}
            task |= {"copy": Path(top, _EARLIER_OUT), "seconds": program.time_limit + program.grace}
            report = _supervised(task, is_hurried)
            if "fault" in report:
                return Failure(f"{command[0]} cannot be run: {report['fault']}")
            if ready and ready.exists() and report["cpu_seconds"] is not None:
                report["cpu_seconds"] -= float(ready.read_text() or 0)  # which went on loading
            result = self._judged(report, place / _OUT, Path(top, _EARLIER_OUT))
        if change := self._change():
            result = Failure(change)
        return dataclasses.replace(result, files={**result.files, LOG: report["log"]})

    def _change(self) -> str | None:
        try:
            changed = (path for path, was in self.program.digests.items() if digest_of(path) != was)
            return next((f"{path} has changed since the study began" for path in changed), None)
        except InputError as fault:
            return str(fault)

    def _judged(self, report: dict[str, Any], out: Path, earlier: Path) -> Outcome | Failure:
        is_late, cpu_seconds = report["is_late"], report["cpu_seconds"]
        if report["code"] and not is_late:
            return Failure(_exit_of(report["code"], report["log"]))
        if not out.is_file():
            when = f" in {report['seconds']:.1f} s, and was ended" if is_late else ""
            return Failure(f"it wrote no solution{when}")
        measures = {
            "seed": self.seed,
            "seconds": round(report["seconds"], 4),
            "cpu_seconds": cpu_seconds and round(max(cpu_seconds, 0.0), 4),
            "stop_reason": "late" if is_late else "finished",
            "late": is_late,
        }
        content, hints = out.read_bytes(), self.program.hints
        result = judge(self.instance, "its solution", content, hints, measures)
        may_be_cut_short = is_late and (
            isinstance(result, Failure) or not content.endswith((b"\n", b"]"))
        )
        if may_be_cut_short and earlier.exists():
            return judge(self.instance, "its solution", earlier.read_bytes(), hints, measures)
        return result
