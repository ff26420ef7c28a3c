"""Tests across instances, as Demšar recommends them (JMLR 2006)."""

import itertools
import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy.stats import friedmanchisquare, mannwhitneyu, rankdata, studentized_range, wilcoxon
from statsmodels.stats.multitest import multipletests

from engine.arrays import Floats
from ttpqd_tui.report.statistics import FEWEST_RUNS, LEVEL, level

Sample = Sequence[float]


class Friedman(NamedTuple):
    ranks: dict[str, float]  # 1 is the best
    instances: int
    statistic: float | None  # the test needs three algorithms, and some difference
    p: float | None
    critical_difference: float


class Pair(NamedTuple):
    one: str
    other: str
    wins: int
    ties: int
    losses: int
    clear_wins: int
    clear_losses: int
    a12: float
    p: float
    holm_p: float = math.nan


def friedman(names: Sequence[str], means: Floats) -> Friedman | None:
    """`means` has a row for each instance, with NaN where an algorithm has no run."""
    has_any = [not np.isnan(column).all() for column in means.T]
    names, means = list(itertools.compress(names, has_any)), means[:, has_any]
    means = means[~np.isnan(means).any(axis=1)]
    instances, count = means.shape
    if instances < 2 or count < 2:
        return None
    ranks = rankdata(-np.vectorize(level)(means), axis=1)
    statistic = p = None
    if count > 2 and np.ptp(ranks) > 0:
        statistic, p = map(float, friedmanchisquare(*ranks.T))
    critical_range = studentized_range.ppf(1 - LEVEL, count, np.inf) / math.sqrt(2)
    difference = float(critical_range * math.sqrt(count * (count + 1) / (6 * instances)))
    by_name = dict(zip(names, ranks.mean(axis=0).tolist(), strict=True))
    return Friedman(by_name, instances, statistic, p, difference)


def a12(one: Sample, other: Sample) -> float:
    """The chance that a value of `one` is the higher, where a tie counts half."""
    signs = np.sign(np.subtract.outer(list(map(level, one)), list(map(level, other))))
    return float(signs.mean() + 1) / 2


def _differs(one: Sample, other: Sample) -> bool:
    samples = list(map(level, one)), list(map(level, other))
    if min(map(len, samples)) < FEWEST_RUNS or len({*samples[0], *samples[1]}) == 1:
        return False
    return bool(mannwhitneyu(*samples).pvalue < LEVEL)


def _pair(one: str, other: str, both: Sequence[tuple[Sample, Sample]]) -> Pair:
    means = [(level(fmean(a)), level(fmean(b))) for a, b in both]
    # z differs by orders of magnitude between instances, so differences are compared as shares.
    shares = np.array([(a - b) / max(abs(a), abs(b)) if a != b else 0.0 for a, b in means])
    chances = np.array([a12(a, b) for a, b in both])
    clear = chances[[_differs(a, b) for a, b in both]]
    counts = shares > 0, shares == 0, shares < 0, clear > 0.5, clear < 0.5
    wins, ties, losses, clear_wins, clear_losses = map(int, map(np.count_nonzero, counts))
    p = float(wilcoxon(shares[shares != 0]).pvalue) if shares.any() else 1.0
    return Pair(one, other, wins, ties, losses, clear_wins, clear_losses, float(chances.mean()), p)


def pairs(names: Sequence[str], samples: Sequence[Sequence[Sample]]) -> list[Pair]:
    """`samples` are by instance and algorithm, and empty where there is no run."""
    found = []
    for a, b in itertools.combinations(range(len(names)), 2):
        if both := [(row[a], row[b]) for row in samples if row[a] and row[b]]:
            found.append(_pair(names[a], names[b], both))
    corrected = multipletests([pair.p for pair in found], method="holm")[1] if found else []
    return [pair._replace(holm_p=float(p)) for pair, p in zip(found, corrected, strict=True)]
