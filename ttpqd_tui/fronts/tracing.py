"""Traces a front, and confirms it. The command and the API share this."""

import contextlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from engine.checks import whole
from engine.front.measure import hypervolume
from engine.model import Instance, Solution
from engine.settings import Settings
from instances.catalogue.benchmark import known_f_star
from instances.catalogue.yardstick import Yardstick
from instances.evaluate import Score, evaluate
from instances.formats.fronts import points_of
from ttpqd_tui.jobs.drive import Saver, Watcher, drive
from ttpqd_tui.progress import warn
from ttpqd_tui.wording import STAND_IN

if TYPE_CHECKING:
    from engine.front.tracer import Tracer

MOST_POINTS = 10_000
_CLOSING_SECONDS = 1.5e-7  # for each point, city and item: checking and writing
_DRAWING_SECONDS = 0.8
_MOST_RESERVED = 0.5  # of the time that is left


def size_of(points: object, measure: Yardstick) -> int:
    return measure.points if points is None else int(whole(1, MOST_POINTS)("points", points))


@dataclass(frozen=True)
class Front:
    instance: Instance
    measure: Yardstick
    solutions: list[Solution]
    scores: list[Score]
    is_exact: bool = False
    is_stand_in: bool = False
    seconds: float = 0.0

    @property
    def hypervolume(self) -> float:
        return hypervolume(points_of(self.scores), self.measure.box)


def _confirmed(instance: Instance, measure: Yardstick, tracer: "Tracer") -> Front:
    elites = tracer.result()  # which are scored at a rent of 1
    solutions = [elite.solution for elite in elites]
    scores = [evaluate(instance, solution) for solution in solutions]
    for elite, score in zip(elites, scores, strict=True):
        if not math.isclose(elite.g - elite.z, score.time, rel_tol=1e-7, abs_tol=1e-9 * score.g):
            raise RuntimeError(f"the engine timed {elite.g - elite.z}, the evaluator {score.time}")
    facts = tracer.is_exact, tracer.is_stand_in, tracer.clock.seconds
    return Front(instance, measure, solutions, scores, *facts)


def trace(
    instance: Instance,
    settings: Settings,
    measure: Yardstick,
    size: int,
    starts: Sequence[Solution],
    watcher: Watcher,
    save: Callable[[Front], object] | None = None,
) -> Front:
    """`save` gets the front on the way. Time is then left for the last save and a picture."""
    from engine.front.tracer import Tracer

    def save_on_the_way() -> None:
        if save and not tracer.is_stand_in:
            save(_confirmed(instance, measure, tracer))

    spent, f_star = watcher.spent_of(settings.time_limit), known_f_star(instance)
    tracer = Tracer(
        instance, settings, measure.box, size, f_star=f_star, starts=starts, spent=spent
    )
    closing = 0.5 + _CLOSING_SECONDS * size * (instance.city_count + instance.item_count)
    most = _MOST_RESERVED * ((settings.time_limit or spent) - spent)
    tracer.clock.reserve = min(closing + (_DRAWING_SECONDS if save else 0.0), most)
    with contextlib.closing(tracer):
        drive(tracer, watcher, [Saver(save_on_the_way)])
    if tracer.is_stand_in:
        warn(f"this front is only a stand-in: {STAND_IN}")
    return _confirmed(instance, measure, tracer)
