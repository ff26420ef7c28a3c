"""Diverse sets beside the entropies of Nikfarjam, Neumann and Neumann (GECCO 2022).

Each run starts from nothing. Its floor lies 10 % below the shipped record, which is the hardest
that their unprinted z* can have been.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import ttpqd_tui as ttp
from benchmarks.common import arguments, kept, show
from benchmarks.data import rows_of
from instances.catalogue import benchmark
from instances.records import shipped


def measure(keep: Path | None, seed: int, seconds: float, name: str) -> dict[str, Any]:
    def run() -> dict[str, Any]:
        floor = 0.9 * shipped.record_for(benchmark.entry_named(name)).z
        found = ttp.diverse(name, size=50, floor=floor, time_limit=seconds, seed=seed)
        return {"size": found.size, "edges": found.edge_entropy, "items": found.item_entropy}

    return kept(keep, f"{name} {seed} {seconds:g}", run)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=30)
    options, published = (
        parser.parse_args(),
        {r["instance"]: float(r["published"]) for r in rows_of("diversity.csv")},
    )
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = list(
            pool.map(partial(measure, options.keep, options.seed, options.seconds), published)
        )
    rows, leads = [["instance", "members", "edges", "items", "H", "published", "lead"]], []
    for (name, theirs), run in zip(published.items(), runs, strict=True):
        leads.append((entropy := run["edges"] + run["items"]) - theirs)
        parts = (f"{value:.2f}" for value in (run["edges"], run["items"], entropy))
        rows.append([name, run["size"], *parts, f"{theirs:.1f}", f"{leads[-1]:+.2f}"])
    show([*rows, ["mean", *5 * [""], f"{fmean(leads):+.2f}"]])


if __name__ == "__main__":
    main()
