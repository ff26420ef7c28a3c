"""Two threads against one on a run, and two jobs against one on a study. Needs two idle cores."""

import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import COMMAND, ROOT, load, reference, scratch_environment, show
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


def threads() -> None:
    warm_up()
    table = [["instance", "iterations", "s, one thread", "s, two threads", "ratio", "same z"]]
    for row in reference([18, 22, 29, 39, 40]):
        one, two = _race(load(row["instance"]))
        times = one.search_seconds, two.search_seconds, one.search_seconds / two.search_seconds
        same = one.best.z == two.best.z
        table.append(
            [row["instance"], str(one.iterations), *(f"{t:.2f}" for t in times), str(same)]
        )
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
