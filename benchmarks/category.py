"""The default search on large instances: one thread and 60 s, against the published values.

`set` is the literature's comparison set from 1,000 cities, `seeds` repeats an instance on which a
run's layout matters most, and `largest` is pla85900.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.common import arguments, kept_batch, save, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

Case = tuple[str, int, tuple[object, ...], Path | None]  # a name, a seed, flags and a checkout


def _runs(options: argparse.Namespace, cases: list[Case]) -> list[dict[str, Any]]:
    def run(case: Case) -> dict[str, Any]:
        name, seed, flags, other = case
        limit = "--time-limit", options.seconds, "--seed", seed
        # Beside an iteration limit, the time only cuts the search off, and does not steer it.
        endless = ("--iterations", 10**15) if options.no_limit else ()
        return kept_batch(options.keep, name, *limit, *endless, *flags, other=other)

    return list(ThreadPoolExecutor(options.jobs).map(run, cases))


def category_set(options: argparse.Namespace) -> None:
    entries = [
        e for p in options.only for e in benchmark.select(p) if e.category and e.cities >= 1000
    ]
    rivals: dict[str, tuple[tuple[object, ...], Path | None]] = {"default": ((), None)}
    rivals |= {"other checkout": ((), options.beside)} if options.beside else {}
    rivals |= {"map share 0": (("--map-share", 0), None)} if options.without_map else {}
    cases = [(entry.name, options.seed, *rival) for entry in entries for rival in rivals.values()]
    results = iter(_runs(options, cases))
    runs = [{title: next(results) for title in rivals} for _ in entries]
    rows = [["instance", "best published", *rivals, "lead %", "coverage %", "MiB"]]
    for entry, run in zip(entries, runs, strict=True):
        own, scores = run["default"], (f"{result['z']:.2f}" for result in run.values())
        numbers = f"{own['lead']:.2f}", f"{100 * own['coverage']:.0f}", f"{own['peak_mib']:.0f}"
        rows.append([entry.name, f"{entry.best_published:.2f}", *scores, *numbers])
    save("category", rows)
    base = "other checkout" if options.beside else "default"
    others = [title for title in rivals if title != base]
    table = [["category", "rows", "above published", "mean lead %"]]
    table[0] += (f"{title} over {base} %" for title in others)
    for group in ("A", "B", "C", "ABC"):
        own = [run for entry, run in zip(entries, runs, strict=True) if entry.category in group]
        leads = [run["default"]["lead"] for run in own]
        gains = (fmean(100 * (run[t]["z"] / run[base]["z"] - 1) for run in own) for t in others)
        counts = len(own), sum(lead > 0 for lead in leads)
        table.append([group, *map(str, counts), *(f"{x:+.2f}" for x in (fmean(leads), *gains))])
    show(table)


def _list(results: list[dict[str, Any]]) -> None:
    table = [["instance", "seed", "z", "lead %", "coverage %", "MiB"]]
    for run in results:
        numbers = f"{run['lead']:+.2f}", f"{100 * run['coverage']:.0f}", f"{run['peak_mib']:.0f}"
        table.append([run["instance"], run["seed"], f"{run['z']:.0f}", *numbers])
    show(table)


def seeds(options: argparse.Namespace) -> None:
    _list(_runs(options, [("u2152_n2151_uncorr_01", options.seed + k, (), None) for k in range(5)]))


def largest(options: argparse.Namespace) -> None:
    names = [entry.name for entry in benchmark.select("pla85900_*") if entry.category]
    _list(_runs(options, [(name, options.seed, (), None) for name in names]))


def main() -> None:
    parts, parser = {"set": category_set, "seeds": seeds, "largest": largest}, arguments(__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--only", nargs="+", default=["@category"], metavar="PATTERN")
    parser.add_argument("--beside", type=Path, help="a checkout of another commit, to compare with")
    parser.add_argument("--without-map", action="store_true", help="also run with --map-share 0")
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--no-limit", action="store_true", help="plan as if there were none")
    options = parser.parse_args()
    warm_up()
    for name in options.parts:
        parts[name](options)


if __name__ == "__main__":
    main()
