"""Calls a second of the building blocks, beside the loop that a user would write in numba."""

import itertools
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np

import ttpqd_tui as ttp
from benchmarks.common import arguments, show
from engine.model import Solution
from instances import evaluate as plain

_INSTANCES = (
    "eil51_n50_uncorr_05",
    "a280_n279_bounded-strongly-corr_01",
    "a280_n1395_uncorr-similar-weights_05",
    "fnl4461_n44600_uncorr_10",
    "pla33810_n169045_uncorr_05",
)
_NUMBERS = 2_000_000  # in the tables of one call


@numba.njit
def _bare_loop(tours: Any, packings: Any, xy: Any, items: Any, numbers: Any) -> Any:
    """It checks nothing, and gives z alone."""
    (profits, weights, homes), (slowdown, rent), z = items, numbers, np.zeros(len(tours))
    for row, tour in enumerate(tours):
        picked_up, load = np.zeros(len(tour)), 0.0
        for item in range(len(homes)):
            if packings[row, item]:
                picked_up[homes[item]] += weights[item]
                z[row] += profits[item]
        for k in range(len(tour)):
            one, other = tour[k] - 1, tour[(k + 1) % len(tour)] - 1
            load += picked_up[one]
            leg = np.ceil(
                np.sqrt((xy[one, 0] - xy[other, 0]) ** 2 + (xy[one, 1] - xy[other, 1]) ** 2)
            )
            z[row] -= rent * leg / (1 - slowdown * load)
    return z


def _rate(call: Callable[[], object], each: int = 1) -> float:
    call()
    count = max(int(0.05 / timeit.timeit(call, number=1)), 1)
    return each * count / min(timeit.repeat(call, number=count, repeat=5))


def _kicked(best: ttp.Solution, instance: ttp.Instance, rng: np.random.Generator) -> ttp.Solution:
    tour, first = np.array(best.tour), rng.integers(1, instance.city_count - 20)
    tour[first : first + 20] = np.roll(tour[first : first + 20], 7)
    return ttp.evaluate(instance, tour, best.items)


def _row(name: str, seed: int) -> list[str]:
    instance, rng = ttp.load(name), np.random.default_rng(seed)
    best = ttp.best_known(instance)
    assert best is not None
    tour, items, arrays = best.tour, best.items, (np.array(best.tour), np.array(best.items))
    count = _NUMBERS // (instance.city_count + instance.item_count)
    tours, packings = np.tile(tour, (count, 1)), np.zeros((count, instance.item_count), bool)
    packings[:, arrays[1] - 1] = rng.random((count, len(items))) < 0.99
    columns = instance.profits, instance.weights, instance.item_cities
    numbers = 0.9 / instance.capacity, instance.rent
    loop = partial(_bare_loop, tours, packings, instance.coordinates, columns, numbers)
    many = partial(ttp.evaluate_many, instance, tours, packings)
    assert np.allclose(loop(), many().z)
    starts = itertools.cycle([_kicked(best, instance, rng) for _ in range(20)])
    rates = (
        _rate(loop, count),
        _rate(many, count),
        _rate(partial(plain.evaluate, instance, Solution(arrays[0] - 1, arrays[1] - 1))),
        _rate(partial(ttp.evaluate, instance, tour, items)),
        _rate(partial(ttp.evaluate, instance, *arrays)),
        _rate(lambda: ttp.improve(next(starts))),
    )
    return [name.rsplit("_", 2)[0], *(f"{float(f'{rate:.3g}'):,.0f}" for rate in rates)]


def main() -> None:
    seed = arguments(__doc__).parse_args().seed
    header = ["", "a bare loop", "evaluate_many", "the plain evaluator", "evaluate, lists"]
    show([[*header, "evaluate, arrays", "improve"], *(_row(name, seed) for name in _INSTANCES)])


if __name__ == "__main__":
    main()
