"""A front's files in its folder."""

import filecmp
import itertools
from pathlib import Path

from engine.model import InputError, Instance
from instances.catalogue.yardstick import Yardstick
from instances.evaluate import evaluate
from instances.files.text import safe_name
from instances.formats.fronts import format_objectives, format_solutions, points_of
from instances.formats.solutions import read_starts
from instances.formats.tables import csv_text
from ttpqd_tui.extras import require
from ttpqd_tui.fronts.tracing import Front
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.pictures.saving import picture_bytes
from ttpqd_tui.progress import warn
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import shell_word

_ENDINGS = (".x", ".f", ".csv", ".png")


class FrontFiles:
    """A front that is there must be among the starts, and gives way only to a better one."""

    def __init__(
        self, output: Output, team: str, instance: Instance, measure: Yardstick, request: Request
    ) -> None:
        self._output, self._team, self._label = output, safe_name(team), safe_name(instance.name)
        if measure.short_name:  # as the competitions' verifier wants it
            self._team, self._label = self._team.replace("_", "-"), measure.short_name
        self.stem = f"{self._team}_{self._label}"
        self.earlier: Front | None = None
        if (path := output.path / f"{self.stem}.x").is_file():
            starts = [Path(given).expanduser() for given in request.start]
            if not any(each.is_file() and filecmp.cmp(each, path, False) for each in starts):
                advice = f"Continue it with --start {shell_word(path)}, or choose another --out"
                raise InputError(f"{path} exists. {advice}")
            if not output.lists(path.name):  # an earlier release has written it
                output.adopt(self._names(self.stem))
            solutions = read_starts(path, instance, request.hints)
            self.earlier = Front(
                instance, measure, solutions, [evaluate(instance, s) for s in solutions]
            )
        output.claim(self._names(self.stem))

    @staticmethod
    def _names(stem: str) -> list[str]:
        return [stem + ending for ending in _ENDINGS]

    def _is_worse(self, front: Front) -> bool:
        return self.earlier is not None and front.hypervolume < self.earlier.hypervolume - 1e-12

    def save_on_the_way(self, front: Front) -> None:
        if not self._is_worse(front):
            self._write(front, self._output)
            self.earlier = front

    def save(self, front: Front, output: Output) -> Path:
        """With its picture. Returns the path of the solutions."""
        if self._is_worse(front) and output is self._output:
            warn(f"{output.path / self.stem}.x holds a better front, so it is left as it is")
            stems = (f"{self._team}-{k}_{self._label}" for k in itertools.count(2))
            self.stem = next(s for s in stems if not any(map(output.holds, self._names(s))))
        self._write(front, output)
        try:
            require("plot")
            output.write({f"{self.stem}.png": _picture(front)})
        except InputError as fault:
            warn(f"there is no picture: {fault}")
        return output.path / f"{self.stem}.x"

    def _write(self, front: Front, output: Output) -> None:
        rows = [(s.time, plain(s.g), plain(s.f), plain(s.weight), s.z) for s in front.scores]
        files = {
            f"{self.stem}.x": format_solutions(front.instance, front.solutions),
            f"{self.stem}.f": format_objectives(front.scores),
            f"{self.stem}.csv": csv_text([("time", "g", "f", "weight", "z"), *rows]),
        }
        output.write(files, drop=self._names(self.stem))


def _picture(front: Front) -> bytes:
    from ttpqd_tui.pictures.charts import draw_front

    title = f"{front.instance.name}: hypervolume {front.hypervolume:.6f}"
    axes = draw_front(points_of(front.scores), front.measure.box, front.instance.rent, title)
    return picture_bytes(axes.figure, "png", 150)
