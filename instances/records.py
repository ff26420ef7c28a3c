"""Best known solutions: the published values, the records that ship here, and the user's ledger.

The ledger has one file for each instance, named by the instance's content.
"""

import contextlib
import re
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

import numpy as np
from filelock import Timeout

from engine.arrays import Ints
from engine.model import InputError, Instance, Solution
from instances import locks, shipped
from instances.evaluate import evaluate
from instances.faults import FileFault
from instances.recognise import Match, recognise
from instances.record import Record, noise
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


def ledger_folder() -> Path:
    return data_folder() / "records"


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


def _own_record(checksum: str) -> Record | None:
    return _read_if_sound(ledger_folder() / f"{checksum}.json", checksum)


def best_known(checksum: str, match: Match | None, *, with_ledger: bool = True) -> BestKnown | None:
    """The highest z known for an instance, and who reached it first."""
    best = BestKnown.published(match.entry) if match else None
    own = _own_record(checksum) if with_ledger else None
    for record, source in (
        (shipped.record_for(checksum), "ttpqd-tui's records"),
        (own, "your ledger"),
    ):
        if record and (best is None or best.is_passed_by(record.z)):
            best = BestKnown(record.z, source, noise(record.z))
    return best


def best_record(checksum: str) -> Record | None:
    held = filter(None, (shipped.record_for(checksum), _own_record(checksum)))
    return max(held, key=lambda record: record.z, default=None)


def held_records(warn: Callable[[str], None], *, mine: bool = False) -> list[tuple[Record, str]]:
    """The best record for each instance, and who holds it. See `shipped.with_solution`."""
    best = {record.checksum: (record, "shipped") for record in ([] if mine else shipped.records())}
    for record in records_in(ledger_folder()):
        if isinstance(record, InputError):
            warn(f"warning: {record}")
        elif record.checksum not in best or record.improves_on(best[record.checksum][0].z):
            best[record.checksum] = record, "yours"
    return list(best.values())


def _lists(record: Record) -> list[Ints]:
    lines = shipped.with_solution(record).solution.splitlines()
    return [np.array(re.findall(r"\d{1,9}", line), np.int32) for line in lines]


def solutions_of(record: Record | None, instance: Instance) -> list[Solution]:
    """Its solution, unless there is none or the evaluator refuses it."""
    with contextlib.suppress(ValueError):
        if record is not None:
            tour, items = _lists(record)
            evaluate(instance, solution := Solution(tour - 1, items - instance.first_item_number))
            return [solution]
    return []


def tours_on_map(instance: Instance, names: Collection[str]) -> Iterator[tuple[str, Ints]]:
    """By checksum: the tours held for these names, and for its map if it is of the benchmark."""
    match, cities = recognise(instance), np.arange(instance.city_count)
    for record, _ in held_records(lambda warning: None):
        of_map = match and (record.benchmark or record.instance).startswith(
            f"{match.entry.map.name}_"
        )
        for tour in _lists(record)[:1] if of_map or record.instance in names else ():
            if np.array_equal(np.sort(tour - 1), cities) and tour[0] == 1:
                yield record.checksum, tour - 1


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


def keep_if_better(record: Record) -> bool:
    """Store a record unless an equal or better one is there. Safe among parallel runs."""
    path = ledger_folder() / f"{record.checksum}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as held:
            held.callback(locks.acquire(path.parent / ".lock", 10).release)
            try:
                if path.exists() and not record.improves_on(read_record(path).z):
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
