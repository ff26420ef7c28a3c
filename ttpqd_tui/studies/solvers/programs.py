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
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.orders import Failure, Post
from ttpqd_tui.runs.solving import Outcome
from ttpqd_tui.runs.summary import history_csv
from ttpqd_tui.studies.solvers import supervisor
from ttpqd_tui.studies.solvers.judging import REJECTED, judge
from ttpqd_tui.studies.solvers.solver import fingerprint_of, is_late
from ttpqd_tui.studies.solvers.sources import digest_of

PLACEHOLDERS = ("instance", "seed", "seconds", "out", "name")
LOG = "log.txt"
OUT = "solution.txt"
# What a function's process tells through its folder.
OFF_CLOCK, IDLE_CPU, EXTRAS = "off-the-clock", "idle-cpu-seconds", "map.json"
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(PLACEHOLDERS)})\}}")
_CALL = "import sys; sys.path[:] = {!r}; from ttpqd_tui.api.call import main; main()"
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
    exit_codes: Sequence[int] = (0,)  # that are no failure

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

    def prepare(self, instance: Instance, seed: int, place: Path) -> list[str]:
        """Returns what to run."""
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
        return shlex.join(self._filled(name, seed, Path(f"{safe_name(name)}.ttp"), Path(OUT)))

    def prepare(self, instance: Instance, seed: int, place: Path) -> list[str]:
        path = place / f"{safe_name(instance.name)}.ttp"
        path.write_text(format_instance(instance), encoding="utf-8")
        return self._filled(instance.name, seed, path, place / OUT)


@dataclass(frozen=True, kw_only=True)
class Function(Program):
    kind: ClassVar[str] = "function"
    name: str  # module:function
    folder: Path  # of the study file, where the module is looked for first

    def describe(self, name: str, seed: int) -> str:
        return f"{self.name}({name}, {seed}, {format_number(self.time_limit)})"

    def prepare(self, instance: Instance, seed: int, place: Path) -> list[str]:
        call = self.name, str(self.folder), instance, seed, self.time_limit
        (path := place / "call.pickle").write_bytes(pickle.dumps(call))
        (place / OFF_CLOCK).touch()
        paths = [str(Path(each).absolute()) for each in sys.path]
        return [sys.executable, "-u", "-c", _CALL.format(paths), str(path)]


def _supervised(task: dict[str, Any], is_hurried: Callable[[], bool]) -> dict[str, Any]:
    command, pipe = [sys.executable, "-P", supervisor.__file__], subprocess.PIPE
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

    def run(self, watcher: Watcher, post: Post) -> Outcome | Failure | None:
        program = self.program
        if change := self._change():
            return Failure(change)
        with tempfile.TemporaryDirectory(prefix="ttpqd-", ignore_cleanup_errors=True) as top:
            (place := Path(top, "run")).mkdir()
            command = program.prepare(self.instance, self.seed, place)
            task = {"command": command, "folder": place, "out": place / OUT, "copies": top}
            task["seconds"] = program.time_limit + program.grace
            task["off_clock"] = place / OFF_CLOCK if isinstance(program, Function) else None
            report = _supervised(task, watcher.must_stop)
            if watcher.must_stop() and report.get("was_ended", True):
                return None
            if "fault" in report:
                return Failure(f"{command[0]} cannot be run: {report['fault']}")
            result = self._judged(report, place)
            if isinstance(program, Function) and isinstance(result, Outcome):
                result = _with_what_it_told(result, place)
        if change := self._change():
            result = Failure(change)
        return dataclasses.replace(result, files={**result.files, LOG: report["log"]})

    def _change(self) -> str | None:
        try:
            changed = (path for path, was in self.program.digests.items() if digest_of(path) != was)
            return next((f"{path} has changed since the study began" for path in changed), None)
        except InputError as fault:
            return str(fault)

    def _judge(self, path: Path, measures: dict[str, Any]) -> Outcome | Failure:
        return judge(self.instance, "its solution", path.read_bytes(), self.program.hints, measures)

    def _judged(self, report: dict[str, Any], place: Path) -> Outcome | Failure:
        was_ended, cpu_seconds, out = report["was_ended"], report["cpu_seconds"], place / OUT
        if report["code"] not in self.program.exit_codes and not was_ended:
            kept = {REJECTED: out.read_bytes()} if out.is_file() else {}
            return Failure(_exit_of(report["code"], report["log"]), kept)
        if not out.is_file():
            when = f" in {report['seconds']:.1f} s, and was ended" if was_ended else ""
            return Failure(f"it wrote no solution{when}")
        late = was_ended or is_late(report["seconds"], self.program.time_limit)
        measures = {
            "seed": self.seed,
            "seconds": round(report["seconds"], 4),
            "cpu_seconds": cpu_seconds and round(cpu_seconds, 4),
            "stop_reason": "late" if late else "finished",
            "late": late,
        }
        copies = (
            self._judge(place.parent / str(k), measures) for k in range(len(report["versions"]))
        )
        earlier = [
            (seconds, each)
            for seconds, each in zip(report["versions"], copies, strict=True)
            if isinstance(each, Outcome)
        ]
        result = self._judge(out, measures)
        is_cut_short = isinstance(result, Failure) or not out.read_bytes().endswith((b"\n", b"]"))
        if was_ended and is_cut_short and earlier:
            result = earlier[-1][1]
        if isinstance(result, Failure):
            return result
        rows = [(at, None, each.measures["z"], None, None) for at, each in earlier]
        rows.append((report["seconds"], None, result.measures["z"], None, None))
        if len({row[2] for row in rows}) == 1:
            return result
        return dataclasses.replace(result, files={**result.files, "history.csv": history_csv(rows)})


def _with_what_it_told(result: Outcome, place: Path) -> Outcome:
    """A function's process tells the CPU time that is not the function's, and perhaps a map."""
    told = json.loads((place / EXTRAS).read_text()) if (place / EXTRAS).exists() else {}
    measures = {**told.get("measures", {}), **result.measures}
    if measures["cpu_seconds"] is not None:
        idle = sum(map(float, (place / IDLE_CPU).read_text().split()))
        measures["cpu_seconds"] = round(max(measures["cpu_seconds"] - idle, 0.0), 4)
    return Outcome(result.solution, measures, {**result.files, **told.get("files", {})})
