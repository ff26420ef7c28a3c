"""The largest instances: reading, the first solution, time limits and memory."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from benchmarks.common import COMMAND, batch, path_of, scratch_environment, show
from benchmarks.data import ROOT
from instances.formats.ttp import read_instance


def generated(folder: str, cities: int) -> Path:
    path = Path(folder) / f"{cities}.ttp"
    flags = (
        f"--cities {cities} --items-per-city 10 --knapsack bounded-strongly-corr --capacity-class 5"
    )
    command = [*COMMAND, "instances", "generate", *flags.split(), "--out", str(path)]
    subprocess.run(command, check=True, capture_output=True, cwd=ROOT)
    return path


def limits() -> None:
    with tempfile.TemporaryDirectory() as folder:
        large = generated(folder, 85_900)
        began = time.monotonic()
        read_instance(large)
        print(f"85,900 cities and 858,990 items are read in {time.monotonic() - began:.2f} s\n")
        pla = path_of("pla7397_n73960_uncorr_10")
        cases = [("85,900 generated", large, "", limit) for limit in (4, 30)]
        cases += [(pla.stem, pla, flags, 60) for flags in ("--init eax", "--preset paper")]
        table = [
            ["instance", "flags", "limit s", "search's s", "process's s", "z", "cells", "peak MiB"]
        ]
        for name, path, flags, limit in cases:
            run = batch(path, *flags.split(), "--time-limit", limit)
            numbers = f"{run['seconds']:.2f}", f"{run['wall']:.2f}", f"{run['z']:.0f}", run["cells"]
            table.append([name, flags, str(limit), *numbers, f"{run['peak_mib']:.0f}"])
        show(table)


def long_run(minutes: int) -> None:
    with tempfile.TemporaryDirectory() as home:
        command = [
            *COMMAND,
            "--batch",
            str(path_of("u2152_n2151_uncorr_01")),
            "--time-limit",
            str(60 * minutes + 5),
        ]
        process = subprocess.Popen(
            command,
            env=scratch_environment(home),
            cwd=ROOT,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        table = [["minute", "resident MiB", "best z"]]
        for minute in range(2, minutes + 1, 2):
            time.sleep(120)
            history = next(Path(home).rglob("history.csv")).read_text().splitlines()
            resident = psutil.Process(process.pid).memory_info().rss / 2**20
            table.append(
                [str(minute), f"{resident:.0f}", f"{float(history[-1].split(',')[2]):.0f}"]
            )
        process.wait()
        show([list(column) for column in zip(*table, strict=True)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, help="watch one long run instead")
    minutes = parser.parse_args().minutes
    long_run(minutes) if minutes else limits()
