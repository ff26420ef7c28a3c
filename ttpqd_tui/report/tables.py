"""The article's tables."""

from collections.abc import Collection, Mapping
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from ttpqd_tui.report.data import InstanceRuns
from ttpqd_tui.report.maps import common_grid, on_grid
from ttpqd_tui.report.statistics import compare
from ttpqd_tui.report.table import Group, Table


def _groups(algorithms: Mapping[int, str], *columns: str) -> list[Group]:
    return [
        Group("", ("instance",)),
        *(Group(f"{name} ({k})", columns) for k, name in algorithms.items()),
    ]


def _mean(results: list[dict[str, Any]], key: str, spec: str, scale: float = 1) -> str:
    values = [result[key] for result in results if result.get(key) is not None]
    return format(scale * fmean(values), spec) if values else ""


class ArticleTables:
    """Gains a row of each table for every instance. Only the `searches` have maps."""

    def __init__(self, algorithms: list[str], searches: Collection[str]) -> None:
        self._algorithms = dict(enumerate(algorithms, 1))
        self._mapped = {k: name for k, name in self._algorithms.items() if name in searches}
        others = ", ".join(name for name in algorithms if name not in searches)
        left_out = f" Left out, as they have no map: {others}." if others else ""
        self.scores = Table(
            "scores",
            "Best z of a run",
            "Mean and best over the runs, and the mean CPU seconds of one. Stat is Kruskal-Wallis "
            "at 5 % with Dunn's pairwise tests and Bonferroni's correction: 2+ is significantly "
            "better than algorithm 2, 2- is worse, and 2* is no significant difference. It needs "
            "five runs. Best known is the higher of the published value and the record that ships "
            "with ttpqd-tui.",
            [
                *_groups(self._algorithms, "mean", "stat", "best", "CPU s"),
                Group("", ("best known",)),
            ],
            has_flat_latex=True,
        )
        self.maps = Table(
            "maps",
            "The maps",
            "Means over the runs, each on its own grid: coverage and QD score compare only between "
            "algorithms with the same bounds." + left_out,
            _groups(self._mapped, "runs", "coverage %", "QD score", "α1 %", "α2 %"),
            has_flat_latex=True,
        )
        self.common = Table(
            "common",
            "The maps on one grid",
            "Every run's elites, placed on one square grid for each instance and pair of axes. "
            "Its QD score counts "
            "z from the lowest elite of any run, and is a share of what the best elites of all the "
            "runs together reach. Stat compares that, as above." + left_out,
            _groups(self._mapped, "coverage %", "QD %", "stat"),
            has_flat_latex=True,
        )

    @property
    def all(self) -> list[Table]:
        return [self.scores, self.maps, self.common] if self._mapped else [self.scores]

    def _add_common(self, instance: InstanceRuns, has_rivals: bool) -> None:
        """For runs on one pair of axes. `has_rivals` if others have another."""
        grid = common_grid(
            [run.grid for runs in instance.runs.values() for run in runs if run.grid]
        )
        title = f"{instance.name} ({', '.join(grid.axes)})" if has_rivals else instance.name
        maps = {
            number: np.array([on_grid(grid, run.solutions()) for run in instance.runs[name]])
            for number, name in self._mapped.items()
            if name in instance.runs
        }
        pooled = np.concatenate(list(maps.values()))
        lowest = np.fmin.reduce(pooled, axis=None)
        most = np.nansum(np.fmax.reduce(pooled) - lowest) or 1.0
        shares = {k: 100 * np.nansum(m - lowest, axis=(1, 2)) / most for k, m in maps.items()}
        marks, row = compare({k: each.tolist() for k, each in shares.items()}), [title]
        for k in self._mapped:
            means = (100 * (~np.isnan(maps[k])).mean(), shares[k].mean()) if k in maps else ()
            row += [*([f"{mean:.1f}" for mean in means] or ["", ""]), marks.get(k, "")]
        self.common.body.append(row)

    def add(self, instance: InstanceRuns) -> None:
        results = {
            number: [run.result for run in instance.runs[name]]
            for number, name in self._algorithms.items()
            if name in instance.runs
        }
        marks = compare({number: [r["z"] for r in found] for number, found in results.items()})
        scores, maps = [instance.name], [instance.name]
        for number in self._algorithms:
            found = results.get(number, [])
            mean = partial(_mean, found)
            best = f"{max(result['z'] for result in found):.1f}" if found else ""
            scores += [mean("z", ".1f"), marks.get(number, ""), best, mean("cpu_seconds", ".2f")]
            if number in self._mapped:
                maps += [str(len(found)), mean("coverage", ".1f", 100), mean("qd_score", ".0f")]
                maps += [mean("alpha1", ".1f"), mean("alpha2", ".1f")]
        known = instance.best_known
        self.scores.body.append([*scores, "" if known is None else f"{known:.1f}"])
        self.maps.body.append(maps)
        groups = instance.by_axes()
        for alike in groups:
            self._add_common(alike, len(groups) > 1)
