"""The report's tables."""

from dataclasses import dataclass, field
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from instances.catalogue.benchmark import entry_for, entry_named
from instances.records import held
from instances.records.standing import BestKnown
from ttpqd_tui.report.data import InstanceRuns
from ttpqd_tui.report.maps import common_grid, on_grid
from ttpqd_tui.report.statistics import compare


def _best_known(checksum: str, results: list[dict[str, Any]]) -> BestKnown | None:
    """Without the user's ledger. A run on renumbered items has noted which instance it had."""
    named = next((r["benchmark"] for r in results if r.get("match") == "checksum"), "")
    is_variant = all(r.get("match", "not noted") is None for r in results)
    if is_variant or (entry := entry_for(checksum) or entry_named(named)) is None:
        return None
    return held.best_of(BestKnown.published(entry), held.records_under(entry))


@dataclass
class Table:
    name: str  # of its files
    title: str
    note: str
    rows: list[list[str]] = field(default_factory=list)  # the header first


def _header(algorithms: list[str], columns: tuple[str, ...]) -> list[str]:
    return [f"{name} ({k}) {column}" for k, name in enumerate(algorithms, 1) for column in columns]


def _mean(results: list[dict[str, Any]], key: str, spec: str, scale: float = 1) -> str:
    values = [result[key] for result in results if result[key] is not None]
    return format(scale * fmean(values), spec) if values else ""


class Tables:
    """Gains a row of each table for every instance."""

    def __init__(self, algorithms: list[str]) -> None:
        self._algorithms = algorithms
        self.scores = Table(
            "scores",
            "Best z of a run",
            "Mean and best over the runs, and the mean CPU seconds of one. Stat is Kruskal-Wallis "
            "at 5 % with Dunn's pairwise tests and Bonferroni's correction: 2+ is significantly "
            "better than algorithm 2, 2- is worse, and 2* is no significant difference. It needs "
            "five runs. Best known is the higher of the published value and the record that ships "
            "with ttpqd-tui.",
            [["instance", *_header(algorithms, ("mean", "stat", "best", "CPU s")), "best known"]],
        )
        self.maps = Table(
            "maps",
            "The maps",
            "Means over the runs, each on its own grid: coverage and QD score compare only between "
            "algorithms with the same bounds.",
            [
                [
                    "instance",
                    *_header(algorithms, ("runs", "coverage %", "QD score", "α1 %", "α2 %")),
                ]
            ],
        )
        self.common = Table(
            "common",
            "The maps on one grid",
            "Every run's elites, placed on one square grid for each instance and pair of axes. "
            "Its QD score counts "
            "z from the lowest elite of any run, and is a share of what the best elites of all the "
            "runs together reach. Stat compares that, as above.",
            [["instance", *_header(algorithms, ("coverage %", "QD %", "stat"))]],
        )

    @property
    def all(self) -> list[Table]:
        return [self.scores, self.maps, self.common]

    def _add_common(self, instance: InstanceRuns, has_rivals: bool) -> None:
        """For runs on one pair of axes. `has_rivals` if others have another."""
        grid = common_grid(
            [run.grid for runs in instance.runs.values() for run in runs if run.grid]
        )
        title = f"{instance.name} ({', '.join(grid.axes)})" if has_rivals else instance.name
        maps = {
            number: np.array([on_grid(grid, run.solutions()) for run in instance.runs[name]])
            for number, name in enumerate(self._algorithms, 1)
            if name in instance.runs
        }
        pooled = np.concatenate(list(maps.values()))
        lowest = np.fmin.reduce(pooled, axis=None)
        most = np.nansum(np.fmax.reduce(pooled) - lowest) or 1.0
        shares = {k: 100 * np.nansum(m - lowest, axis=(1, 2)) / most for k, m in maps.items()}
        marks, row = compare({k: each.tolist() for k, each in shares.items()}), [title]
        for k in range(1, len(self._algorithms) + 1):
            means = (100 * (~np.isnan(maps[k])).mean(), shares[k].mean()) if k in maps else ()
            row += [*([f"{mean:.1f}" for mean in means] or ["", ""]), marks.get(k, "")]
        self.common.rows.append(row)

    def add(self, instance: InstanceRuns) -> None:
        results = {
            number: [run.result for run in instance.runs[name]]
            for number, name in enumerate(self._algorithms, 1)
            if name in instance.runs
        }
        marks = compare({number: [r["z"] for r in found] for number, found in results.items()})
        scores, maps = [instance.name], [instance.name]
        for number in range(1, len(self._algorithms) + 1):
            found = results.get(number, [])
            mean = partial(_mean, found)
            best = f"{max(result['z'] for result in found):.1f}" if found else ""
            scores += [mean("z", ".1f"), marks.get(number, ""), best, mean("cpu_seconds", ".2f")]
            maps += [str(len(found)), mean("coverage", ".1f", 100), mean("qd_score", ".0f")]
            maps += [mean("alpha1", ".1f"), mean("alpha2", ".1f")]
        known = _best_known(instance.checksum, [r for found in results.values() for r in found])
        self.scores.rows.append([*scores, f"{known.z:.1f}" if known else ""])
        self.maps.rows.append(maps)
        groups = instance.by_axes()
        for alike in groups:
            self._add_common(alike, len(groups) > 1)
