"""Runs each `ttpqd-tui` line of the manual's shell blocks, outside the checkout.

The last commit is installed twice, each time in a new environment: from a wheel and from a git URL.
The files that a page tells its reader to save are written first.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import load, scratch_environment, show
from benchmarks.data import ROOT
from instances.catalogue import benchmark
from tests.terminal import Terminal

# The article's experiments are files of the checkout.
_PAGES = sorted({ROOT / "README.md", *ROOT.glob("docs/*.md")} - {ROOT / "docs/article.md"})


def _works(line: str, environment: dict[str, str], folder: Path) -> bool:
    with Terminal(["/bin/sh", "-c", line], environment, (120, 40), folder) as terminal:
        if benchmark.entry_named(shlex.split(line)[1]):  # the app, which runs until it is quit
            terminal.wait_for("g/g*")
            terminal.send("q")
        return bool(terminal.wait_for_exit() == 0)


def commands_of(page: str) -> list[str]:
    blocks = re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    return re.findall(r"^ttpqd-tui .*", "".join(blocks), re.MULTILINE)


def files_of(page: str) -> dict[str, str]:
    return dict(re.findall(r"as `(\S+)`:\n\n```\w+\n(.*?)```", page, re.DOTALL))


def failures(requirement: str, pages: list[str]) -> list[str]:
    with tempfile.TemporaryDirectory() as home:
        subprocess.run([sys.executable, "-m", "venv", f"{home}/venv"], check=True)
        subprocess.run([f"{home}/venv/bin/pip", "-qq", "install", requirement], check=True)
        environment = scratch_environment(home)
        environment["PATH"] = os.pathsep.join([f"{home}/venv/bin", os.defpath])
        environment.pop("PYTHONPATH", None)
        failed = []
        for number, page in enumerate(pages):
            (folder := Path(home, str(number))).mkdir()
            for name, text in files_of(page).items():
                (folder / name).write_text(text)
            failed += [line for line in commands_of(page) if not _works(line, environment, folder)]
        return failed


def main() -> None:
    for name in ("a280_n279_uncorr_01", "eil51_n50_uncorr_01"):
        load(name)  # its map is fetched once, and not by each install
    pages = [path.read_text() for path in _PAGES]
    url = "git+" + ROOT.as_uri().replace("://", "://localhost", 1)  # older pips want a host
    with tempfile.TemporaryDirectory() as folder:
        build = [sys.executable, "-m", "pip", "-qq", "wheel", "--no-deps", "-w", folder, url]
        subprocess.run(build, check=True)
        (wheel,) = Path(folder).glob("*.whl")
        print(f"The wheel has {wheel.stat().st_size / 1e6:.1f} MB.")
        sources = {"a wheel": f"{wheel}[all]", "a git URL": f"ttpqd-tui[all] @ {url}"}
        outcomes = ThreadPoolExecutor(2).map(partial(failures, pages=pages), sources.values())
        failed = dict(zip(sources, outcomes, strict=True))
    count = str(sum(len(commands_of(page)) for page in pages))
    rows = ([name, count, "; ".join(lines) or "none"] for name, lines in failed.items())
    show([["installed from", "commands", "failed"], *rows])
    raise SystemExit(any(failed.values()))


if __name__ == "__main__":
    main()
