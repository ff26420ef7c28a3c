"""A traced front, confirmed and written. The command and the API share this."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from engine.checks import whole
from engine.front.measure import hypervolume
from engine.model import InputError, Instance, Solution
from engine.settings import Settings
from engine.snapshot.elite import Elite
from instances.catalogue.benchmark import known_f_star
from instances.catalogue.yardstick import Yardstick
from instances.evaluate import Score, evaluate
from instances.files.storage import write_text
from instances.files.text import safe_name
from instances.formats.fronts import format_objectives, format_solutions, points_of
from instances.formats.tables import csv_text
from ttpqd_tui.extras import require
from ttpqd_tui.pictures.saving import save_picture
from ttpqd_tui.runs.summary import plain

if TYPE_CHECKING:
    from engine.front.tracer import Tracer

MOST_POINTS = 10_000
_CLOSING_SECONDS = 1e-6  # for each point, city and item: checking and writing


def size_of(points: object, measure: Yardstick) -> int:
    return measure.points if points is None else int(whole(1, MOST_POINTS)("points", points))


def entry_path(solutions: Path, instance: Instance, measure: Yardstick) -> Path | None:
    """On the competitions' instances, the name that their verifier looks for."""
    team = solutions.name.removesuffix(f"_{safe_name(instance.name)}.x").replace("_", "-")
    return solutions.with_name(f"{team}_{measure.short_name}.x") if measure.short_name else None


def new_tracer(
    instance: Instance,
    settings: Settings,
    measure: Yardstick,
    size: int,
    starts: Sequence[Solution],
    spent: float = 0.0,
) -> "Tracer":
    from engine.front.tracer import Tracer

    f_star = known_f_star(instance)
    tracer = Tracer(
        instance, settings, measure.box, size, f_star=f_star, starts=starts, spent=spent
    )
    closing = 0.5 + _CLOSING_SECONDS * size * (instance.city_count + instance.item_count)
    tracer.clock.reserve = min(closing, 0.1 * (settings.time_limit or 0))
    return tracer


@dataclass(frozen=True)
class Front:
    instance: Instance
    measure: Yardstick
    solutions: list[Solution]
    scores: list[Score]

    @classmethod
    def confirmed(cls, instance: Instance, measure: Yardstick, elites: Sequence[Elite]) -> "Front":
        """`elites` are scored at a rent of 1."""
        solutions = [elite.solution for elite in elites]
        scores = [evaluate(instance, solution) for solution in solutions]
        for elite, score in zip(elites, scores, strict=True):
            if not math.isclose(
                elite.g - elite.z, score.time, rel_tol=1e-7, abs_tol=1e-9 * score.g
            ):
                raise RuntimeError(
                    f"the engine timed {elite.g - elite.z}, the evaluator {score.time}"
                )
        return cls(instance, measure, solutions, scores)

    @property
    def hypervolume(self) -> float:
        return hypervolume(points_of(self.scores), self.measure.box)

    def write(self, solutions: Path) -> None:
        """The .x file, and beside it the .f file and the CSV."""
        text = format_solutions(self.instance, self.solutions)
        for path in filter(None, (solutions, entry_path(solutions, self.instance, self.measure))):
            write_text(path, text)
            write_text(path.with_suffix(".f"), format_objectives(self.scores))
        rows = [(s.time, plain(s.g), plain(s.f), plain(s.weight), s.z) for s in self.scores]
        write_text(
            solutions.with_suffix(".csv"), csv_text([("time", "g", "f", "weight", "z"), *rows])
        )

    def draw(self, path: Path) -> bool:
        """False if Matplotlib is not installed."""
        try:
            require("plot")
        except InputError:
            return False
        from ttpqd_tui.pictures.charts import draw_front

        title = f"{self.instance.name}: hypervolume {self.hypervolume:.6f}"
        axes = draw_front(points_of(self.scores), self.measure.box, self.instance.rent, title)
        save_picture(axes.figure, path, 150)
        return True
