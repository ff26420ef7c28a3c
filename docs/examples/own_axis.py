"""A map over a measure of one's own: how late in the tour the knapsack gets heavy."""

import numpy as np

import ttpqd_tui as ttp


@ttp.measure
def half_full_at(tour, picked, instance):
    """The share of the cities that lie before half of the weight has been picked."""
    by_city = np.zeros(instance.city_count)
    for item in np.flatnonzero(picked):
        by_city[instance.item_cities[item]] += instance.weights[item]
    loads = np.cumsum(by_city[tour])
    return np.searchsorted(loads, loads[-1] / 2) / instance.city_count


instance = ttp.load("generated-random120_n357_uncorr_02")
result = ttp.solve(instance, axes=(half_full_at, "length"), bounds=((0.5, 1), None), time_limit=3)
late, length = result.best.measures
print(f"z = {result.z:.1f}, half full at {late:.0%} of a tour of {length:.0f}")
result.plot_map().figure.savefig("own_axis.png")
