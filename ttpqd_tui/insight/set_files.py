"""The folder of a diverse set."""

import re
from pathlib import Path

from engine.model import InputError, Instance
from instances.files.storage import cannot_write, write_text
from instances.formats.solutions import format_solution
from instances.formats.tables import csv_text
from ttpqd_tui.insight.diverse import DiverseSet, Moment

HISTORY, PICTURE, BEST = "entropy.csv", "frequencies.png", "reference/best.txt"
_MEMBER = re.compile(r"solution-\d+\.txt")


def refuse_if_used(folder: Path) -> None:
    """Members of two sets must not be mixed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        names = [path.name for path in folder.iterdir()]
    except OSError as error:
        raise cannot_write(folder, error) from None
    for name in names:
        if _MEMBER.fullmatch(name) or name in (HISTORY, PICTURE, Path(BEST).parent.name):
            raise InputError(f"{folder} already holds a {name}. Choose another folder")


def write_set(instance: Instance, found: DiverseSet, folder: Path) -> list[Path]:
    """Returns the members' paths. The best lies apart, so that `check` sees only the set."""
    digits = len(str(len(found.members)))
    paths = [folder / f"solution-{k:0{digits}}.txt" for k in range(1, len(found.members) + 1)]
    for path, solution in zip([*paths, folder / BEST], [*found.members, found.best], strict=True):
        write_text(path, format_solution(instance, solution))
    rows = ((round(seconds, 4), *rest) for seconds, *rest in found.history)
    write_text(folder / HISTORY, csv_text([Moment._fields, *rows]))
    return paths
