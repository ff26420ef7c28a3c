"""The article's test: Kruskal-Wallis at 5 %, then Dunn's pairwise tests with Bonferroni's bound."""

from collections.abc import Mapping, Sequence

import numpy as np
from scikit_posthocs import posthoc_dunn
from scipy.stats import kruskal, rankdata

LEVEL = 0.05
FEWEST_RUNS = 5  # both tests rest on approximations that do not hold for fewer


def level(z: float) -> float:
    """One solution scored along two paths may differ in the last bits, which must not be a rank."""
    return float(f"{z:.11g}")


def compare(samples: Mapping[int, Sequence[float]]) -> dict[int, str]:
    """For each numbered sample a text such as `2+ 3- 4*`.

    It is significantly better than 2, worse than 3, and not distinguishable from 4.
    A sample that is too small is left out.
    """
    numbers = [number for number, sample in samples.items() if len(sample) >= FEWEST_RUNS]
    if not numbers:
        return {}
    groups = [np.array(list(map(level, samples[number]))) for number in numbers]
    pooled = np.concatenate(groups)
    differs = np.zeros((len(groups), len(groups)), bool)
    if len(groups) > 1 and np.ptp(pooled) > 0 and kruskal(*groups).pvalue < LEVEL:
        differs = (
            posthoc_dunn([g.tolist() for g in groups], p_adjust="bonferroni").to_numpy() < LEVEL
        )
    ends = np.cumsum([len(group) for group in groups])[:-1]
    ranks = [part.mean() for part in np.split(rankdata(pooled), ends)]

    def mark(own: int, other: int) -> str:
        return "*" if not differs[own, other] else "+" if ranks[own] > ranks[other] else "-"

    return {
        number: " ".join(f"{rival}{mark(own, k)}" for k, rival in enumerate(numbers) if k != own)
        for own, number in enumerate(numbers)
    }
