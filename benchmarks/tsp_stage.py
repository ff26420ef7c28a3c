"""The EAX stage with the catalogue switched off: how near it gets to f*, and how fast."""

import sys

from benchmarks.common import load, of_article, save, show
from engine.search import Search
from engine.search.warmup import warm_up
from engine.settings import Settings

_NAGATA_SECONDS = {19: 2.4, 22: 5.5, 25: 9, 28: 80}  # GA-EAX in C++ with 100 tours


def main() -> None:
    warm_up()
    table = [["cities", "seed", "f*", "found", "gap %", "s to find it", "s in all", "Nagata's s"]]
    for number in map(int, sys.argv[1:] or (1, 10, 16, 19, 22, 25, 28)):
        (entry,) = of_article([number])
        for seed in (1, 2, 3) if number <= 19 else (1,):
            settings = Settings.of(preset="paper", packing="price", iterations=0, seed=seed)
            search, shortest, found_at = Search(load(entry.name), settings), float("inf"), 0.0
            while search.stop_reason is None:
                search.advance(0.02)
                if (f_star := search.snapshot().f_star) < shortest:
                    shortest, found_at = f_star, search.seconds
            gap = 100 * (shortest / entry.f_star - 1)
            table.append(
                [
                    entry.map.name,
                    str(seed),
                    f"{entry.f_star:.0f}",
                    f"{shortest:.0f}",
                    f"{gap:.3f}",
                    f"{found_at:.2f}",
                    f"{search.seconds:.2f}",
                    str(_NAGATA_SECONDS.get(number, "")),
                ]
            )
    show(table)
    if not sys.argv[1:]:
        save("tsp_stage", table)


if __name__ == "__main__":
    main()
