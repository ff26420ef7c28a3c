"""Solve a bundled instance, and plot its map, its best tour and the search's history."""

import matplotlib.pyplot as plt

import ttpqd_tui as ttp

result = ttp.solve("generated-random120_n357_uncorr_02", iterations=10_000, progress=True)
print(f"z = {result.z:,.2f}, with {result.coverage:.0%} of the map filled")

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(15, 4.5), layout="constrained")
result.plot_map(left)
result.plot_tour(middle)
result.plot_history(right)
figure.savefig("solved.png")
result.write("best.txt")
