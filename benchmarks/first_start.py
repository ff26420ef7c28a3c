"""A newcomer's first start, beside another commit's: each in a fresh clone with empty caches."""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import path_of, scratch_environment, show
from benchmarks.data import ROOT
from tests.terminal import Terminal

_INSTANCE = "a280_n279_uncorr_01"


def _until_rising(clone: Path, environment: dict[str, str]) -> float:
    began, counts = time.monotonic(), set()
    with Terminal([sys._base_executable, "run.py"], environment, folder=clone) as terminal:
        while len(counts) < 3:
            terminal.watch(0.1)
            if "g/g*" in (text := terminal.text):
                counts.update(re.findall(r"(\S+) it\b", text.splitlines()[0]))
        return time.monotonic() - began


def _batch(clone: Path, environment: dict[str, str]) -> float:
    command = [clone / ".venv/bin/python", "-m", "ttpqd_tui", "--batch", path_of(_INSTANCE)]
    began = time.monotonic()
    subprocess.run(
        [*command, "--iterations", "200"],
        check=True,
        capture_output=True,
        cwd=clone,
        env=environment,
    )
    return time.monotonic() - began


def measure(commit: str) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        subprocess.run(["git", "clone", "-q", ROOT, clone], check=True)
        subprocess.run(["git", "checkout", "-q", commit], check=True, cwd=clone)
        environment = scratch_environment(folder) | {"PIP_NO_CACHE_DIR": "1"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        return [
            each(
                clone, environment | {"TTPQD_KERNEL_CACHE": os.fspath(Path(folder, each.__name__))}
            )
            for each in (_until_rising, _batch)
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", default="050bff3", help="the other commit")
    other = parser.parse_args().beside
    titles = (
        "from `python3 run.py` to a rising iteration count",
        "a cold `--batch` of 200 iterations",
    )
    rows = zip(titles, measure(other), measure("HEAD"), strict=True)
    cells = ([title, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}"] for title, old, new in rows)
    show([["", f"{other}, s", "this commit, s", "ratio"], *cells])


if __name__ == "__main__":
    main()
