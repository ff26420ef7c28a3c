"""Two threads against one on a run, and two jobs against one on a study. Needs two idle cores."""

import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.common import COMMAND, batch, load, path_of, reference, scratch_environment, show
from benchmarks.data import ROOT
from engine.model import Instance
from engine.search import Search
from engine.search.warmup import warm_up
from engine.settings import Settings
from engine.snapshot import Snapshot
from instances.catalogue import known_f_star

_STUDY = """
instances = ["a280_n279_uncorr_01"]
runs = 16
[algorithms.memetic]
iterations = 25000
"""


def _race(instance: Instance) -> tuple[Snapshot, Snapshot]:
    """The same search on one thread and on two, in turns, so that the machine's drift cancels."""
    one, two = (
        Search(instance, Settings.of(threads=count), f_star=known_f_star(instance))
        for count in (1, 2)
    )
    while one.seconds < 6:
        one.advance(0.5)
        one.pause()
        two.change(two.settings.replace(iterations=one.snapshot().iterations))
        two.advance(float("inf"))
    two.close()
    return one.snapshot(), two.snapshot()


def _two_processes(name: str, iterations: int) -> float:
    """The seconds of each of two separate searches at once, to show what the host allows."""
    with ThreadPoolExecutor(2) as pool:
        runs = pool.map(lambda _: batch(path_of(name), "--iterations", iterations), range(2))
        return fmean(run["search_seconds"] for run in runs)


def threads() -> None:
    warm_up()
    table = [["instance", "s, one thread", "two threads", "two processes", "same z"]]
    for row in reference([18, 22, 29, 39, 40]):
        one, two = _race(load(row["instance"]))
        apart = _two_processes(row["instance"], one.iterations)
        ratios = one.search_seconds / two.search_seconds, 2 * one.search_seconds / apart
        numbers = (f"{value:.2f}" for value in (one.search_seconds, *ratios))
        table.append([row["instance"], *numbers, str(one.best.z == two.best.z)])
    show(table)


def jobs() -> None:
    times = []
    with tempfile.TemporaryDirectory() as home:
        (study := Path(home) / "study.toml").write_text(_STUDY)
        for count in ("1", "2"):
            began = time.monotonic()
            command = [*COMMAND, "study", str(study), "--out", f"{home}/{count}", "--jobs", count]
            subprocess.run(
                command, check=True, capture_output=True, env=scratch_environment(home), cwd=ROOT
            )
            times.append(time.monotonic() - began)
    print(
        f"A study of 16 runs: {times[0]:.1f} s on one job, {times[1]:.1f} s on two, "
        f"{times[0] / times[1]:.2f} times"
    )


if __name__ == "__main__":
    threads()
    jobs()
