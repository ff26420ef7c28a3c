"""Calls a user's function, as the program that a study runs."""

import contextlib
import json
import pickle
import pkgutil
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ttpqd_tui as ttp
from engine import processes
from engine.compiling.stopwatch import STOPWATCH
from ttpqd_tui.api.result import stored_map
from ttpqd_tui.studies.solvers.programs import EXTRAS, IDLE_CPU, OFF_CLOCK, OUT


def _solution_of(instance: ttp.Instance, returned: Any) -> ttp.Solution:
    if isinstance(returned, ttp.Result) and returned.stand_in:
        sys.exit("it returned a stand-in, as its time ran out before the first tours were packed")
    returned = returned.best if isinstance(returned, ttp.Result) else returned
    if isinstance(returned, ttp.Solution):  # perhaps of another instance, so it is scored again
        returned = returned.tour, returned.items
    if not isinstance(returned, tuple | list) or len(returned) != 2:
        kind = type(returned).__name__
        sys.exit(f"the function must return a Solution, or a tour and its items, not {kind}")
    try:
        return ttp.evaluate(instance, *returned)
    except ttp.InputError as fault:
        sys.exit(f"its solution is infeasible: {fault}")


@contextlib.contextmanager
def _off_the_clock(place: Path) -> Iterator[None]:
    """The supervisor's clock stands still while the file is there."""
    began = time.process_time()
    (place / OFF_CLOCK).touch()
    try:
        yield
    finally:
        with (place / IDLE_CPU).open("a") as file:
            print(time.process_time() - began, file=file)
        (place / OFF_CLOCK).unlink(missing_ok=True)


def main() -> None:
    path = Path(sys.argv[1])
    (name, folder, plain, seed, seconds), place = pickle.loads(path.read_bytes()), path.parent
    (place / IDLE_CPU).write_text(f"{time.process_time()}\n")
    processes.forbid_processes()  # so that all compiling happens here, where it can be seen
    with _off_the_clock(place):
        sys.path.insert(0, folder)
        function, instance = pkgutil.resolve_name(name), ttp.Instance._of(plain)
    STOPWATCH.around = lambda: _off_the_clock(place)
    returned = function(instance, seed, seconds)
    with _off_the_clock(place):
        _solution_of(instance, returned).write(place / OUT)
        if isinstance(returned, ttp.Result) and (found := stored_map(returned, instance)):
            (place / EXTRAS).write_text(json.dumps(found))
