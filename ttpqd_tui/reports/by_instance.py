"""The table with a row for each instance."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from engine.model import InputError
from instances.catalogue.solvers import kind_of_value
from instances.equality import compare
from instances.records.bounds import Bound
from instances.records.standing import BestKnown
from ttpqd_tui.reports.samples import TROUBLES, Sample, standing
from ttpqd_tui.reports.significance import FEWEST_RUNS, marks
from ttpqd_tui.reports.table import Group, Table, decimals_for, number

PUBLISHED = "†"
TEST_NOTE = (
    "The test is Kruskal and Wallis's at 5 %, followed by Dunn's with Bonferroni's correction, "
    f"both by permutation, and needs {FEWEST_RUNS} runs: 2+ is significantly better than algorithm "
    "2, 2- is worse, and 2* is no significant difference."
)


class Against(NamedTuple):
    known: BestKnown | None
    bound: Bound | None


def _deviation(sample: Sample, against: Against) -> float | None:
    mean, count = sample.mean, len(sample.z)
    return (
        math.sqrt(math.fsum((z - mean) ** 2 for z in sample.z) / (count - 1)) if count > 1 else None
    )


def _median(sample: Sample, against: Against) -> float | None:
    middle = statistics.median([-math.inf] * sample.lost + sample.z)
    return middle if math.isfinite(middle) else None


def _lead(sample: Sample, against: Against) -> float | None:
    if (known := against.known) is None:
        return None
    margin = max(known.margin, sample.margin)
    return BestKnown(known.z, known.source, margin).lead(sample.mean)


def _gap(sample: Sample, against: Against) -> float | None:
    if (bound := against.bound) is None:
        return None
    return (
        bound.gap(sample.mean)
        if compare(bound.upper_bound, sample.mean, sample.margin) > 0
        else 0.0
    )


class Column(NamedTuple):
    title: str
    measure: Callable[[Sample, Against], float | None]  # of a sample that has a feasible run
    decimals: int | None = None  # None for as many as the row's z need
    ranked_by: str | None = None  # the column that says who is in bold
    note: str = ""


COLUMNS = {
    "mean": Column("mean", lambda sample, _: sample.mean, None, "mean"),
    "sd": Column("sd", _deviation, note="sd is the sample's standard deviation."),
    "median": Column("median", _median, None, "median"),
    "best": Column("best", lambda sample, _: max(sample.z), None, "best"),
    "worst": Column("worst", lambda s, _: None if s.lost else min(s.z), None, "worst"),
    "lead": Column(
        "lead %",
        _lead,
        2,
        "mean",
        "The lead is the mean's over the best known, which is the higher of the published value "
        "and the record that ships with ttpqd-tui.",
    ),
    "gap": Column("gap %", _gap, 2, "mean", "The gap is from the mean up to a proven bound."),
    "runs": Column("runs", lambda sample, _: sample.runs, 0),
    "seconds": Column("CPU s", lambda s, _: statistics.fmean(s.seconds) if s.seconds else None, 2),
    "test": Column("test", lambda sample, _: None, note=TEST_NOTE),
}
_USUAL_COLUMNS = ["mean", "sd", "median", "best", "lead"]
_ALIASES = {"std": "sd", "stdev": "sd", "average": "mean", "max": "best", "min": "worst"}


def columns_named(listed: str) -> list[str]:
    words = (word.strip().lower() for word in listed.split(","))
    names = list(dict.fromkeys(_ALIASES.get(word, word) for word in words if word not in TROUBLES))
    for name in names:
        if name not in COLUMNS:
            raise InputError(f"there is no column {name!r}. There are: {', '.join(COLUMNS)}")
    return names


class ByInstance:
    """Gains a row for every instance. `published` are solvers that have one value for each."""

    def __init__(
        self, algorithms: list[str], published: list[str], columns: list[str] | None
    ) -> None:
        self._is_usual, self._most_runs = columns is None, 0
        own = self._own = _USUAL_COLUMNS if columns is None else columns
        # A published value stands beside the first column that is a z.
        beside = next((key for key in own if COLUMNS[key].ranked_by == key), "mean")
        lone = [beside, *(key for key in own if key in ("lead", "gap"))]
        self._count, self._keys = len(algorithms), [own] * len(algorithms) + [lone] * len(published)
        titles = tuple(COLUMNS[key].title for key in own)
        shares = [COLUMNS[k].title for k in lone[1:]]
        labels = (
            [f"{name} ({k})" for k, name in enumerate(algorithms, 1)]
            if "test" in own
            else algorithms
        )
        groups = [Group(label, (*titles, *TROUBLES)) for label in labels]
        groups += (Group(name + PUBLISHED, (kind_of_value(name), *shares)) for name in published)
        notes = [
            "z over the feasible runs.",
            *(COLUMNS[key].note for key in own),
            "Winners are in bold.",
        ]
        self._table = Table(
            "instances",
            "By instance",
            " ".join(filter(None, notes)),
            [Group("", ("instance", "best known")), *groups],
            is_by_algorithm=True,
        )

    @property
    def table(self) -> Table:
        if self._is_usual and self._most_runs == 1:
            self._table.repeats = ("median", "best")
        return self._table

    def add(self, name: str, against: Against, samples: Sequence[Sample]) -> None:
        """`samples` are in the order of the algorithms, and then of the published solvers."""
        self._most_runs = max(self._most_runs, *(sample.runs for sample in samples))
        values: list[dict[str, Any]] = [
            {key: COLUMNS[key].measure(s, against) if s.z else None for key in {*keys, "mean"}}
            for s, keys in zip(samples, self._keys, strict=True)
        ]
        winners = {
            key: self._winners(samples, values, key)
            for key in {*self._own, "mean"}
            if COLUMNS[key].ranked_by == key
        }
        rivals = [
            (own[key], other[key])
            for key, best in winners.items()
            for own in (values[k] for k in sorted(best)[:1])
            for k, other in enumerate(values)
            if k not in best and other.get(key) is not None
        ]
        scores = [each[key] for each in values for key in winners if each.get(key) is not None]
        decimals = decimals_for(scores, rivals)
        for own, sample in zip(values, samples, strict=True):
            if sample.impossible and not sample.z:
                claimed = Sample(sample.impossible)
                own |= {key: COLUMNS[key].measure(claimed, against) for key in winners}
        tested = marks(dict(enumerate(samples[: self._count], 1))) if "test" in self._own else {}
        row = [name, number(against.known.z if against.known else None, decimals)]
        for k, (sample, keys) in enumerate(zip(samples, self._keys, strict=True)):
            for key in keys:
                column, value = COLUMNS[key], sample.runs if key == "runs" else values[k][key]
                if value is not None and k in winners.get(column.ranked_by or "", ()):
                    self._table.bold.add((len(self._table.body), len(row)))
                places = decimals if column.decimals is None else column.decimals
                row.append(tested.get(k + 1, "") if key == "test" else number(value, places))
            row += map(str, sample.troubles if k < self._count else ())
        self._table.body.append(row)

    @staticmethod
    def _winners(samples: Sequence[Sample], values: list[dict[str, Any]], key: str) -> set[int]:
        """Those that nobody beats, if there is anybody to."""
        entrants = [k for k, sample in enumerate(samples) if sample.runs and key in values[k]]
        return {
            k
            for k in entrants
            if len(entrants) > 1
            and values[k][key] is not None
            and all(
                standing(samples[k], samples[j], values[k][key], values[j][key]) >= 0
                for j in entrants
            )
        }
