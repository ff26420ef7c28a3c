"""The user's own records: a file for each instance, named by the instance's content."""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import MISSING, asdict, fields, replace
from pathlib import Path

from filelock import Timeout

from engine.model import InputError
from instances.files import locks
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import StorageError, cannot_write, data_folder, read_json, write_json
from instances.records.record import Record, record_name

FORMAT = 3  # earlier ones lack fields that have a default


def ledger_folder() -> Path:
    return data_folder() / "records"


def read_record(path: Path) -> Record:
    content = read_json(path, FORMAT)
    for field in fields(Record):
        if content["format"] < FORMAT and field.default is not MISSING:
            content.setdefault(field.name, field.default)
        kind = str if field.type is str else int | float
        if not isinstance(content.get(field.name), kind):
            raise FileFault(path, f"the record is damaged: it has no valid {field.name!r}")
    content["instance"] = record_name(content["instance"], content["checksum"])
    record = Record(**{field.name: content[field.name] for field in fields(Record)})
    return record.counted_from_one() if content["format"] < FORMAT else record


def records_in(folder: Path) -> Iterator[Record | InputError]:
    """Without the solutions that `with_solution` can find, and a fault for each broken file."""
    for path in sorted(folder.glob("*.json")):
        try:
            record = read_record(path)
            yield replace(record, solution="") if path.stem == record.key else record
        except InputError as fault:
            yield fault


def with_solution(record: Record) -> Record:
    """Or the better one that has taken its place."""
    return read_record(ledger_folder() / f"{record.key}.json")


def record_for(key: str) -> Record | None:
    with contextlib.suppress(InputError):
        if (record := read_record(ledger_folder() / f"{key}.json")).key == key:
            return record
    return None


def keep_if_better(record: Record) -> bool:
    """Store a record unless an equal or better one is there. Safe among parallel runs."""
    path = ledger_folder() / f"{record.key}.json"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as held:
            held.callback(locks.acquire(path.parent / ".lock", 10).release)
            try:
                if path.exists() and not record.improves_on(read_record(path).z):
                    return False
            except Unreadable:
                raise
            except InputError:  # damaged, but perhaps its owner can still mend it
                path.rename(path.with_suffix(f".damaged-{time.time_ns()}"))
            write_json(path, FORMAT, asdict(record))
    except Timeout:
        raise StorageError(f"cannot write {path}: another program holds its lock") from None
    except OSError as error:
        raise cannot_write(path, error) from None
    return True
