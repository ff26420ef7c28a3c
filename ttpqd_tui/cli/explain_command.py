"""`explain`."""

import shutil
import textwrap
from pathlib import Path

from engine.model import InputError, Instance, Solution
from instances.evaluate import evaluate
from instances.formats.solutions import Hints, read_starts
from ttpqd_tui.cli.console import open_instance, print_json
from ttpqd_tui.cli.options import Json, Numbers, Reading, hints_of
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.extras import require
from ttpqd_tui.insight.explanation import DOING, Explanation
from ttpqd_tui.insight.words import paragraphs
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.jobs.watching import FIRST_TOURS, load_kernels
from ttpqd_tui.pictures.saving import format_of, save_picture
from ttpqd_tui.progress import progress
from ttpqd_tui.runs.request import BEST_HELD, best_held

_WIDEST = 100


def _read(instance: Instance, given: Path, hints: Hints) -> Solution:
    if str(given) != BEST_HELD:
        return max(read_starts(given, instance, hints), key=lambda each: evaluate(instance, each).z)
    if (best := best_held(instance)) is None:
        raise InputError(f"no solution of {instance.name} is held yet")
    return best


def explain(
    instance: str,
    solution: Path,
    other: Path | None = None,
    /,
    *,
    picture: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    reading: Reading | None = None,
) -> int:
    """Say why a solution has its z, what its detour buys, and how another differs from it.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    solution
        A file that `check` reads, or @best for the best solution held.
    other
        A second one, to compare with.
    picture
        Also draw it, into a .png, .svg or .pdf file.
    """
    if picture is not None:
        format_of(picture)  # before anything is installed for it
        require("plot")
    problem, hints = open_instance(instance, numbers), hints_of(reading)
    solutions = _read(problem, solution, hints), _read(problem, other, hints) if other else None
    with progress() as show:
        load_kernels(show, FIRST_TOURS)
        show(DOING, 0.0)
        explanation = interruptibly(Explanation.of, problem, *solutions)
    if as_json:
        print_json(explanation.numbers())
    else:
        width = min(shutil.get_terminal_size().columns, _WIDEST)
        filled = (
            textwrap.fill(f"{title}: {text}", width) for title, text in paragraphs(explanation)
        )
        print(*filled, sep="\n\n")
    if picture is not None:
        from ttpqd_tui.pictures.explanation import draw_explanation

        with progress("drawing the picture"):
            save_picture(draw_explanation(explanation), picture, 100)
    return DONE
