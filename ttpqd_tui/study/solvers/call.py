"""Calls a user's function, as the program that a study runs."""

import pickle
import pkgutil
import sys
import time
from pathlib import Path
from typing import Any

import ttpqd_tui as ttp


def _solution_of(instance: ttp.Instance, returned: Any) -> ttp.Solution:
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


def main() -> None:
    name, folder, plain, seed, seconds, ready, out = pickle.loads(Path(sys.argv[1]).read_bytes())
    sys.path.insert(0, folder)
    function, instance = pkgutil.resolve_name(name), ttp.Instance._of(plain)
    ready.write_text(str(time.process_time()))
    _solution_of(instance, function(instance, seed, seconds)).write(out)
