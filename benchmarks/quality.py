"""The default search on the article's 34 instances, against reference.csv: one thread, one seed."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.common import kept_batch, reaches, reference, seconds_to, show
from engine.search.warmup import warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, default=range(1, 35), help="rows")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--stop-when-met", action="store_true", help="at the best published z")
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_args()
    warm_up()

    def run(row: dict[str, str]) -> dict[str, Any]:
        target = ("--target", float(row["best_published"]) - 0.005) * options.stop_when_met
        flags = "--time-limit", options.seconds, "--seed", options.seed, *target
        return kept_batch(options.keep, row["instance"], *flags)

    rows, met = reference(options.numbers), 0
    table = [["no.", "instance", "z", "best published", "s to reach it"]]
    for row, result in zip(rows, ThreadPoolExecutor(options.jobs).map(run, rows), strict=True):
        took = seconds_to(result["history"], float(row["best_published"]))
        numbers = f"{result['z']:.2f}", row["best_published"], "" if took is None else f"{took:.1f}"
        table.append([row["article_no"], row["instance"], *numbers])
        met += reaches(result["z"], row["best_published"])
    show(table)
    print(f"At or above the best published: {met} of {len(rows)}")


if __name__ == "__main__":
    main()
