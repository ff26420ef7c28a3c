"""Best known solutions: the published values, the records that ship here, and the user's ledger.

The ledger has one file for each instance, named by the instance's content.
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import MISSING, asdict, dataclass, fields
from pathlib import Path
from typing import Any

from filelock import Timeout

from engine.model import InputError, Instance, Solution
from instances import catalogue, locks
from instances.evaluate import evaluate
from instances.faults import FileFault
from instances.recognise import Match, recognise, stored_match
from instances.solution_format import format_solution
from instances.standing import BestKnown, against_published
from instances.storage import (
    NewerFormat,
    StorageError,
    cannot_write,
    data_folder,
    read_json,
    write_json,
)

FORMAT = 2  # format 1 lacks the fields that have a default
SHIPPED = catalogue.DATA / "records"


@dataclass(frozen=True)
class Record:
    instance: str
    checksum: str
    z: float
    f: float
    g: float
    weight: float
    found: int  # seconds since 1970
    command: str
    solution: str  # in the benchmark format
    release: str = "1.0.0"  # of the program that found it
    benchmark: str = ""  # the catalogue's name for it, which may rest on the header alone

    @property
    def match(self) -> Match | None:
        return stored_match(self.checksum, self.benchmark)


def ledger_folder() -> Path:
    return data_folder() / "records"


def _noise(z: float) -> float:
    return 1e-9 * max(abs(z), 1000.0)


def read_record(path: Path) -> Record:
    content = read_json(path, FORMAT)
    for field in fields(Record):
        if content["format"] == 1 and field.default is not MISSING:
            content[field.name] = field.default
        kind = str if field.type is str else int | float
        if not isinstance(content.get(field.name), kind):
            raise FileFault(path, f"the record is damaged: it has no valid {field.name!r}")
    return Record(**{field.name: content[field.name] for field in fields(Record)})


def records_in(folder: Path) -> Iterator[Record | InputError]:
    """Every record in a folder, and a fault in place of each that cannot be read."""
    for path in sorted(folder.glob("*.json")):
        try:
            yield read_record(path)
        except InputError as fault:
            yield fault


def _read_if_sound(path: Path, checksum: str) -> Record | None:
    try:
        record = read_record(path)
    except InputError:
        return None
    return record if record.checksum == checksum else None


def best_known(checksum: str, match: Match | None, *, with_ledger: bool = True) -> BestKnown | None:
    """The highest z known for an instance, and who reached it first."""
    best, candidates = None, []
    if match is not None:
        best = BestKnown.published(match.entry)
        candidates.append((SHIPPED / f"{match.entry.name}.json", "ttpqd-tui's records"))
    if with_ledger:
        candidates.append((ledger_folder() / f"{checksum}.json", "your ledger"))
    for path, source in candidates:
        record = _read_if_sound(path, checksum)
        if record and (best is None or best.is_passed_by(record.z)):
            best = BestKnown(record.z, source, _noise(record.z))
    return best


def held_records(warn: Callable[[str], None], *, mine: bool = False) -> list[tuple[Record, str]]:
    """The best record for each instance, and who holds it."""
    best: dict[str, tuple[Record, str]] = {}
    for folder, holder in [(SHIPPED, "shipped"), (ledger_folder(), "yours")][mine:]:
        for record in records_in(folder):
            if isinstance(record, InputError):
                warn(f"warning: {record}")
            elif record.checksum not in best or record.z > best[record.checksum][0].z:
                best[record.checksum] = record, holder
    return list(best.values())


def held_standings(warn: Callable[[str], None], *, mine: bool = False) -> dict[str, dict[str, Any]]:
    """By benchmark name: the best z held, and where it stands."""
    held = sorted((record for record, _ in held_records(warn, mine=mine)), key=lambda r: r.z)
    return {
        match.entry.name: {"z": record.z, **against_published(record.z, match)}
        for record in held
        if (match := record.match)
    }


def make_record(instance: Instance, solution: Solution, command: str, release: str) -> Record:
    """Score a solution afresh with the plain evaluator."""
    match, score = recognise(instance), evaluate(instance, solution)
    return Record(
        instance=match.entry.name if match and match.by_checksum else instance.name,
        checksum=instance.checksum,
        z=score.z,
        f=score.f,
        g=score.g,
        weight=score.weight,
        found=int(time.time()),
        command=command,
        solution=format_solution(instance, solution),
        release=release,
        benchmark=match.entry.name if match else "",
    )


def keep_if_better(record: Record, path: Path | None = None) -> bool:
    """Store a record unless an equal or better one is there. Safe among parallel runs."""
    path = path or ledger_folder() / f"{record.checksum}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as held:
            held.callback(locks.acquire(path.parent / ".lock", 10).release)
            try:
                if path.exists() and record.z <= (z := read_record(path).z) + _noise(z):
                    return False
            except NewerFormat:
                raise
            except InputError:  # damaged, but perhaps its owner can still mend it
                path.rename(path.with_suffix(f".damaged-{time.time_ns()}"))
            write_json(path, FORMAT, asdict(record))
    except Timeout:
        raise StorageError(f"cannot write {path}: another program holds its lock") from None
    except OSError as error:
        raise cannot_write(path, error) from None
    return True
