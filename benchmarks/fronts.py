"""`front` on the competitions' instances: one thread, with moocore measuring the .f file."""

import argparse
import json
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import moocore
import numpy as np

from benchmarks.common import COMMAND, kept, scratch_environment, show
from benchmarks.data import ROOT, read_table
from engine.search.warmup import warm_up
from instances.catalogue.benchmark import TABLES


def _trace(row: dict[str, str], seconds: float, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as home:
        flags = f"--time-limit {seconds} --seed {seed} --json".split()
        command = [*COMMAND, "front", row["instance"], *flags]
        printed = subprocess.run(
            command, env=scratch_environment(home), cwd=ROOT, check=True, capture_output=True
        )
        result = json.loads(printed.stdout)
        points = np.loadtxt(result["objectives"]) * (1, -1)
    fastest, slowest, poorest, richest = (
        float(row[k]) for k in ("time_min", "time_max", "profit_min", "profit_max")
    )
    area = moocore.hypervolume(points, ref=(slowest, -poorest))
    return {**result, "independent": area / ((slowest - fastest) * (richest - poorest))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stretch", type=float, default=1, help="a factor on every run's time")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_args()
    warm_up()

    def run(row: dict[str, str]) -> list[object]:
        seconds = options.stretch * (600 if row["instance"].startswith("pla") else 120)
        key = f"front {row['instance']} {seconds} {options.seed}"
        result = kept(options.keep, key, lambda: _trace(row, seconds, options.seed))
        assert abs(result["hypervolume"] - result["independent"]) < 1e-8
        numbers = f"{seconds:g}", result["points"], f"{result['independent']:.6f}"
        return [row["instance"], *numbers, row["best_hypervolume"], row["by"]]

    rows = read_table(TABLES / "fronts.csv")
    found = list(ThreadPoolExecutor(options.jobs).map(run, rows[::-1]))[::-1]
    show([["instance", "s", "points", "hypervolume", "best published", "by"], *found])


if __name__ == "__main__":
    main()
