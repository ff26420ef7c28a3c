"""What the commands share: their output, and loading instances and kernels."""

import contextlib
import json
import os
import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from engine.model import Instance
from engine.runtime.clock import Clock
from instances.catalogue.download import Progress
from instances.changes import changed
from instances.files.faults import printable
from instances.formats.tables import numeric_columns
from instances.locate import Source, find, read
from ttpqd_tui.cli.options import Numbers, given_options
from ttpqd_tui.progress import progress

# What counts towards a time limit. Starting Python and importing do, and a download does not.
PROGRAM = Clock(time.thread_time())
_MOST_FOLDED_ROWS = 200  # folding takes Rich a millisecond a row


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, default=os.fspath), flush=True)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Numbers go to the right. A table too wide for the terminal folds its text."""
    header, *body = ([printable(cell) for cell in row] for row in rows)
    numeric = numeric_columns([header, *body])
    if len(body) > _MOST_FOLDED_ROWS or not sys.stdout.isatty():
        widths = [max(map(cell_len, column)) for column in zip(header, *body, strict=True)]
        for row in (header, ["─" * width for width in widths], *body):
            gaps = (" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
            cells = zip(row, gaps, numeric, strict=True)
            print("  ".join(gap + c if right else c + gap for c, gap, right in cells).rstrip())
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for title, right in zip(header, numeric, strict=True):
        table.add_column(
            title, justify="right" if right else "left", overflow="fold", no_wrap=right
        )
    for row in body:
        table.add_row(*row)
    Console(markup=False, highlight=False, emoji=False).print(table)


@contextlib.contextmanager
def download_bar(name: str) -> Iterator[Progress]:
    before = PROGRAM.seconds

    def report(done: int, total: int) -> None:
        PROGRAM.stop(at=before)
        show(f"downloading the map of {name}: {done >> 10} KiB", done / (total or 1e18))

    try:
        with progress(f"reading {name}") as show:
            yield report
    finally:
        PROGRAM.start()


def read_source(source: Source) -> Instance:
    with download_bar(str(source)) as report:
        return read(source, report)


def open_instance(given: str, numbers: Numbers | None = None) -> Instance:
    return changed(read_source(find(given)), given_options(numbers))
