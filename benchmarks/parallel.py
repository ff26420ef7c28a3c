"""Two threads against one on a run, and two jobs against one on a study. Needs two idle cores."""

import functools
import multiprocessing
import subprocess
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.common import COMMAND, load, scratch_environment, show
from benchmarks.data import ROOT
from engine.search import Search
from engine.search.warmup import warm_up
from engine.settings import Settings
from instances.catalogue.benchmark import known_f_star

_SECONDS = 10
_INSTANCES = """a280_n279_uncorr_01 dsj1000_n999_bounded-strongly-corr_02
fnl4461_n4460_uncorr-similar-weights_01 fnl4461_n44600_uncorr_10
pla33810_n33809_bounded-strongly-corr_01""".split()
_SPAWN = multiprocessing.get_context("spawn")
_STUDY = """
instances = ["a280_n279_uncorr_01"]
runs = 16
[algorithms.memetic]
iterations = 25000
"""


@functools.cache
def _search(name: str, threads: int) -> Search:
    warm_up()
    instance = load(name)
    return Search(instance, Settings.of(threads=threads), f_star=known_f_star(instance))


def _catch_up(name: str, threads: int, iterations: int) -> tuple[float, float]:
    """The seconds of search so far, and the best z."""
    search = _search(name, threads)
    while search.iterations < iterations:  # a limit would cut its last round short
        search.advance(0)
    search.pause()
    return search.snapshot().search_seconds, search.best.z


def _race(name: str) -> list[str]:
    """The same search on one thread, on two, and in two processes at once.

    They take short turns, so that the machine's drift cancels.
    """
    one = _search(name, 1)
    with ProcessPoolExecutor(1, _SPAWN) as left, ProcessPoolExecutor(1, _SPAWN) as right:
        while one.snapshot().search_seconds < _SECONDS:
            one.advance(1.0)
            one.pause()
            if iterations := one.snapshot().iterations:
                together, z = _catch_up(name, 2, iterations)
                runs = [pool.submit(_catch_up, name, 1, iterations) for pool in (left, right)]
                apart = fmean(run.result()[0] for run in runs)
    _search(name, 2).close()
    _search.cache_clear()
    alone = one.snapshot().search_seconds
    return [name, f"{alone / together:.2f}", f"{2 * alone / apart:.2f}", str(z == one.best.z)]


def threads() -> None:
    rows = [_race(name) for name in _INSTANCES]
    show([["instance", "two threads", "two processes", "same z"], *rows])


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
