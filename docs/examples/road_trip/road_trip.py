"""From a spreadsheet of places and goods to a map. The first place is where the van starts."""

import csv
from pathlib import Path

import ttpqd_tui as ttp

with (Path(__file__).parent / "goods.csv").open(encoding="utf-8-sig", newline="") as file:
    rows = list(csv.DictReader(file))
places = {row["place"]: (float(row["latitude"]), float(row["longitude"])) for row in rows}
names, goods = list(places), [row for row in rows if row["goods"]]

# With a table of road distances, pass it as distances= and leave out the edge type.
instance = ttp.Instance.from_arrays(
    coordinates=list(places.values()),
    edge_type="HAVERSINE",  # degrees in, metres out
    profits=[float(row["euros"]) for row in goods],
    weights=[float(row["kg"]) for row in goods],
    item_cities=[names.index(row["place"]) for row in goods],
    capacity=1500,
    max_speed=90_000,  # metres an hour, when empty
    min_speed=50_000,
    rent=60,  # euros an hour
    name="road trip",
)
result = ttp.solve(instance, time_limit=2, alpha1=20, alpha2=50)
best = result.best
print(f"{best.z:,.0f} euros are left after {best.f / 1000:,.0f} km and {best.time:.1f} hours")
print("Route:", ", ".join(names[city - 1] for city in best.tour))
print("Load:", ", ".join(goods[item - 1]["goods"] for item in best.items))
result.plot_map().figure.savefig("road_trip.png")
