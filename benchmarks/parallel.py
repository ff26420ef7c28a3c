"""Two threads against one on a run, and two jobs against one on a study. Needs two idle cores."""

import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.common import COMMAND, ROOT, load, reference, scratch_environment, search, show

_STUDY = """
instances = ["a280_n279_uncorr_01"]
runs = 16
[algorithms.memetic]
iterations = 15000
"""


def threads() -> None:
    table = [["instance", "iterations", "s, one thread", "s, two threads", "ratio", "same z"]]
    for row in reference([18, 22, 29, 39, 40]):
        instance = load(row["instance"])
        one = search(instance, time_limit=10)
        two = search(instance, iterations=one.iterations, threads=2)
        times = one.search_seconds, two.search_seconds, one.search_seconds / two.search_seconds
        table.append(
            [
                instance.name,
                str(one.iterations),
                *(f"{t:.2f}" for t in times),
                str(one.best.z == two.best.z),
            ]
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
