"""What a hunt has done so far, so that the same command goes on from there."""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

from filelock import Timeout

from engine.model import InputError
from instances.files import locks
from instances.files.faults import Unreadable
from instances.files.storage import cannot_write, data_folder, read_json, write_json

FORMAT = 1


class Progress:
    """The solutions are in the ledger. Losing this only costs the repeating of some runs."""

    def __init__(
        self,
        keys: Sequence[str],
        time_limit: float | None,
        iterations: int | None,
        seed: int | None,
    ) -> None:
        later = [] if iterations is None and seed is None else [iterations, seed]
        digest = hashlib.sha256(
            json.dumps([sorted(keys), time_limit, *later]).encode()
        ).hexdigest()[:16]
        self._path = data_folder() / "hunts" / f"{digest}.json"
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._lock = locks.acquire(self._path.with_suffix(".lock"), 0)
        except Timeout:
            raise InputError("the same hunt is running already") from None
        except OSError as error:
            raise cannot_write(self._path, error) from None
        self.first_seed, self._keeps_seed = 1 if seed is None else seed, seed is not None
        # For each pass begun, by instance: None while it waits, and then the gain in per cent.
        self.passes: list[dict[str, float | None]] = []
        try:
            stored: dict[str, Any] = read_json(self._path, FORMAT)
            self.first_seed = int(stored["first_seed"])
            self.passes = list(map(dict, stored["passes"]))
        except Unreadable:
            self.close()
            raise
        except (InputError, KeyError, TypeError, ValueError):
            pass

    def save(self) -> None:
        write_json(self._path, FORMAT, {"first_seed": self.first_seed, "passes": self.passes})

    def begin_anew_if_done(self, passes: int) -> None:
        """Asked for again, a finished hunt takes new seeds, unless it was given one."""
        if len(self.passes) >= passes and all(None not in each.values() for each in self.passes):
            if not self._keeps_seed:
                self.first_seed += len(self.passes)
            self.passes = []

    def close(self) -> None:
        self._lock.release()
