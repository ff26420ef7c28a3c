"""Order crossover against EAX, in the article's loop, over ten seeds."""

from collections.abc import Sequence
from statistics import mean, stdev

import numpy as np

import ttpqd_tui as ttp


def order_crossover(parents: Sequence[ttp.Solution], rng: np.random.Generator) -> list[int]:
    """A stretch of the first parent, and the other cities in the order of the second."""
    first, second = parents[0].tour, parents[1].tour
    start, end = sorted(rng.integers(1, len(first), 2))
    stretch = first[start:end]
    taken = set(stretch)
    others = [city for city in second if city not in taken]
    return others[:start] + stretch + others[start:]


instance = ttp.load("generated-random120_n357_uncorr_02")
for name, operator in {"order crossover": order_crossover, "EAX": "eax"}.items():
    options = {"preset": "paper", "alpha2": "relaxed", "population": 50, "iterations": 2000}
    results = [ttp.solve(instance, tour=operator, seed=seed, **options) for seed in range(10)]
    scores, coverage = [r.z for r in results], mean(r.coverage for r in results)
    print(f"{name}: z = {mean(scores):.1f} ± {stdev(scores):.1f}, coverage {coverage:.0%}")
