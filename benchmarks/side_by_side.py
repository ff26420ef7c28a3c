"""This checkout against another: the same seeds and iteration limits, in turns.

It shows whether a change that should not alter the search has kept its results and its speed.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

from benchmarks.common import path_of, show
from benchmarks.data import ROOT

_CASES = (
    ("eil51_n250_uncorr_01", "memetic", 25_000),
    ("dsj1000_n999_uncorr_04", "memetic", 22_000),
    ("fnl4461_n22300_uncorr-similar-weights_05", "memetic", 8_000),
    ("eil51_n250_uncorr_01", "paper", 300_000),
    ("a280_n279_uncorr_01", "paper", 80_000),
    ("rat575_n574_uncorr_01", "paper", 30_000),
)


# It runs in either checkout: once to load the kernels, then a slice for each line that it reads.
_RACER = """
import hashlib, json, sys
from engine.search import Search
from engine.settings import Settings
from ttpqd_tui import load
instance, settings = load(sys.argv[1]), Settings.of(**json.loads(sys.argv[2]))
Search(instance, settings).advance(float("inf"))
search = Search(instance, settings)
while search.stop_reason is None:
    print(flush=True)
    input()
    search.advance(0.03)
    search.pause()
end = search.snapshot()
found = [(c, e.z, e.tour.tolist(), e.solution.items.tolist()) for c, e in end.elites.items()]
print(end.search_seconds, hashlib.sha256(repr([end.best.z, found]).encode()).hexdigest())
"""


def _race(other: Path, name: str, preset: str, iterations: int) -> list[list[str]]:
    """Short slices in turns, so that the machine's drift cancels. Seconds and a digest of each."""
    options = json.dumps({"preset": preset, "iterations": iterations, "population": 40, "seed": 5})
    command = [sys.executable, "-c", _RACER, str(path_of(name)), options]
    pipe = subprocess.PIPE
    racers = [
        subprocess.Popen(command, 1, None, pipe, pipe, cwd=at, text=True) for at in (other, ROOT)
    ]
    results = [racer.stdout.readline().split() for racer in racers]
    while not all(results):
        for index, racer in enumerate(racers):
            if not results[index]:
                racer.stdin.write("\n")
                results[index] = racer.stdout.readline().split()
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="a checkout of another commit")
    parser.add_argument("--preset", help="only the cases of this one")
    other, preset = (options := parser.parse_args()).other, options.preset
    table = [["instance", "preset", "same best and map", "other's s", "this one's s", "speed"]]
    for case in (case for case in _CASES if preset in (None, case[1])):
        (before, found_before), (now, found) = _race(other, *case)
        times = (
            f"{value:.2f}" for value in (float(before), float(now), float(before) / float(now))
        )
        table.append([*case[:2], str(found == found_before), *times])
    show(table)


if __name__ == "__main__":
    main()
