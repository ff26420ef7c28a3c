"""The article's tables: its scores, and those of the maps."""

from collections.abc import Iterable
from statistics import fmean
from typing import Any

import numpy as np

from ttpqd_tui.reports.by_instance import TEST_NOTE
from ttpqd_tui.reports.data import InstanceRuns
from ttpqd_tui.reports.maps import common_grid, on_grid
from ttpqd_tui.reports.samples import TROUBLES, Sample
from ttpqd_tui.reports.significance import marks
from ttpqd_tui.reports.table import Group, Table, decimals_for, number


def _mean(results: Iterable[dict[str, Any]], key: str, decimals: int, scale: float = 1) -> str:
    values = [result[key] for result in results if result.get(key) is not None]
    return number(scale * fmean(values), decimals) if values else ""


class ArticleTables:
    """Gains a row of each table for every instance.

    `scores` is only for the article's operators.
    """

    def __init__(self, algorithms: list[str], has_scores: bool) -> None:
        self._algorithms, self._has_scores = dict(enumerate(algorithms, 1)), has_scores
        self.mapped: set[str] = set()  # the algorithms that have had a map
        self._scores: list[list[str]] = []
        self._maps: list[tuple[str, dict[int, list[str]]]] = []  # a title, and cells by algorithm
        self._common: list[tuple[str, dict[int, list[str]]]] = []

    def _table(
        self,
        name: str,
        title: str,
        note: str,
        columns: tuple[str, ...],
        rows: list[tuple[str, dict[int, list[str]]]],
    ) -> Table:
        shown = {k: each for k, each in self._algorithms.items() if each in self.mapped}
        if others := ", ".join(
            each for each in self._algorithms.values() if each not in self.mapped
        ):
            note += f" Left out, as they keep no map: {others}."
        groups = [Group(f"{each} ({k})", (*columns, *TROUBLES)) for k, each in shown.items()]
        body = [[label, *(cell for k in shown for cell in cells[k])] for label, cells in rows]
        return Table(
            name, title, note, [Group("", ("instance",)), *groups], body, is_by_algorithm=True
        )

    @property
    def tables(self) -> list[Table]:
        tables = []
        if self._has_scores:
            note = (
                f"Mean and best over the runs, and the mean CPU seconds of one. {TEST_NOTE} Best "
                "known is the higher of the published value and the record that ships with "
                "ttpqd-tui."
            )
            columns: tuple[str, ...] = "mean", "stat", "best", "CPU s", *TROUBLES
            groups = [Group(f"{name} ({k})", columns) for k, name in self._algorithms.items()]
            groups = [Group("", ("instance",)), *groups, Group("", ("best known",))]
            tables.append(
                Table("scores", "Best z of a run", note, groups, self._scores, is_by_algorithm=True)
            )
        if self.mapped:
            own = (
                "Means over the runs, each on its own grid: coverage and QD score compare only "
                "between algorithms with the same bounds."
            )
            common = (
                "Every run's elites, placed on one square grid for each instance and pair of axes. "
                "Its QD score counts z from the lowest elite of any run, and is a share of what "
                f"the best elites of all the runs together reach. Stat compares that. {TEST_NOTE}"
            )
            columns = "runs", "coverage %", "QD score", "α1 %", "α2 %"
            tables.append(self._table("maps", "The maps", own, columns, self._maps))
            columns = "coverage %", "QD %", "stat"
            tables.append(
                self._table("common", "The maps on one grid", common, columns, self._common)
            )
        return tables

    def _troubles(self, instance: InstanceRuns, k: int) -> list[str]:
        return list(map(str, instance.samples[self._algorithms[k]].troubles))

    def _add_scores(self, instance: InstanceRuns) -> None:
        samples = {k: instance.samples[name] for k, name in self._algorithms.items()}
        tested, row = marks(samples), [instance.name]
        decimals = decimals_for(z for sample in samples.values() for z in sample.z)
        for k, sample in samples.items():
            mean, best = (
                number(z, decimals)
                for z in ((sample.mean, max(sample.z)) if sample.z else (None, None))
            )
            seconds = number(fmean(sample.seconds) if sample.seconds else None, 2)
            row += [mean, tested.get(k, ""), best, seconds, *self._troubles(instance, k)]
        known = instance.best_known
        self._scores.append([*row, number(known.z if known else None, decimals)])

    def _add_maps(self, instance: InstanceRuns) -> None:
        cells = {}
        for k, name in self._algorithms.items():
            found = [run.result for run in instance.runs.get(name, []) if run.grid]
            cells[k] = [
                str(len(found)),
                _mean(found, "coverage", 1, 100),
                _mean(found, "qd_score", 0),
            ]
            cells[k] += [
                _mean(found, "alpha1", 1),
                _mean(found, "alpha2", 1),
                *self._troubles(instance, k),
            ]
        self._maps.append((instance.name, cells))

    def _add_common(self, instance: InstanceRuns, has_rivals: bool) -> None:
        """For runs on one pair of axes. `has_rivals` if others have another."""
        grid = common_grid(
            [run.grid for runs in instance.runs.values() for run in runs if run.grid]
        )
        title = f"{instance.name} ({', '.join(grid.axes)})" if has_rivals else instance.name
        maps = {
            k: np.array([on_grid(grid, run.solutions()) for run in instance.runs[name]])
            for k, name in self._algorithms.items()
            if name in instance.runs
        }
        pooled = np.concatenate(list(maps.values()))
        lowest = np.fmin.reduce(pooled, axis=None)
        most = np.nansum(np.fmax.reduce(pooled) - lowest) or 1.0
        shares = {k: 100 * np.nansum(m - lowest, axis=(1, 2)) / most for k, m in maps.items()}
        lost = {k: instance.samples[self._algorithms[k]].lost for k in maps}
        tested = marks({k: Sample(each.tolist(), failed=lost[k]) for k, each in shares.items()})
        cells = {}
        for k in self._algorithms:
            means = (
                (100 * (~np.isnan(maps[k])).mean(), shares[k].mean()) if k in maps else (None, None)
            )
            cells[k] = [
                *(number(mean, 1) for mean in means),
                tested.get(k, ""),
                *self._troubles(instance, k),
            ]
        self._common.append((title, cells))

    def add(self, instance: InstanceRuns) -> None:
        if self._has_scores:
            self._add_scores(instance)
        if groups := instance.by_axes():
            self._add_maps(instance)
        for alike in groups:
            self.mapped |= alike.runs.keys()
            self._add_common(alike, len(groups) > 1)
