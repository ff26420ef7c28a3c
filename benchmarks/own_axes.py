"""Maps on a user's own measures, beside their built-in twins and a default run's elites.

All have the same time, and the bounds that the twin has found in an earlier run. Coverage and
QD score are in per cent of the twin's. The default run is *ahead* in a cell that it alone fills,
or where its z is higher by 0.1 % of the best's rent.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numba
import numpy as np

import ttpqd_tui as ttp
from benchmarks.common import arguments, show
from engine.arrays import Floats
from engine.snapshot.grid import Grid

_CASES = (
    ("kroC100_n297_uncorr_04", ("items", "mean-load")),
    ("kroB100_n99_bounded-strongly-corr_03", ("weight", "time")),
    ("a280_n1395_uncorr-similar-weights_05", ("length", "mean-load")),
    ("rl1304_n3909_uncorr_05", ("items", "time")),
)
_AHEAD = 0.001


def _sum_over_legs(of_leg: Callable[..., float], is_mean: bool = False) -> Any:
    term = numba.njit(of_leg)

    def total(tour: Any, picked: Any, instance: Any) -> float:
        picked_up, xy = np.zeros(len(tour)), instance.coordinates
        for item in range(len(picked)):
            picked_up[instance.item_cities[item]] += picked[item] * instance.weights[item]
        found = load = length = 0.0
        for k, one in enumerate(tour):
            other = tour[k + 1] if k + 1 < len(tour) else 0
            leg = np.ceil(
                np.sqrt((xy[one, 0] - xy[other, 0]) ** 2 + (xy[one, 1] - xy[other, 1]) ** 2)
            )
            load += picked_up[one]
            length += leg
            found += leg * term(load, instance.capacity)
        return found / length if is_mean else found

    return total


def _compiled(name: str) -> Any:
    functions = {
        "items": lambda tour, picked, instance: picked.sum(),
        "weight": lambda tour, picked, instance: (instance.weights * picked).sum(),
        "length": _sum_over_legs(lambda load, capacity: 1.0),
        "time": _sum_over_legs(lambda load, capacity: 1 / (1 - 0.9 * load / capacity)),
        "mean-load": _sum_over_legs(lambda load, capacity: load, is_mean=True),
    }
    return ttp.measure(functions[name])


def _mean_load(instance: ttp.Instance, solution: ttp.Solution) -> float:
    tour, items = np.array(solution.tour) - 1, np.array(solution.items, int) - 1
    by_city = np.bincount(instance.item_cities[items], instance.weights[items], len(tour))
    legs = np.ceil(
        np.hypot(*(instance.coordinates[tour] - instance.coordinates[np.roll(tour, -1)]).T)
    )
    return float(legs @ by_city[tour].cumsum() / solution.f)


def _plain(name: str, instance: ttp.Instance) -> Callable[[ttp.Solution], float]:
    functions: dict[str, Callable[[ttp.Solution], float]] = {
        "items": lambda solution: len(solution.items),
        "weight": lambda solution: solution.weight,
        "length": lambda solution: solution.f,
        "time": lambda solution: solution.time,
        "mean-load": partial(_mean_load, instance),
    }
    return functions[name]


def _binned(grid: Grid, solutions: Iterable[ttp.Solution], measures: list[Any]) -> Floats:
    scores = np.full(grid.size, -np.inf)
    for solution in solutions:
        if cell := grid.cell_of(*(measure(solution) for measure in measures)):
            scores[grid.index_of(cell)] = max(scores[grid.index_of(cell)], solution.z)
    return scores


def _rows(case: tuple[str, tuple[str, str]], seconds: float, seed: int) -> list[list[str]]:
    instance, names = ttp.load(case[0]), case[1]
    solve = partial(ttp.solve, instance, time_limit=seconds, seed=seed)
    bounds = solve(axes=names, time_limit=seconds / 4).bounds
    plain = [_plain(name, instance) for name in names]
    results = {
        "built in": solve(axes=names, bounds=bounds),
        "compiled": solve(axes=[_compiled(name) for name in names], bounds=bounds),
        "plain Python": solve(axes=plain, bounds=bounds),
        "a default run": solve(),
    }
    twin, default = results["built in"], results["a default run"]
    assert twin._grid is not None
    offset = (twin.qd_score - sum(each.z for each in twin.map.values())) / len(twin.map)
    maps = {kind: _binned(twin._grid, r.map.values(), plain) for kind, r in results.items()}
    rows = []
    for kind, scores in maps.items():
        filled = scores[scores > -np.inf]
        is_behind = maps["a default run"] - _AHEAD * (default.g - default.z) > scores
        shares = len(filled) / len(twin.map), (filled + offset).sum() / twin.qd_score
        lead = f"{100 * (results[kind].z / default.z - 1):+.2f}"
        numbers = len(filled), *(f"{100 * share:.1f}" for share in shares), is_behind.sum(), lead
        rows.append([f"{case[0].split('_')[0]}: {', '.join(names)}", kind, *map(str, numbers)])
    return rows


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=8.0)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        found = pool.map(partial(_rows, seconds=options.seconds, seed=options.seed), _CASES)
    header = ["", "measures", "cells", "coverage", "QD score", "default ahead", "best z, %"]
    show([header, *(row for rows in found for row in rows)])


if __name__ == "__main__":
    main()
