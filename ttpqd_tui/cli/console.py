"""What the commands share: their output, and loading instances and kernels."""

import contextlib
import functools
import json
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter, Token
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table

from engine.checks import whole
from engine.model import Instance
from engine.settings import Settings
from instances.catalogue.download import Progress
from instances.files.faults import printable
from instances.formats.tables import is_numeral
from instances.locate import Source, find, read
from ttpqd_tui.progress import Show, progress, say

Json = Annotated[
    bool, Parameter(name="--json", help="Print JSON, one object a line, and nothing else.")
]


def _whole(kind: type, tokens: Sequence[Token]) -> int:
    """Cyclopts would round a fraction."""
    return int(whole(0, 2**63 - 1)((tokens[0].keyword or "it").lstrip("-"), tokens[0].value))


Whole = Annotated[int, Parameter(converter=_whole)]
# These come as text, and are checked where every front end checks them.
Count = Annotated[str | None, Parameter(metavar="INT")]
Seconds = Annotated[str | None, Parameter(metavar="SECONDS")]

LAUNCHED = time.monotonic() - time.thread_time()  # starting Python and importing counts too
_MOST_FOLDED_ROWS = 200  # folding takes Rich a millisecond a row


def rescue_folder() -> Path:
    """For a result whose own folder cannot be written."""
    return Path(tempfile.mkdtemp(prefix="ttpqd-rescued-"))


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content), flush=True)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Numbers go to the right. A table too wide for the terminal folds its text."""
    header, *body = ([printable(cell) for cell in row] for row in rows)
    numeric = [all(is_numeral(row[k]) or not row[k] for row in body) for k in range(len(header))]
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


def load_kernels(*needed: Settings) -> float:
    """For these settings, or else for packing and first tours.

    Returns the seconds that count towards a time limit: none if anything had to be compiled.
    """
    began = time.monotonic()
    from engine.search.warmup import warm_up

    with contextlib.ExitStack() as stack:

        @functools.cache
        def announce() -> Show:
            say("Compiling the search for this machine. This happens once.")
            return stack.enter_context(progress(log_every=2))

        for settings in needed or [Settings.of(iterations=0)]:
            warm_up(settings, lambda what, share: announce()(f"compiling {what}", share))
        return 0.0 if announce.cache_info().currsize else time.monotonic() - began


@contextlib.contextmanager
def download_bar(name: str) -> Iterator[Progress]:
    """It appears only if something is downloaded."""
    with contextlib.ExitStack() as stack:
        bar = functools.cache(lambda: stack.enter_context(progress()))
        text = f"downloading the map of {name}"
        yield lambda done, total: bar()(f"{text}: {done >> 10} KiB", done / (total or 1e18))


def read_source(source: Source) -> Instance:
    with download_bar(str(source)) as report:
        return read(source, report)


def open_instance(given: str) -> Instance:
    return read_source(find(given))
