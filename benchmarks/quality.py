"""The default search on the article's 34 instances: one thread, until the best published z."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from benchmarks.common import arguments, kept_batch, reaches, save
from engine.search.warmup import warm_up
from instances.catalogue import benchmark


def main() -> None:
    options, entries = arguments(__doc__).parse_args(), benchmark.select("@article")
    warm_up()

    def run(entry: benchmark.Entry) -> dict[str, Any]:
        flags = "--time-limit", 60, "--seed", options.seed, "--target", entry.best_published - 0.005
        return kept_batch(options.keep, entry.name, *flags)

    runs = list(zip(entries, ThreadPoolExecutor(options.jobs).map(run, entries), strict=True))
    rows = [
        (e.article_number, e.name, e.best_published, f"{r['z']:.2f}", f"{r['seconds']:.1f}")
        for e, r in runs
    ]
    save("quality", [("number", "instance", "best published", "z", "seconds"), *rows])
    times = sorted(run["seconds"] for entry, run in runs if reaches(run["z"], entry.best_published))
    print(f"At or above the best published: {len(times)} of {len(runs)}")
    print(f"Seconds: median {times[len(times) // 2]:.1f}, most {times[-1]:.1f}")


if __name__ == "__main__":
    main()
