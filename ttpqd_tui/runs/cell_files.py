"""A file for each elite of a map."""

import re
from collections.abc import Mapping
from pathlib import Path

from engine.model import Instance
from engine.snapshot import Cell
from engine.snapshot.elite import Elite
from instances.files.storage import cannot_write, write_text
from ttpqd_tui.runs.confirm import confirmed_text


def write_cells(
    instance: Instance, elites: Mapping[Cell, Elite], folder: Path, name: str
) -> dict[Cell, Path]:
    """`name` has a place each for the column and the row, which count from 1."""
    paths = {(i, j): folder / name.format(i + 1, j + 1) for i, j in sorted(elites)}
    for cell, path in paths.items():
        write_text(path, confirmed_text(instance, elites[cell]))
    any_cell, written = re.escape(name).replace(r"\{\}", r"\d+"), set(paths.values())
    try:  # an earlier export's cells would pass for this map's
        for path in folder.glob("*"):
            if re.fullmatch(any_cell, path.name) and path not in written:
                path.unlink()
    except OSError as error:
        raise cannot_write(folder, error) from None
    return paths
