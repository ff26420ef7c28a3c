"""The folder of a diverse set."""

import contextlib
import re
from pathlib import Path

from engine.model import InputError, Instance
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text
from ttpqd_tui.insight.diverse import DiverseSet, Moment
from ttpqd_tui.jobs.output import Output

HISTORY, PICTURE, BEST = "entropy.csv", "frequencies.png", "reference/best.txt"
_MEMBER = re.compile(r"solution-\d+\.txt")


def set_output(folder: Path) -> Output:
    """A set is never replaced, and never mixed with another's members."""
    with contextlib.ExitStack() as unless_sound:
        output = unless_sound.enter_context(Output(folder, "diverse set"))
        if any(map(output.holds, output.listed)):
            raise InputError(f"{folder} already holds a set. Choose another folder")
        members = (path.name for path in folder.iterdir() if _MEMBER.fullmatch(path.name))
        output.claim([*members, HISTORY, PICTURE, BEST])
        unless_sound.pop_all()
    return output


def write_set(instance: Instance, found: DiverseSet, output: Output) -> list[Path]:
    """Returns the members' paths. The best lies apart, so that `check` sees only the set."""
    digits = len(str(len(found.members)))
    names = [f"solution-{k:0{digits}}.txt" for k in range(1, len(found.members) + 1)]
    solutions = zip([*names, BEST], [*found.members, found.best], strict=True)
    files = {name: format_solution(instance, solution) for name, solution in solutions}
    rows = ((round(seconds, 4), *rest) for seconds, *rest in found.history)
    output.write(files | {HISTORY: csv_text([Moment._fields, *rows])}, drop=output.listed)
    return [output.path / name for name in names]
