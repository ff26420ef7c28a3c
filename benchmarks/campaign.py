"""The campaign behind the records that ship under instances/data/records, a map at a time.

`hunt` runs the product's hunt on each map, with a ledger for each in --keep. `long` gives a long
run to each instance that papers compare on. `ship` takes in those ledgers' better records, or
without --keep your own ledger's. `verify` exports every shipped record and scores its file with
the benchmark data's referee, which shares no code with the product. `costs` times look-ups and
decoding.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from benchmarks.common import COMMAND, scratch_environment, show
from benchmarks.data import ROOT, read_table, tool
from benchmarks.shipping import ship
from instances.catalogue import benchmark
from instances.files.text import safe_name
from instances.records import ledger, shipped

_HUNT_FLAGS = "--passes", "--time-limit", "--seed"
_COMPARED_SETS = "@article", "@category"  # the competitions' nine are in the second
_LONG_RUN_SECONDS_PER_ROOT_OF_CITIES = 2
_LOOK_UP = """
from timeit import repeat
from instances import locate
from instances.records import held
(instance := locate.read("a280_n279_uncorr_01")).checksum
print(*repeat(lambda: held.best_known(instance), number=1, repeat=2))
"""


def _hunt_once(home: Path, label: str, patterns: Sequence[str], flags: Sequence[str]) -> None:
    if not (mark := home / safe_name(" ".join([label, *flags]))).exists():
        command = [*COMMAND, "hunt", *patterns, "--jobs", "1", *flags]
        subprocess.run(command, check=True, env=scratch_environment(str(home)))
        mark.touch()


def hunt(name: str, keep: Path, flags: Sequence[str]) -> None:
    """With more passes than before, it goes on from those."""
    _hunt_once(keep / name, "done", [f"{name}_*"], flags)


def long_runs(name: str, keep: Path, flags: Sequence[str]) -> None:
    compared = {entry.name for each in _COMPARED_SETS for entry in benchmark.select(each)}
    if entries := [entry for entry in benchmark.select(f"{name}_*") if entry.name in compared]:
        seconds = round(_LONG_RUN_SECONDS_PER_ROOT_OF_CITIES * math.sqrt(entries[0].cities))
        names = [entry.name for entry in entries]
        _hunt_once(keep / name, "long", names, [f"--time-limit={seconds}", *flags])


def disagreements(patterns: Sequence[str]) -> tuple[int, list[str]]:
    """How many records were scored, and those whose table says something else."""
    referee, writer, wrong = tool("referee"), tool("write_instances"), []
    with tempfile.TemporaryDirectory() as home:
        command = [*COMMAND, "records", "export", *patterns, "--out", f"{home}/out"]
        subprocess.run(
            command, check=True, env=scratch_environment(home), cwd=ROOT, capture_output=True
        )
        rows, listed = read_table(Path(home, "out/summary.csv")), writer.rows()
        for row in rows:
            (source := Path(home, "instance.ttp")).write_text(writer.text(listed[row["instance"]]))
            solution = referee.read_solution(Path(home, "out", row["file"]))
            score = referee.score(referee.read_instance(source), *solution)
            if not all(
                math.isclose(score[k], float(row[k]), rel_tol=1e-11, abs_tol=1e-4) for k in score
            ):
                wrong.append(row["instance"])
    return len(rows), wrong


def costs(beside: Path | None) -> None:
    table = [["", "first look-up, ms", "the next, ms"]]
    for root in filter(None, (ROOT, beside)):
        with tempfile.TemporaryDirectory() as home:
            options = {"cwd": root, "env": scratch_environment(home), "text": True}
            runs = [
                subprocess.check_output([sys.executable, "-c", _LOOK_UP], **options)
                for _ in range(9)
            ]
        times = zip(*(map(float, run.split()) for run in runs), strict=True)
        table.append([root.name, *(f"{1000 * min(each):.2f}" for each in times)])
    show(table)
    largest = max(
        shipped.records(), key=lambda record: record.entry.items + record.entry.capacity_class
    )
    began = time.perf_counter()
    shipped.with_solution(largest)
    print(f"Opening its map and decoding {largest.instance}: {time.perf_counter() - began:.2f} s")
    print(f"Solutions: {sum(p.stat().st_size for p in shipped.FOLDER.glob('*.zip')) / 1e6:.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("hunt", "long", "ship", "verify", "costs"))
    parser.add_argument("maps", nargs="*", default=list(benchmark.maps()), help="default: all")
    parser.add_argument("--keep", type=Path, help="the folder of the maps' ledgers")
    parser.add_argument("--jobs", type=int, default=2, help="maps to hunt at a time")
    for flag in _HUNT_FLAGS:
        parser.add_argument(flag, dest=flag, metavar="N", help="for each map's hunt")
    parser.add_argument("--beside", type=Path, help="another checkout, for `costs`")
    options = parser.parse_intermixed_args()
    if options.action == "costs":
        costs(options.beside)
    elif options.action in ("hunt", "long"):
        keep = options.keep or parser.error(f"`{options.action}` needs --keep")
        flags = [f"{flag}={value}" for flag in _HUNT_FLAGS if (value := vars(options)[flag])]
        each = partial(hunt if options.action == "hunt" else long_runs, keep=keep, flags=flags)
        list(ThreadPoolExecutor(options.jobs).map(each, options.maps))
    elif options.action == "ship":
        for name in options.maps:
            folder = (
                options.keep / name / "data/records" if options.keep else ledger.ledger_folder()
            )
            paths = (folder / f"{entry.checksum}.json" for entry in benchmark.select(f"{name}_*"))
            print(name, ship(name, (ledger.read_record(p) for p in paths if p.exists())), "taken")
    else:
        faults = 0
        for name in options.maps:
            count, wrong = disagreements([f"{name}_*"])
            print(
                f"{name}: the referee agrees on {count - len(wrong)} of {count}", *wrong, flush=True
            )
            faults += len(wrong)
        raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
