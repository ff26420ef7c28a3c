"""The exact DP against a plain table DP in numba, on the article's 34 tours."""

import time
from statistics import median

import numba
import numpy as np

from benchmarks.common import load, show
from benchmarks.data import DATA, rows_of
from engine.arrays import Counts, Floats
from engine.core.problem import build_problem
from engine.core.rng import new_stream
from engine.core.route import new_route, set_route
from engine.model import Instance, Solution
from engine.packing.repack import DP, Packer, new_packing_work, repack
from engine.search.warmup import warm_up
from instances.formats.solutions import read_tours


@numba.njit(error_model="numpy")
def table_dp(
    profits: Floats,
    weights: Counts,
    remaining: Floats,
    total: float,
    capacity: int,
    rent: float,
    slowest: float,
    fastest: float,
) -> float:
    """The article's recurrence on one rolling row, with the paces tabulated and no way back."""
    pace = 1 / (fastest - (fastest - slowest) / capacity * np.arange(capacity + 1))
    best = np.full(capacity + 1, -np.inf)
    best[0] = -rent * total / fastest
    for item in range(len(profits)):
        weight, cost = weights[item], rent * remaining[item]
        for load_after in range(capacity, weight - 1, -1):
            before = load_after - weight
            taken = best[before] + profits[item] - cost * (pace[load_after] - pace[before])
            best[load_after] = max(best[load_after], taken)
    return best.max()


def by_table(instance: Instance, solution: Solution) -> tuple[float, float]:
    points = instance.coordinates[solution.tour]
    legs = np.ceil(np.sqrt(((points - np.roll(points, -1, axis=0)) ** 2).sum(axis=1)))
    places = np.argsort(solution.tour)[instance.item_cities]
    order = np.argsort(places, kind="stable")
    arguments = (
        instance.profits[order],
        instance.weights[order].astype(np.int64),
        np.cumsum(legs[::-1])[::-1][places[order]],
        legs.sum(),
        int(instance.capacity),
        instance.rent,
        instance.min_speed,
        instance.max_speed,
    )
    began = time.perf_counter()
    return table_dp(*arguments), time.perf_counter() - began


def by_states(instance: Instance, solution: Solution) -> tuple[float, float]:
    """From an empty packing and no known price. The faster of two tries, as with a warm search."""
    problem = build_problem(instance)[0]
    route, work, rng = (
        new_route(problem.n, problem.m),
        new_packing_work(problem.m, 1 << 20),
        new_stream(0),
    )
    times, nothing = [], np.zeros(problem.m, np.uint8)
    for _ in range(2):
        began = time.perf_counter()
        set_route(problem, route, solution.tour, nothing)
        z = repack(problem, route, work, rng, Packer(DP, 1e11), problem.rent, -np.inf)
        times.append(time.perf_counter() - began)
    return z, min(times)


def main() -> None:
    warm_up()
    table_dp(np.ones(1), np.ones(1, np.int64), np.ones(1), 1.0, 1, 1.0, 0.1, 1.0)
    table, ratios = [["instance", "table ms", "states ms", "ratio"]], []
    for row in rows_of("solutions.csv"):
        if row["z_with_optimal_packing"]:
            instance = load(row["instance"])
            solution = Solution(
                read_tours(DATA / "solutions" / row["file"], instance)[-1], np.zeros(0)
            )
            (plain_z, slow), (z, fast) = by_table(instance, solution), by_states(instance, solution)
            assert abs(z - plain_z) < 1e-4, (instance.name, z, plain_z)
            ratios.append(slow / fast)
            table.append(
                [instance.name, f"{1e3 * slow:.2f}", f"{1e3 * fast:.3f}", f"{slow / fast:.0f}"]
            )
    show(table)
    print(f"Median ratio: {median(ratios):.0f}, from {min(ratios):.1f} to {max(ratios):.0f}")


if __name__ == "__main__":
    main()
