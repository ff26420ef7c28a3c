"""Searches for the records that ship under instances/data/records, and prints their table.

A record is replaced only by a better one. Its command has an iteration limit, so it finds the same
solution again on the version that found it.
"""

import argparse
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.common import batch, load, path_of, reaches, reference, show
from instances import records
from instances.solution_format import read_solution
from ttpqd_tui import __version__
from ttpqd_tui.runs.request import Request


def submit(result: dict[str, Any]) -> None:
    instance = load(result["instance"])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "solution").write_text(result["solution_text"])
        solution = read_solution(path, instance)
    request = Request.of({"seed": result["seed"], "iterations": result["iterations"]})
    record = records.make_record(instance, solution, request.command(instance.name), __version__)
    records.keep_if_better(record, records.SHIPPED / f"{instance.name}.json")


def print_table() -> None:
    table = [["no.", "instance", "record", "best published", "gain %", "target"]]
    reached = passed = 0
    for row in reference(range(1, 35)):
        z = records.read_record(records.SHIPPED / f"{row['instance']}.json").z
        published = float(row["best_published"])
        gain = f"{100 * (round(z, 2) - published) / abs(published):+.2f}"
        table.append(
            [
                row["article_no"],
                row["instance"],
                f"{z:.2f}",
                row["best_published"],
                gain,
                row["target"],
            ]
        )
        reached, passed = (
            reached + reaches(z, row["target"]),
            passed + (round(z, 2) > float(row["target"])),
        )
    show(table)
    print(f"At or above the target: {reached} of 34. Strictly above: {passed}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", type=int, help="the article's instances to search")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--kept", type=Path, help="also take the results of `quality --keep`")
    options = parser.parse_args()
    for path in options.kept.glob("*.json") if options.kept else ():
        submit(json.loads(path.read_text()))
    flags = "--time-limit", options.seconds, "--seed", options.seed
    with ThreadPoolExecutor(options.jobs) as pool:
        for result in pool.map(
            lambda row: batch(path_of(row["instance"]), *flags), reference(options.numbers)
        ):
            submit(result)
    (records.SHIPPED / ".lock").unlink(missing_ok=True)
    print_table()


if __name__ == "__main__":
    main()
