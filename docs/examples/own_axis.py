"""A map over a measure of one's own: how late in the tour the knapsack gets heavy."""

import numpy as np

import ttpqd_tui as ttp

instance = ttp.load("generated-random120_n357_uncorr_02")


def half_full_at(solution: ttp.Solution) -> float:
    """The share of the cities that lie before half of the weight has been picked."""
    items, tour = np.array(solution.items, int) - 1, np.array(solution.tour) - 1
    by_city = np.bincount(instance.item_cities[items], instance.weights[items], instance.city_count)
    return np.searchsorted(np.cumsum(by_city[tour]), solution.weight / 2) / instance.city_count


result = ttp.solve(instance, axes=(half_full_at, "length"), bounds=((0.5, 1), None), time_limit=4)
late, length = result.best.measures
print(f"z = {result.z:.1f}, half full at {late:.0%} of a tour of {length:.0f}")
result.plot_map().figure.savefig("own_axis.png")
