"""Ranks and pairs over all instances, with the tests that Demšar recommends (JMLR 2006)."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ttpqd_tui.reports.samples import TROUBLES, Sample, balances, standing
from ttpqd_tui.reports.significance import (
    FEWEST_RUNS,
    LEVEL,
    Friedman,
    differ,
    friedman,
    holm,
    signed_rank_p,
)
from ttpqd_tui.reports.table import Group, Table, p_value

_BY_FAILURES = 3.0  # more than any difference of two means can be, as a share of the larger


class Ranking(NamedTuple):
    ranks: dict[str, float]  # 1 is the best
    instances: int
    test: Friedman

    def are_apart(self, one: str, other: str) -> bool:
        """No pair is, unless the test of all has found a difference."""
        lead = abs(self.ranks[one] - self.ranks[other])
        return self.test.p < LEVEL and lead > self.test.critical_difference + 1e-9

    @property
    def verdict(self) -> str:
        test, count = self.test, len(self.ranks)
        how = "by permutation" if test.is_permuted else f"chi-squared = {test.statistic:.2f}"
        name = "The exact sign test" if count == 2 else f"Friedman's test ({how})"
        if test.p >= LEVEL:
            return f"{name} gives p = {p_value(test.p)}, so no difference is shown at 5 %."
        needed = f"Nemenyi's critical difference at 5 % is {test.critical_difference:.2f}."
        return f"{name} gives p = {p_value(test.p)}. {needed}"


@dataclass
class _Pair:
    shares: list[float] = field(default_factory=list)  # by instance: the first one's lead
    chances: float = 0.0  # the sum of A12
    clear: Counter[bool] = field(default_factory=Counter)  # significant wins and losses


class AcrossInstances:
    """Takes one instance at a time. A sample with no run takes no part there."""

    def __init__(self, names: list[str]) -> None:
        self._names = names
        self._pairs = {pair: _Pair() for pair in itertools.combinations(range(len(names)), 2)}
        self._standings: list[list[int]] = []  # by instance and pair
        self._have_run: list[list[bool]] = []
        self._troubles = np.zeros((len(names), len(TROUBLES)), int)

    def add(self, samples: Sequence[Sample]) -> None:
        self._have_run.append([sample.runs > 0 for sample in samples])
        self._troubles += [sample.troubles for sample in samples]
        means, balance = [s.mean if s.z else None for s in samples], balances(samples)
        by_rival = [each.T.tolist() for each in balance]
        self._standings.append(standings := [0] * len(self._pairs))
        for index, ((a, b), pair) in enumerate(self._pairs.items()):
            one, other, z, other_z = samples[a], samples[b], means[a], means[b]
            if not (one.runs and other.runs):
                continue
            sign = standings[index] = standing(one, other, z, other_z)
            if (
                sign
                and one.share_lost == other.share_lost
                and z is not None
                and other_z is not None
            ):
                # z differs by orders of magnitude between instances, so leads count as shares.
                pair.shares.append((z - other_z) / max(abs(z), abs(other_z)))
            else:
                pair.shares.append(sign * _BY_FAILURES)
            lead = sum(by_rival[a][b])
            pair.chances += (1 + lead / (one.runs * other.runs)) / 2
            scores = (
                [x + y for x, y in zip(by_rival[k][a], by_rival[k][b], strict=True)] for k in (a, b)
            )
            pair.clear[lead > 0] += differ(*scores)

    def ranking(self) -> Ranking | None:
        """On the instances that all have run, of those that have run any."""
        have_run = np.array(self._have_run)
        takes_part = np.asarray(have_run.any(axis=0))
        standings = np.array(self._standings)[have_run[:, takes_part].all(axis=1)]
        if len(standings) < 2 or takes_part.sum() < 2:
            return None
        ranks = np.full((len(standings), len(self._names)), (takes_part.sum() + 1) / 2)
        for (a, b), signs in zip(self._pairs, standings.T, strict=True):
            ranks[:, a] -= signs / 2
            ranks[:, b] += signs / 2
        names, ranks = itertools.compress(self._names, takes_part), ranks[:, takes_part]
        by_name = dict(zip(names, ranks.mean(axis=0).tolist(), strict=True))
        return Ranking(by_name, len(ranks), friedman(ranks))

    def _troubles_of(self, name: str) -> list[str]:
        return list(map(str, self._troubles[self._names.index(name)]))

    def ranks_table(self, ranking: Ranking) -> Table:
        note = f"Mean ranks by mean z, on the {ranking.instances:,} instances that all have run."
        columns = [Group("", ("algorithm", "mean rank", *TROUBLES))]
        table = Table("ranks", "Ranks", f"{note} {ranking.verdict}", columns)
        order = sorted(ranking.ranks.items(), key=lambda each: each[1])
        table.body = [[name, f"{rank:.3f}", *self._troubles_of(name)] for name, rank in order]
        table.bold = {(k, 1) for k, (_, rank) in enumerate(order) if rank == order[0][1]}
        return table

    def pairs_table(self) -> Table | None:
        note = (
            "Of A against B, on the instances that both have run. Wins, ties and losses go by mean "
            "z. A significant one passes Mann and Whitney's test at 5 %, by permutation, which "
            f"needs {FEWEST_RUNS} runs. p is of Wilcoxon's signed-rank test, two-sided, on the "
            "differences of the means as shares of the larger one, and Holm's corrects it for all "
            "these pairs. A12 is Vargha and Delaney's chance that a run of A beats one of B, as a "
            "mean over the instances."
        )
        groups = [Group("", ("A", "B", "instances", "wins", "ties", "losses"))]
        groups += [Group("significant", ("wins", "losses")), Group("Wilcoxon", ("p", "Holm p"))]
        groups += [Group("", ("A12",)), Group("A", TROUBLES), Group("B", TROUBLES)]
        table = Table("pairs", "Pairs", note, groups)
        met = {places: pair for places, pair in self._pairs.items() if pair.shares}
        p_values = [signed_rank_p(np.array(pair.shares)) for pair in met.values()]
        for (places, pair), p, corrected in zip(met.items(), p_values, holm(p_values), strict=True):
            names, signs = [self._names[k] for k in places], np.sign(pair.shares).tolist()
            counts = len(signs), *map(signs.count, (1, 0, -1)), pair.clear[True], pair.clear[False]
            tests = p_value(p), p_value(corrected), f"{pair.chances / len(signs):.3f}"
            troubles = itertools.chain(*map(self._troubles_of, names))
            table.body.append([*names, *map(str, counts), *tests, *troubles])
        return table if met else None
