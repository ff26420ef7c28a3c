"""Two threads against one on a run, and two jobs against one on a study. Needs two idle cores.

`shares` times the jobs of a run on one thread, to show what more cores could gain. `z` shows what
the extra work is worth.
"""

import argparse
import functools
import heapq
import multiprocessing
import subprocess
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean
from typing import Any
from unittest import mock

from benchmarks.common import COMMAND, batch, load, mean_with_error, scratch_environment, show
from benchmarks.data import ROOT
from benchmarks.sample import draw
from engine.runtime.workers import Chore, Workers
from engine.runtime.workspace import Workspace
from engine.search import Search
from engine.search.warmup import warm_up
from engine.settings import Settings
from instances.catalogue.benchmark import known_f_star

_SECONDS, _SECONDS_FOR_SHARES = 8, 30
_INSTANCES = """a280_n279_uncorr_01 dsj1000_n999_bounded-strongly-corr_02
fnl4461_n4460_uncorr-similar-weights_01 fnl4461_n44600_uncorr_10
pla33810_n33809_bounded-strongly-corr_01""".split()
_SECONDS_FOR_Z, _INSTANCES_FOR_Z, _SEED = 3, 10, 3001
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
    settings = Settings.of(threads=threads, iterations=10**15)  # one result on any threads
    return Search(instance, settings, f_star=known_f_star(instance))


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


def _rounds_of(name: str) -> list[tuple[float, list[float]]]:
    """Of a run that is planned for 16 threads and made on one: each round's and job's seconds."""
    warm_up()
    search = Search(load(name), Settings.of(threads=16), f_star=known_f_star(load(name)))
    rounds, run_jobs = [], Workers.run
    alone = Workers(search._parts.context.problem, 1)
    jobs: list[float] = []

    def timed(chore: Chore, space: Workspace) -> None:
        began = time.perf_counter()
        chore(space)
        jobs.append(time.perf_counter() - began)

    def run_timed(workers: Workers, chores: Sequence[Chore], rng: Any) -> None:
        run_jobs(alone, [functools.partial(timed, chore) for chore in chores], rng)

    while not search.has_map:
        search.advance(0)
    with mock.patch.object(Workers, "run", run_timed):
        while search.seconds < _SECONDS_FOR_SHARES:
            jobs, began = [], time.perf_counter()
            search.advance(0)
            rounds.append((time.perf_counter() - began, jobs))
    search.close()
    return rounds


def _shortest_time(jobs: list[float], cores: int) -> float:
    """If each job, in its order, goes to the core that is free first."""
    busy_until = [0.0] * cores
    for seconds in jobs:
        heapq.heapreplace(busy_until, busy_until[0] + seconds)
    return max(busy_until)


def shares() -> None:
    rows = [["instance", "jobs a round", "between jobs, %", "2 cores at best", "16 cores at best"]]
    for name in _INSTANCES:
        rounds = _rounds_of(name)
        total = sum(seconds for seconds, _ in rounds)
        serial = total - sum(sum(jobs) for _, jobs in rounds)
        width = sum(seconds * len(jobs) for seconds, jobs in rounds) / total
        times = (serial + sum(_shortest_time(jobs, n) for _, jobs in rounds) for n in (2, 16))
        gains = (f"{total / each:.1f}" for each in times)
        rows.append([name, f"{width:.0f}", f"{100 * serial / total:.1f}", *gains])
    show(rows)


def threads() -> None:
    rows = [_race(name) for name in _INSTANCES]
    show([["instance", "two threads", "two processes", "same z"], *rows])


def z() -> None:
    """Sixteen threads have sixteen times the work, since the two cores get eight times as long."""

    def gains(name: str) -> list[float]:
        one, *others = (
            batch(
                name, "--threads", count, "--time-limit", times * _SECONDS_FOR_Z, "--seed", _SEED
            )["z"]
            for count, times in ((1, 1), (2, 1), (16, 8))
        )
        return [100 * (other - one) / abs(one) for other in others]

    warm_up()
    by_instance = {name: gains(name) for name in draw(_INSTANCES_FOR_Z, _SEED)}
    rows = [[name, *(f"{gain:+.2f}" for gain in row)] for name, row in by_instance.items()]
    means = ["mean", *map(mean_with_error, zip(*by_instance.values(), strict=True))]
    show([["z over one thread's, %", "two threads", "sixteen"], *rows, means])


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
    parts = {"threads": threads, "shares": shares, "z": z, "jobs": jobs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    for part in parser.parse_args().parts:
        parts[part]()
