"""The default search on large instances: one thread and 60 s, against the published values.

`set` is the literature's comparison set from 1,000 cities, `seeds` repeats instances on which a
run's layout matters most, and `largest` is the two largest maps.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from statistics import fmean
from typing import Any

from benchmarks.common import arguments, kept_batch, save, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

_FEWEST_CITIES, _SEEDS = 1000, 5
_ONE_ITEM_A_CITY = ["u2152_n2151_uncorr_01", "pcb3038_n3037_bounded-strongly-corr_01"]
Result = dict[str, Any]


def _runs(options: argparse.Namespace, cases: list[tuple[str, int]]) -> list[Result]:
    """Each case is a name and a seed."""

    def run(case: tuple[str, int]) -> Result:
        return kept_batch(options.keep, case[0], "--time-limit", options.seconds, "--seed", case[1])

    return list(ThreadPoolExecutor(options.jobs).map(run, cases))


def _table(results: list[Result]) -> list[list[str]]:
    table = [["instance", "best published", "z", "lead %", "coverage %", "MiB"]]
    for run in results:
        scores = f"{run['best_published']:.0f}", f"{run['z']:.0f}", f"{run['lead']:+.2f}"
        table.append(
            [run["instance"], *scores, f"{100 * run['coverage']:.0f}", f"{run['peak_mib']:.0f}"]
        )
    return table


def _of_categories(patterns: list[str]) -> list[benchmark.Entry]:
    entries = (entry for pattern in patterns for entry in benchmark.select(pattern))
    return [entry for entry in entries if entry.category and entry.cities >= _FEWEST_CITIES]


def category_set(options: argparse.Namespace) -> None:
    entries = _of_categories(options.only or ["@category"])
    runs = _runs(options, [(entry.name, options.seed) for entry in entries])
    save("category", _table(runs))
    table: list[list[object]] = [["category", "rows", "above published", "mean lead %"]]
    for group in ("A", "B", "C", "ABC"):
        if leads := [r["lead"] for e, r in zip(entries, runs, strict=True) if e.category in group]:
            table.append([group, len(leads), sum(x > 0 for x in leads), f"{fmean(leads):+.2f}"])
    show(table)


def seeds(options: argparse.Namespace) -> None:
    table = [["instance", "leads, %", "spread, points"]]
    for name in options.only or _ONE_ITEM_A_CITY:
        runs = _runs(options, [(name, options.seed + k) for k in range(_SEEDS)])
        leads = [run["lead"] for run in runs]
        table.append([name, ", ".join(f"{x:.2f}" for x in leads), f"{max(leads) - min(leads):.2f}"])
    show(table)


def largest(options: argparse.Namespace) -> None:
    entries = _of_categories(options.only or ["pla33810_*", "pla85900_*"])
    show(_table(_runs(options, [(entry.name, options.seed) for entry in entries])))


def main() -> None:
    parts, parser = {"set": category_set, "seeds": seeds, "largest": largest}, arguments(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--only", nargs="+", metavar="PATTERN", help="these instances")
    parser.add_argument("--seconds", type=float, default=60.0)
    options = parser.parse_args()
    warm_up()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
