"""The records that ship under instances/data/records.

`ship` takes in the better ones of your ledger, after a hunt. `verify` exports every shipped record
and scores its file with the benchmark data's referee, which shares no code with the product.
`summary` gives their standing.
"""

import argparse
import csv
import math
import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from benchmarks.common import COMMAND, scratch_environment, show
from benchmarks.data import ROOT, tool
from benchmarks.shipping import ship
from instances.catalogue import benchmark
from instances.records import shipped
from instances.records.held import all_records
from instances.records.standing import BestKnown

_SIZES = (("up to 280", 0, 280), ("574 to 1,304", 281, 1999), ("from 2,103", 2000, math.inf))


def disagreements(patterns: Sequence[str]) -> tuple[int, list[str]]:
    """How many records were scored, and those whose table says something else."""
    referee, writer, wrong = tool("referee"), tool("write_instances"), []
    with tempfile.TemporaryDirectory() as home:
        command = [*COMMAND, "records", "export", *patterns, "--out", f"{home}/out"]
        subprocess.run(
            command, check=True, env=scratch_environment(home), cwd=ROOT, capture_output=True
        )
        with Path(home, "out/summary.csv").open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        listed = writer.rows()
        for row in rows:
            (source := Path(home, "instance.ttp")).write_text(writer.text(listed[row["instance"]]))
            solution = referee.read_solution(Path(home, "out", row["file"]))
            score = referee.score(referee.read_instance(source), *solution)
            if not all(math.isclose(score[k], float(row[k]), abs_tol=1e-4) for k in score):
                wrong.append(row["instance"])
    return len(rows), wrong


def summary() -> None:
    held = {record.instance: record.z for record in shipped.records()}
    entries = [benchmark.entries()[name] for name in held]
    table: list[list[object]] = [
        ["cities", "instances", "above", "equal", "below", "median lead %"]
    ]
    for title, least, most in (*_SIZES, ("all", 0, math.inf)):
        group = [entry for entry in entries if least <= entry.cities <= most]
        leads = [BestKnown.published(e).lead(held[e.name]) or 0.0 for e in group if e.name in held]
        counts = sum(x > 0 for x in leads), leads.count(0.0), sum(x < 0 for x in leads)
        table.append([title, *(f"{n:,}" for n in (len(group), *counts)), f"{median(leads):.2f}"])
    show(table)
    for entry in entries:
        known = BestKnown.published(entry)
        if entry.name in held and known.standing(z := held[entry.name]) == "below":
            print(f"Below: {entry.name}, {z:.2f} against {known.z:.2f} ({known.source})")
    print(f"On disk: {sum(path.stat().st_size for path in shipped.FOLDER.iterdir()) / 1e6:.1f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("ship", "verify", "summary"))
    parser.add_argument("patterns", nargs="*", default=["@all"], help="benchmark names or globs")
    options = parser.parse_args()
    if options.action == "summary":
        summary()
        return
    if options.action == "ship":
        wanted = {
            entry.checksum for pattern in options.patterns for entry in benchmark.select(pattern)
        }
        mine = (r for r, _ in all_records(print, mine=True) if r.checksum in wanted)
        print("Changed:", *ship(mine))
        return
    count, wrong = disagreements(options.patterns)
    print(f"The referee agrees on {count - len(wrong)} of {count} records.", *wrong, sep="\n")
    raise SystemExit(bool(wrong))


if __name__ == "__main__":
    main()
