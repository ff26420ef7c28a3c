"""Rank tests, by the permutations of the ranks that were seen, so that they hold with ties.

Small samples get exact values. Where there are too many permutations to count, a seeded draw of
them stands in, and only on hundreds of instances a limiting distribution.
"""

import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

from engine.arrays import Counts, Floats
from ttpqd_tui.reports.samples import Sample, balances

LEVEL = 0.05
FEWEST_RUNS = 5  # of each algorithm, for a test on one instance
_DRAWS = 9999
_MOST_EXACT_RUNS, _MOST_EXACT_INSTANCES, _MOST_PERMUTED_RANKS = 64, 400, 1500
_CLEARLY_NOTHING = 1.2  # standard deviations, within which no exact value is sought
_SAME = 1e-9


def _drawn_share(drawn: np.ndarray, seen: float) -> float:
    """Counting the arrangement that was seen keeps it a valid p."""
    return (1 + np.count_nonzero(drawn >= seen * (1 - _SAME))) / (1 + len(drawn))


@functools.lru_cache(maxsize=64)
def _drawn_sums(scores: tuple[int, ...], sizes: tuple[int, ...]) -> Counts:
    """By draw and group, when the scores are dealt to groups of these sizes."""
    rng, starts = np.random.default_rng(0), np.cumsum([0, *sizes[:-1]])
    batch = max(10**6 // len(scores), 1)
    dealt = (rng.permuted(np.tile(scores, (batch, 1)), axis=1) for _ in range(0, _DRAWS, batch))
    return np.vstack([np.add.reduceat(each, starts, axis=1) for each in dealt])[:_DRAWS]


@functools.lru_cache(maxsize=1 << 14)
def _tails(scores: tuple[int, ...], size: int) -> Floats:
    """By s: the chance that so many of the scores, taken at random, sum to s or more either way."""
    most = sum(map(abs, scores)) // 2 + 1
    ways = np.zeros((size + 1, 2 * most + 1))  # by how many are taken, and their sum
    ways[0, most] = 1
    for score in scores:
        if score >= 0:
            ways[1:, score:] += ways[:-1, : ways.shape[1] - score].copy()
        else:
            ways[1:, :score] += ways[:-1, -score:].copy()
    either_way = ways[size, most:].copy()
    either_way[1:] += ways[size, most - 1 :: -1]
    return np.cumsum(either_way[::-1])[::-1] / either_way.sum()


def rank_sum_p(one: Sequence[int], other: Sequence[int]) -> float:
    """Mann and Whitney's test, two-sided, from each run's balance among both samples."""
    scores, seen = tuple(sorted([*one, *other])), abs(sum(one))
    if len(scores) <= _MOST_EXACT_RUNS:
        return float(_tails(scores, len(one))[seen])
    return _drawn_share(np.abs(_drawn_sums(scores, (len(one), len(other)))[:, 0]), seen)


def differ(one: Sequence[int], other: Sequence[int]) -> bool:
    """By that test. Most pairs are settled without it."""
    if min(len(one), len(other)) < FEWEST_RUNS:
        return False
    count, squares = len(one) + len(other), sum(score * score for score in (*one, *other))
    variance = squares * len(one) * len(other) / (count * (count - 1))
    return sum(one) ** 2 > _CLEARLY_NOTHING**2 * variance and rank_sum_p(one, other) < LEVEL


def marks(samples: Mapping[int, Sample]) -> dict[int, str]:
    """The article's test: Kruskal and Wallis's, and then Dunn's with Bonferroni's correction.

    For each numbered sample, `2+ 3- 4*` says that it is significantly better than 2, worse than 3,
    and not distinguishable from 4. A sample that is too small is left out.
    """
    numbers = [number for number, sample in samples.items() if sample.runs >= FEWEST_RUNS]
    if not numbers:
        return {}
    scores = [each.sum(axis=1).tolist() for each in balances([samples[k] for k in numbers])]
    sizes, sums = np.array(list(map(len, scores))), np.array(list(map(sum, scores)))
    pairs, apart = list(itertools.combinations(range(len(numbers)), 2)), set()
    if len(numbers) == 2:
        apart = {(0, 1)} if differ(*scores) else set()
    elif sums.any():
        drawn = _drawn_sums(tuple(sorted(itertools.chain(*scores))), tuple(sizes.tolist()))
        if _drawn_share((drawn**2 / sizes).sum(axis=1), (sums**2 / sizes).sum()) < LEVEL:
            for a, b in pairs:
                leads = np.abs(drawn[:, a] / sizes[a] - drawn[:, b] / sizes[b])
                seen = abs(sums[a] / sizes[a] - sums[b] / sizes[b])
                apart |= {(a, b)} if len(pairs) * _drawn_share(leads, seen) < LEVEL else set()

    def mark(own: int, other: int) -> str:
        if (min(own, other), max(own, other)) not in apart:
            return "*"
        return "+" if sums[own] / sizes[own] > sums[other] / sizes[other] else "-"

    return {
        number: " ".join(f"{rival}{mark(own, k)}" for k, rival in enumerate(numbers) if k != own)
        for own, number in enumerate(numbers)
    }


def signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's test, two-sided. Differences of 0 are left out."""
    differences = differences[differences != 0]
    if len(differences) > _MOST_EXACT_INSTANCES:
        return float(stats.wilcoxon(differences, method="approx").pvalue)
    ranks = np.rint(2 * stats.rankdata(np.abs(differences))).astype(int)
    chances = np.zeros(ranks.sum() + 1)  # by the sum of the ranks that come out positive
    chances[0] = 1
    for rank in ranks:
        chances[rank:] += chances[:-rank].copy()
        chances /= 2
    smaller = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    return min(2 * float(chances[: smaller + 1].sum()), 1.0)


def holm(p_values: Sequence[float]) -> list[float]:
    order = np.argsort(p_values, kind="stable")
    corrected = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return list(np.minimum(corrected, 1.0)[np.argsort(order)].tolist())


class Friedman(NamedTuple):
    statistic: float
    p: float
    critical_difference: float  # of two mean ranks, by Nemenyi's test
    is_permuted: bool  # or else it is by the chi-squared distribution


def friedman(ranks: Floats) -> Friedman:
    """`ranks` has a row for each instance. With two algorithms, this is the sign test."""
    instances, count = ranks.shape
    centred = ranks - (count + 1) / 2
    rows = centred[centred.any(axis=1)]
    sums, spread = rows.sum(axis=0), float((rows**2).sum()) or 1.0
    statistic = (count - 1) * float(sums @ sums) / spread
    usual_range = stats.studentized_range.ppf(1 - LEVEL, count, np.inf) / math.sqrt(2)
    difference = float(usual_range * math.sqrt(count * (count + 1) / (6 * instances)))
    if count == 2 and len(rows):
        p = stats.binomtest(np.count_nonzero(rows[:, 0] > 0), len(rows)).pvalue
        needed = len(rows) - 2 * stats.binom.ppf(LEVEL / 2, len(rows), 0.5)
        return Friedman(statistic, float(p), max(difference, float(needed) / instances), True)
    if rows.size > _MOST_PERMUTED_RANKS:
        return Friedman(statistic, float(stats.chi2.sf(statistic, count - 1)), difference, False)
    drawn, is_complete = _permuted_sums(rows)
    squares, seen = (drawn**2).sum(axis=1), float(sums @ sums)
    p = np.mean(squares >= seen * (1 - _SAME)) if is_complete else _drawn_share(squares, seen)
    needed = np.quantile(np.ptp(drawn, axis=1), 1 - LEVEL, method="higher")
    return Friedman(statistic, float(p), max(difference, float(needed) / instances), True)


def _permuted_sums(rows: Floats) -> tuple[Floats, bool]:
    """Of the columns, with each row in every order, or else in random ones. And which it is."""
    count, draws = rows.shape[1], 10 * _DRAWS if rows.size < 200 else _DRAWS
    if math.factorial(count) ** len(rows) > draws:
        rng = np.random.default_rng(0)
        shuffled = (rng.permuted(np.tile(row, (draws, 1)), axis=1) for row in rows)
        return functools.reduce(np.add, shuffled), False
    sums = np.zeros((1, count))
    for row in rows:
        sums = (sums[:, None] + np.array(list(itertools.permutations(row)))).reshape(-1, count)
    return sums, True
