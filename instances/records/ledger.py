"""The user's own records: a file for each instance, named by the instance's content."""

import contextlib
import os
import warnings
from collections.abc import Iterator
from dataclasses import MISSING, asdict, fields, replace
from pathlib import Path

from filelock import Timeout

from engine.model import InputError, InputWarning, Instance
from instances.files import locks
from instances.files.faults import FileFault, Unreadable
from instances.files.storage import (
    StorageError,
    cannot_write,
    data_folder,
    read_json,
    set_aside,
    write_json,
)
from instances.records.audit import Verdict, audit, seal_of
from instances.records.record import Record, record_name

FORMAT = 4
_FIRST_WITH_ALL_FIELDS, _FIRST_SEALED = 3, 4
_PATIENCE = 10  # seconds to wait for the lock


def ledger_folder() -> Path:
    return data_folder() / "records"


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as held:
            held.callback(locks.acquire(path.parent / ".lock", _PATIENCE).release)
            yield
    except Timeout:
        raise StorageError(f"cannot write {path}: another program holds its lock") from None
    except OSError as error:
        raise cannot_write(path, error) from None


def _write(path: Path, record: Record) -> None:
    write_json(path, FORMAT, {**asdict(record), "seal": seal_of(record)})


def _parse(path: Path) -> tuple[Record, bool]:
    """The record, and whether a seal vouches for it."""
    content = read_json(path, FORMAT)
    is_early = content["format"] < _FIRST_WITH_ALL_FIELDS
    for field in fields(Record):
        if is_early and field.default is not MISSING:
            content.setdefault(field.name, field.default)
        kind = str if field.type is str else int | float
        if not isinstance(content.get(field.name), kind):
            raise FileFault(path, f"the record is damaged: it has no valid {field.name!r}")
    content["instance"] = record_name(content["instance"], content["checksum"])
    record = Record(**{field.name: content[field.name] for field in fields(Record)})
    if content["format"] < _FIRST_SEALED:
        return record.counted_from_one() if is_early else record, False
    if content.get("seal") != seal_of(record):
        raise FileFault(path, "the record is damaged: it has changed since it was scored")
    return record, True


def _audited(path: Path, instance: Instance | None) -> tuple[Record, bool]:
    """The record, and whether it has just been scored and so has earned a seal."""
    record, is_sealed = _parse(path)
    if is_sealed:
        return record, False
    verdict = audit(record, instance if path.stem == record.key else None)
    if verdict is Verdict.FALSE:
        raise FileFault(path, "the record is damaged: its solution does not give its numbers")
    return record, verdict is Verdict.TRUE


def _read_under_lock(path: Path, instance: Instance | None) -> Record:
    try:
        record, has_earned_seal = _audited(path, instance)
    except Unreadable:
        raise
    except InputError as fault:  # damaged, but perhaps its owner can still mend it
        if not path.exists():
            raise
        raise InputError(f"{fault}. It is set aside as {set_aside(path, 'damaged').name}") from None
    if has_earned_seal:  # so that it is scored only once
        _write(path, record)
    return record


def read_record(path: Path, instance: Instance | None = None) -> Record:
    """Raises `InputError` for a damaged one, which it sets aside. Most reads need no lock."""
    with contextlib.suppress(InputError):
        record, is_sealed = _parse(path)
        if is_sealed:
            return record
    try:
        with writing(path):
            return _read_under_lock(path, instance)
    except StorageError:  # a ledger that cannot be written can still be read
        return _audited(path, instance)[0]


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


def record_for(key: str, instance: Instance | None = None) -> Record | None:
    """`instance` is the one that the key stands for."""
    path = ledger_folder() / f"{key}.json"
    try:
        record = read_record(path, instance) if os.path.isfile(path) else None  # noqa: PTH113
    except InputError as fault:
        warnings.warn(str(fault), InputWarning, stacklevel=2)
        return None
    return record if record and record.key == key else None


def keep_if_better(record: Record) -> bool:
    """Store a record unless an equal or better one is there. Safe among parallel runs."""
    path = ledger_folder() / f"{record.key}.json"
    with writing(path):
        try:
            if path.exists() and not record.improves_on(_read_under_lock(path, None).z):
                return False
        except (Unreadable, StorageError):
            raise
        except InputError as fault:
            warnings.warn(str(fault), InputWarning, stacklevel=2)
        _write(path, record)
    return True
