"""What the benchmarks share."""

import argparse
import csv
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from statistics import fmean, pstdev
from typing import Any

from benchmarks.data import ROOT
from engine.model import Instance
from engine.search.warmup import warm_up
from engine.settings import Settings
from engine.snapshot import Snapshot
from instances import locate
from instances.catalogue import benchmark
from instances.files.storage import write_text
from instances.files.text import safe_name
from instances.formats.tables import csv_text, markdown_text
from instances.formats.ttp import format_instance
from instances.records import ledger, shipped
from instances.records.record import Record, make_record
from ttpqd_tui.records.own_runs import holdings_of_runs
from ttpqd_tui.version import __version__

COMMAND = [sys.executable, "-m", "ttpqd_tui"]


def of_article(numbers: Iterable[int]) -> list[benchmark.Entry]:
    """By the article's numbers, which count from 1."""
    entries = benchmark.select("@article")
    return [entries[number - 1] for number in numbers]


def load(name: str) -> Instance:
    return locate.read(name)


def path_of(name: str) -> Path:
    """As a file in the temporary folder, for a checkout that cannot build it."""
    if not (path := Path(tempfile.gettempdir(), "ttpqd-benchmark", f"{name}.ttp")).exists():
        write_text(path, format_instance(load(name)))
    return path


def search(
    instance: Instance,
    tuning: dict[str, Any] | None = None,
    without: Sequence[str] = (),
    **options: Any,
) -> Snapshot:
    from engine.search import Search

    settings = Settings.of(**options)
    warm_up(settings)
    f_star = benchmark.known_f_star(instance)
    run = Search(instance, settings, f_star=f_star, tuning=tuning, without=without)
    run.advance(float("inf"))
    run.close()
    if benchmark.entry_for(instance.checksum):
        how = f"python -m benchmarks.{Path(sys.argv[0]).stem}"
        feed_ledger(make_record(instance, run.best.solution, how, __version__))
    return run.snapshot()


def feed_ledger(record: Record) -> None:
    """What a benchmark finds is kept if it beats what ships, for `campaign ship` to take in."""
    entry = benchmark.entry_for(record.checksum)
    if entry and record.improves_on(shipped.record_for(entry).z):
        ledger.keep_if_better(record)


def scratch_environment(home: str) -> dict[str, str]:
    """So that a benchmark's run neither reads the user's ledger nor leaves its folder behind."""
    folders = os.pathsep.join(
        map(str, locate.instance_folders())
    )  # with the maps downloaded so far
    return {**os.environ, "TTPQD_HOME": home, "TTPQD_INSTANCES": folders}


def batch(instance: Path | str, *flags: object, root: Path = ROOT) -> dict[str, Any]:
    """One `--batch` run in its own process: its JSON, history, wall seconds and peak MiB."""
    with tempfile.TemporaryDirectory() as home:
        began = time.monotonic()
        process = subprocess.Popen(
            [*COMMAND, "--batch", str(instance), "--json", *map(str, flags)],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=scratch_environment(home),
            cwd=root,
        )
        assert process.stdout is not None
        result: dict[str, Any] = json.loads(process.stdout.read())
        usage = os.wait4(process.pid, 0)[2]
        result.update(wall=time.monotonic() - began, peak_mib=usage.ru_maxrss / 1024)
        with (Path(result["run_dir"]) / "history.csv").open() as file:
            result["history"] = [(float(r["seconds"]), float(r["z"])) for r in csv.DictReader(file)]
        if result["benchmark"]:  # the run's own ledger lacks one that only meets a published value
            feed_ledger(next(holdings_of_runs([Path(result["run_dir"])])).record)
        with Path(result["map"]).open() as file:
            result["elites"] = [
                (int(r["i"]), int(r["j"]), float(r["z"])) for r in csv.DictReader(file)
            ]
        return result


def kept(folder: Path | None, key: str, measure: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    """A measurement is made once for a folder, so that a long benchmark can be continued."""
    if folder is None:
        return measure()
    if not (path := folder / f"{safe_name(key)}.json").exists():
        write_text(path, json.dumps(measure()))
    return dict(json.loads(path.read_text()))


def kept_batch(
    folder: Path | None, name: str, *flags: object, other: Path | None = None
) -> dict[str, Any]:
    """By this checkout, or by an `other` one."""
    key = " ".join(map(str, (name, *flags))).replace("--", "")
    if other is None:
        return kept(folder, key, lambda: batch(name, *flags))
    return kept(folder, f"other {key}", lambda: batch(path_of(name), *flags, root=other))


def arguments(description: str | None) -> argparse.ArgumentParser:
    """With the options of every benchmark that makes long runs."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--seed", type=int, default=3001, help="the default was not tuned on")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time")
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    return parser


def save(name: str, rows: Sequence[Sequence[object]]) -> None:
    """A table of single runs goes beside the benchmark that made it."""
    write_text(ROOT / "benchmarks" / f"{name}.csv", csv_text(rows))


def reaches(z: float, listed: float | str) -> bool:
    """Listed values are rounded to two decimals."""
    return round(z, 2) >= float(listed)


def mean_with_error(values: Sequence[float]) -> str:
    error = pstdev(values) / math.sqrt(max(len(values) - 1, 1))
    return f"{fmean(values):+.2f} ± {error:.2f}"


def show(rows: Sequence[Sequence[object]]) -> None:
    print(markdown_text([[str(cell) for cell in row] for row in rows]), flush=True)
