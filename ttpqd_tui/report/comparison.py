"""The tables of a paper: by instance, and across instances."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from engine.model import InputError
from ttpqd_tui.report.ranking import Friedman, Pair, friedman, pairs
from ttpqd_tui.report.statistics import level
from ttpqd_tui.report.table import Group, Table

PUBLISHED = "†"


class Runs(NamedTuple):
    """Of one algorithm on one instance."""

    z: Sequence[float]
    seconds: Sequence[float]
    best_known: float | None


def _deviation(runs: Runs) -> float | None:
    return statistics.stdev(runs.z) if len(runs.z) > 1 else None


def _gap(runs: Runs) -> float | None:
    known = runs.best_known
    return 100 * (known - statistics.fmean(runs.z)) / abs(known) if known else None


class Column(NamedTuple):
    title: str
    measure: Callable[[Runs], float | None]
    decimals: int
    winner: Callable[..., float] | None = None  # picks the value that is set in bold


COLUMNS = {
    "mean": Column("mean", lambda runs: statistics.fmean(runs.z), 1, max),
    "sd": Column("sd", _deviation, 1),
    "median": Column("median", lambda runs: statistics.median(runs.z), 1, max),
    "best": Column("best", lambda runs: max(runs.z), 1, max),
    "worst": Column("worst", lambda runs: min(runs.z), 1, max),
    "gap": Column("gap %", _gap, 2, min),
    "runs": Column("runs", lambda runs: len(runs.z), 0),
    "seconds": Column("CPU s", lambda r: statistics.fmean(r.seconds) if r.seconds else None, 2),
}
_USUAL_COLUMNS = "mean,sd,median,best,gap"
_ALIASES = {"std": "sd", "stdev": "sd", "average": "mean", "max": "best", "min": "worst"}


def columns_named(listed: str | None) -> list[str]:
    words = (
        word.strip().lower() for word in (_USUAL_COLUMNS if listed is None else listed).split(",")
    )
    names = list(dict.fromkeys(_ALIASES.get(word, word) for word in words))
    for name in names:
        if name not in COLUMNS:
            raise InputError(f"there is no column {name!r}. There are: {', '.join(COLUMNS)}")
    return names


def _number(value: float | None, decimals: int) -> str:
    return "" if value is None else f"{round(value, decimals) + 0.0:.{decimals}f}"  # never -0.0


def _p_value(p: float | None) -> str:
    return "" if p is None else f"{p:.4f}" if p >= 1e-4 else f"{p:.1e}"


class Comparison:
    """Gains a row for every instance. `published` are solvers that have one value for each."""

    def __init__(self, algorithms: list[str], published: list[str], columns: list[str]) -> None:
        self._names = [*algorithms, *(name + PUBLISHED for name in published)]
        self._samples: list[list[Sequence[float]]] = []  # by instance and algorithm
        # A published value stands beside the first column that is a z.
        beside = next((c for c in columns if COLUMNS[c].winner is max), "mean")
        lone = [beside, *(["gap"] if "gap" in columns else [])]
        self._columns = [*(columns for _ in algorithms), *(lone for _ in published)]
        groups = [Group(name, tuple(COLUMNS[c].title for c in columns)) for name in algorithms]
        groups += (Group(name + PUBLISHED, ("z", "gap %")[: len(lone)]) for name in published)
        self._footnote = (
            f" {PUBLISHED} A published value, from another machine and other limits."
            if published
            else ""
        )
        self.by_instance = Table(
            "instances",
            "By instance",
            "z over the runs, with the sample's standard deviation. The gap is how far the mean "
            "lies below the best known, in per cent: that is the higher of the published value and "
            "the record that ships with ttpqd-tui. Winners are in bold." + self._footnote,
            [Group("", ("instance", "best known")), *groups],
        )

    def add(self, name: str, best_known: float | None, runs: Sequence[Runs]) -> None:
        """`runs` are in the order of the algorithms, and then of the published solvers."""
        self._samples.append([each.z for each in runs])
        cells = [
            (key, COLUMNS[key].measure(each) if each.z else None)
            for each, keys in zip(runs, self._columns, strict=True)
            for key in keys
        ]
        table, first = self.by_instance, len(self.by_instance.groups[0].columns)
        for place, (key, value) in enumerate(cells, first):
            rivals = [level(v) for k, v in cells if k == key and v is not None]
            pick = COLUMNS[key].winner
            if pick and value is not None and len(rivals) > 1 and level(value) == pick(rivals):
                table.bold.add((len(table.body), place))
        numbers = (_number(value, COLUMNS[key].decimals) for key, value in cells)
        table.body.append([name, _number(best_known, 1), *numbers])

    def friedman(self) -> Friedman | None:
        means = np.array(
            [[statistics.fmean(z) if z else np.nan for z in row] for row in self._samples]
        )
        return friedman(self._names, means)

    def across_instances(self, ranked: Friedman | None) -> list[Table]:
        tables = [self._ranks(ranked)] if ranked else []
        found = pairs(self._names, self._samples)
        return [*tables, self._pairs(found)] if found else tables

    def _ranks(self, ranked: Friedman) -> Table:
        note = f"Mean ranks by mean z, on the {ranked.instances:,} instances that all have run. "
        if ranked.p is not None:
            note += f"Friedman's test gives chi-squared = {ranked.statistic:.2f} and "
            note += f"p = {_p_value(ranked.p)}. "
        note += f"Nemenyi's critical difference at 5 % is {ranked.critical_difference:.2f}."
        table = Table(
            "ranks", "Ranks", note + self._footnote, [Group("", ("algorithm", "mean rank"))]
        )
        order: Mapping[str, float] = dict(sorted(ranked.ranks.items(), key=lambda each: each[1]))
        table.body = [[name, f"{rank:.3f}"] for name, rank in order.items()]
        table.bold = {
            (k, 1) for k, rank in enumerate(order.values()) if rank == min(order.values())
        }
        return table

    def _pairs(self, found: list[Pair]) -> Table:
        note = (
            "Of A against B, on the instances that both have run. Wins, ties and losses go by mean "
            "z. A significant one passes Mann and Whitney's test at 5 %, which needs five runs. p "
            "is of Wilcoxon's signed-rank test, two-sided, on the differences of the means as "
            "shares of the larger one, and Holm's corrects it for all these pairs. A12 is Vargha "
            "and Delaney's chance that a run of A beats one of B, as a mean over the instances."
        )
        groups = [Group("", ("A", "B", "instances", "wins", "ties", "losses"))]
        groups += [Group("significant", ("wins", "losses")), Group("Wilcoxon", ("p", "Holm p"))]
        table = Table("pairs", "Pairs", note + self._footnote, [*groups, Group("", ("A12",))])
        for pair in found:
            counts = pair.wins, pair.ties, pair.losses, pair.clear_wins, pair.clear_losses
            numbers = map(str, (sum(counts[:3]), *counts))
            tests = _p_value(pair.p), _p_value(pair.holm_p), f"{pair.a12:.3f}"
            table.body.append([pair.one, pair.other, *numbers, *tests])
        return table
