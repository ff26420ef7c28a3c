"""The benchmark as a table: a row for each map, a column for each kind of instance, and a band of
the lead in each cell."""

from bisect import bisect

from instances.catalogue.benchmark import Entry

_ITEMS_A_CITY = (1, 3, 5, 10)
_TYPES = {"bounded-strongly-corr": "bsc", "uncorr-similar-weights": "usw", "uncorr": "unc"}
_EDGES = (-1e-12, 1e-12, 0.1, 1, 2.5, 5, 10)
GROUPS = [f"{count} {short}" for count in _ITEMS_A_CITY for short in _TYPES.values()]
KINDS = 10 * len(GROUPS)  # a group has ten capacity classes
BANDS = {
    "below": "#e8702a",
    "equal": "#9a9a9a",
    "0 to 0.1": "#cfe1f2",
    "0.1 to 1": "#9cc9e6",
    "1 to 2.5": "#62a8d9",
    "2.5 to 5": "#3585c6",
    "5 to 10": "#1763ad",
    "above 10": "#0c4488",
}


def kind_of(entry: Entry) -> int:
    items = _ITEMS_A_CITY.index(entry.items // (entry.cities - 1))
    return 10 * (3 * items + list(_TYPES).index(entry.knapsack)) + entry.capacity_class - 1


def band_of(lead: float) -> int:
    return bisect(_EDGES, lead)
