"""The Python interface: load, solve, result."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from engine.model import InputError, Instance
from engine.snapshot import EMPTY_MAP
from engine.snapshot.elite import Elite
from instances.locate import locate
from instances.storage import write_text
from instances.ttp_format import read_instance
from ttpqd_tui.runs.confirm import confirm, confirmed_text

PathLike = str | os.PathLike[str]


class Solution:
    """A scored solution. Cities and items have the numbers that the instance file gives them."""

    def __init__(self, instance: Instance, elite: Elite) -> None:
        self._instance, self._elite = instance, elite
        self.z, self.f, self.g, self.weight = elite.z, elite.f, elite.g, elite.weight

    @property
    def tour(self) -> list[int]:
        """From city 1, without the return."""
        return [city + 1 for city in self._elite.tour.tolist()]

    @property
    def items(self) -> list[int]:
        first = self._instance.first_item_number
        return [item + first for item in self._elite.solution.items.tolist()]

    def write(self, path: PathLike) -> None:
        """Save it in the benchmark format."""
        write_text(Path(path), confirmed_text(self._instance, self._elite))

    def __repr__(self) -> str:
        return f"Solution(z={self.z:.2f}, f={self.f:.0f}, g={self.g:g}, weight={self.weight:g})"


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a search found. The numbers mean what the keys of `--json` mean."""

    best: Solution
    map: Mapping[tuple[int, int], Solution] = field(repr=False)  # by (i, j), from 1
    z: float
    f: float
    g: float
    weight: float
    f_star: float
    g_star: float
    alpha1: float | None
    alpha2: float | None
    iterations: int
    seconds: float
    coverage: float
    qd_score: float
    stop_reason: str

    def write(self, path: PathLike) -> None:
        """Save the best solution in the benchmark format."""
        self.best.write(path)


def load(instance: PathLike) -> Instance:
    """Read an instance from a path, or by a catalogue name, which may need a download."""
    return read_instance(locate(os.fspath(instance)))


def solve(
    instance: Instance | PathLike, *, start: Sequence[PathLike] | PathLike = (), **options: Any
) -> Result:
    """Search until a limit is reached, and write nothing.

    The options are those of `--batch`, with underscores: `preset`, `time_limit`, `seed` and so
    on. Raises `InputError` for a bad file or option, or if the article's map stays empty.
    """
    from engine.search.warmup import warm_up
    from ttpqd_tui.runs.request import Request
    from ttpqd_tui.runs.summary import measures

    paths = [start] if isinstance(start, str | os.PathLike) else start
    request = Request.of({**options, "start": [os.fspath(path) for path in paths]}).bounded()
    if not isinstance(instance, Instance):
        instance = load(instance)
    starts = request.read_starts(instance)
    warm_up(request.settings)
    search = request.new_search(instance, starts)
    try:
        search.advance(float("inf"))
    finally:
        search.close()
    snapshot = search.snapshot()
    confirm(instance, snapshot.best)
    if snapshot.stop_reason == EMPTY_MAP:
        raise InputError(f"{snapshot.explain_empty_map()} Widen alpha1 and alpha2, or relax them.")
    numbers = measures(snapshot)
    return Result(
        best=Solution(instance, snapshot.best),
        map={
            (i + 1, j + 1): Solution(instance, e) for (i, j), e in sorted(snapshot.elites.items())
        },
        **{name: numbers[name] for name in Result.__dataclass_fields__ if name in numbers},
    )
