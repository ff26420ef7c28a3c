"""The default search against the columns of reference.csv: one thread, 60 s, one seed."""

import argparse
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.common import batch, path_of, reaches, reference, seconds_to, show
from engine.search.warmup import warm_up

_COLUMNS = ("best_published", "coco_60s", "target")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "numbers", nargs="*", type=int, default=range(1, 38), help="rows of reference.csv"
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument(
        "--stop-when-met", action="store_true", help="end a run at the highest column"
    )
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_args()
    warm_up()

    def run(row: dict[str, str]) -> dict[str, Any]:
        kept = (
            options.keep
            and options.keep / f"{row['instance']}-{options.seed}-{options.seconds:g}.json"
        )
        if kept and kept.exists():
            return dict(json.loads(kept.read_text()))
        flags = ["--time-limit", options.seconds, "--seed", options.seed]
        if options.stop_when_met:
            columns = _COLUMNS if row["article_no"] else _COLUMNS[1:]
            flags += ["--target", max(float(row[key]) for key in columns if row[key]) - 0.005]
        result = batch(path_of(row["instance"]), *flags)
        if kept:
            kept.parent.mkdir(parents=True, exist_ok=True)
            kept.write_text(json.dumps(result))
        return result

    rows = reference(options.numbers)
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(run, rows))
    table = [["no.", "instance", "z", *_COLUMNS, "s to coco_60s", "s run", "MiB", "short of"]]
    for row, result in zip(rows, results, strict=True):
        took = seconds_to(result["history"], float(row["coco_60s"]))
        missed = [key for key in _COLUMNS if row[key] and not reaches(result["z"], row[key])]
        table.append(
            [
                row["article_no"],
                row["instance"],
                f"{result['z']:.2f}",
                *(row[key] for key in _COLUMNS),
                "" if took is None else f"{took:.1f}",
                f"{result['seconds']:.1f}",
                f"{result['peak_mib']:.0f}",
                ", ".join(missed),
            ]
        )
    show(table)
    article = [
        (row, result["z"]) for row, result in zip(rows, results, strict=True) if row["article_no"]
    ]
    for key in _COLUMNS if article else ():
        print(
            f"At or above {key}: {sum(reaches(z, row[key]) for row, z in article)} of "
            f"{len(article)}"
        )


if __name__ == "__main__":
    main()
