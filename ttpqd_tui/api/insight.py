"""`diverse` and `explain`."""

import textwrap
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from engine import model
from engine.model import InputError, InputWarning
from ttpqd_tui.api.instance import Instance, PathLike, as_instance
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.api.starts import Start, listed, prepare
from ttpqd_tui.extras import require
from ttpqd_tui.insight import explanation, set_files, words
from ttpqd_tui.insight.diverse import DiverseRequest, DiverseSet, Moment, find_set
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.jobs.watching import Interrupted, watched
from ttpqd_tui.progress import progress as shown_progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class Diverse:
    """Distinct solutions at or above a floor. The numbers mean what the keys of `--json` mean."""

    solutions: list[Solution] = field(repr=False)  # by falling z
    best: Solution = field(repr=False)
    history: tuple[Moment, ...] = field(repr=False)
    z: float
    floor: float
    entropy: float
    edge_entropy: float
    item_entropy: float
    edge_alternatives: float
    item_alternatives: float | None
    size: int
    iterations: int
    seconds: float
    stop_reason: str
    _found: DiverseSet = field(repr=False)

    def write(self, folder: PathLike) -> None:
        """The solutions and the entropy over time, into a folder that holds no other set."""
        with set_files.set_output(Path(folder)) as output:
            set_files.write_set(self.best._instance, self._found, output)

    def plot(self) -> "Figure":
        """How often each edge and each item is used."""
        require("plot")
        from ttpqd_tui.pictures.frequencies import draw_frequencies

        return draw_frequencies(self.best._instance, self._found)


def diverse(
    instance: Instance | PathLike,
    *,
    size: int | None = None,
    within: float | None = None,
    floor: float | None = None,
    entropy: Literal["both", "edges", "items"] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    start: Iterable[Start] | Start | None = None,
    progress: bool = False,
) -> Diverse:
    """`size` solutions (50) that lie `within` some per cent (10) of the best z, or above a `floor`.

    They differ as much as can be found. It warns if there are too few. An iteration anneals one
    member, and the other arguments, and Ctrl-C, are as in `solve`.
    """
    problem = as_instance(instance)
    limits = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "threads": threads}
    request = DiverseRequest.of(size, within, floor, entropy, **limits)
    starts = prepare(problem, listed(start), limits)[1]
    with watched(request.search.settings.replace(iterations=None), shown=progress) as watcher:
        found = find_set(problem, request, starts, watcher)
    result = Diverse(
        solutions=[Solution(problem, member) for member in found.members],
        best=Solution(problem, found.best),
        history=tuple(found.history),
        _found=found,
        **found.numbers(),
    )
    if watcher.must_stop():
        raise Interrupted(result)
    if shortfall := found.shortfall(request.size):
        warnings.warn(shortfall, InputWarning, stacklevel=2)
    return result


class Explanation:
    """`str` gives it in words. The keys of `explain --json` are its attributes."""

    def __init__(self, found: explanation.Explanation) -> None:
        self._found, self._numbers = found, found.numbers()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._numbers:
            raise AttributeError(name)
        return self._numbers[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._numbers]

    def __str__(self) -> str:
        return "\n\n".join(
            textwrap.fill(": ".join(each), 100) for each in words.paragraphs(self._found)
        )

    __repr__ = __str__

    def as_dict(self) -> dict[str, Any]:
        return dict(self._numbers)

    def plot(self) -> "Figure":
        require("plot")
        from ttpqd_tui.pictures.explanation import draw_explanation

        return draw_explanation(self._found)


def _one(problem: model.Instance, given: Start) -> model.Solution:
    found = prepare(problem, [given], {})[1]
    if not found:
        raise InputError(f"no solution of {problem.name} is held yet")
    return max(found, key=lambda each: Solution(problem, each).z)


def explain(
    instance: Instance | PathLike,
    solution: Start,
    other: Start | None = None,
    progress: bool = False,
) -> Explanation:
    """Why a solution has its z, what its detour buys, and how an `other` differs from it.

    Each is a `Solution`, a `Result`, a file, or "@best".
    """
    problem = as_instance(instance)
    solutions = _one(problem, solution), None if other is None else _one(problem, other)
    with shown_progress(explanation.DOING, progress):
        return Explanation(interruptibly(explanation.Explanation.of, problem, *solutions))
