"""The default search on large instances: one thread, against category.csv.

`set` is the literature's comparison set. `targets` gives the ten rows that have a target its time.
`seeds` repeats three instances on which a run's layout matters most.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.common import kept_batch, reaches, show
from benchmarks.data import rows_of
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

_LOTTERIES = (
    "d2103_n21020_uncorr-similar-weights_07",
    "d2103_n21020_uncorr_10",
    "dsj1000_n999_bounded-strongly-corr_10",
)


def _lead(z: float, reference: str | float) -> float:
    return 100 * (round(z, 2) - float(reference)) / abs(float(reference))


class Runs:
    def __init__(self, options: argparse.Namespace) -> None:
        self.options, self._pool = options, ThreadPoolExecutor(options.jobs)

    def all(self, cases: list[tuple[str, float, int, tuple[object, ...]]]) -> list[dict[str, Any]]:
        def run(name: str, seconds: float, seed: int, flags: tuple[object, ...]) -> dict[str, Any]:
            return kept_batch(
                self.options.keep, name, "--time-limit", seconds, "--seed", seed, *flags
            )

        return list(self._pool.map(run, *zip(*cases, strict=True)))


def category_set(runs: Runs) -> None:
    rows, options, cases = rows_of("category.csv"), runs.options, []
    for row in rows:
        stops = options.stop_when_met and benchmark.entry_named(row["instance"]).cities < 500
        # A z that rounds to the higher of the two values.
        met = max(float(row["best_published"]), float(row["z_released"]) * 0.997) - 0.005
        cases.append((row["instance"], 60.0, options.seed, ("--target", met) * stops))
    results = runs.all(cases)
    table = [["instance", "z", "lead %", "over 1.0.0 %", "coverage %", "s", "MiB"]]
    large = []
    for row, result in zip(rows, results, strict=True):
        lead, gain = (_lead(result["z"], row[key]) for key in ("best_published", "z_released"))
        numbers = (100 * result["coverage"], result["seconds"], result["peak_mib"])
        table.append(
            [
                row["instance"],
                f"{result['z']:.2f}",
                f"{lead:+.2f}",
                f"{gain:+.2f}",
                *(f"{v:.0f}" for v in numbers),
            ]
        )
        large += [(row["category"], lead)] * (benchmark.entry_named(row["instance"]).cities >= 1000)
    show(table)
    met = sum(reaches(r["z"], row["best_published"]) for row, r in zip(rows, results, strict=True))
    print(f"At or above the best published: {met} of {len(rows)}")
    for group in ("ABC", "A", "B", "C"):
        leads = [lead for category, lead in large if category in group]
        print(f"Mean lead from 1,000 cities, {len(leads)} rows of {group}: {fmean(leads):.2f} %")


def targets(runs: Runs) -> None:
    rows = [row for row in rows_of("category.csv") if row["target"]]
    rows.sort(key=lambda row: -float(row["target_seconds"]))
    results = runs.all(
        [(r["instance"], float(r["target_seconds"]), runs.options.seed, ()) for r in rows]
    )
    table = [["instance", "s", "z", "target", "over it %"]]
    for row, result in zip(rows, results, strict=True):
        lead = f"{_lead(result['z'], row['target']):+.2f}"
        table.append(
            [row["instance"], row["target_seconds"], f"{result['z']:.0f}", row["target"], lead]
        )
    show(table)


def seeds(runs: Runs) -> None:
    table, first = [["instance", "leads %", "best over worst %"]], runs.options.seed
    results = runs.all([(name, 60.0, first + k, ()) for name in _LOTTERIES for k in range(5)])
    for name in _LOTTERIES:
        own = [result for result in results if result["instance"] == name]
        spread = _lead(max(r["z"] for r in own), min(r["z"] for r in own))
        table.append([name, ", ".join(f"{r['lead']:+.2f}" for r in own), f"{spread:.2f}"])
    show(table)


def main() -> None:
    parts = {"set": category_set, "targets": targets, "seeds": seeds}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--stop-when-met", action="store_true", help="below 500 cities")
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_args()
    warm_up()
    for name in options.parts:
        parts[name](Runs(options))


if __name__ == "__main__":
    main()
