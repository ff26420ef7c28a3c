"""The bounds that ship in instances/data/bounds.csv.

`run` tries a proof of each instance on one thread, from its shipped record.
With --certify, it also has the checker verify each certificate. `again` proves them from an
incumbent 1 % too low, and with other steps. `ship` takes in what `run` has kept,
and `table` sums up what ships.
"""

import argparse
import json
import math
import random
import resource
import statistics
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, astuple
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import kept, load, show
from benchmarks.shipping import ship
from engine.model import Instance, Solution
from instances.catalogue import benchmark
from instances.evaluate import evaluate
from instances.files.storage import write_text
from instances.formats.tables import csv_text
from instances.records import bounds, shipped
from instances.records.record import Record, make_record
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.proofs.attempt import USUAL_MEMORY, ProofOrder, ProofRequest
from ttpqd_tui.proofs.certificates import verify
from ttpqd_tui.version import __version__

_SIZES = (51, 52, 70, 76, 99, 105, 200, 400, 1000, 5000, 20_000)  # the least of each row
_TOO_LOW, _OTHER_STEPS = 0.01, 5.0
_FIRST_LEEWAY, _MORE_LEEWAY = 1.5, 1.01  # of a spoilt solution's loss, where every swap costs much


def shipped_solution(instance: Instance) -> tuple[Record, Solution]:
    record = shipped.with_solution(shipped.record_for(benchmark.entry_named(instance.name)))
    return record, record.solution_for(instance)


def checked(instance: Instance, certificate: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        write_text(path := Path(folder, "certificate.json"), certificate)
        began = time.process_time()
        verdict = verify(instance, path)
    facts = {"checking_seconds": time.process_time() - began, "kilobytes": len(certificate) / 1000}
    return {"verified": verdict.verified, "reason": verdict.reason, **facts}


def prove(name: str, seconds: float, certifies: bool) -> dict[str, Any]:
    record, start = shipped_solution(instance := load(name))
    request = ProofRequest.of(certifies=certifies, time_limit=seconds)
    found = ProofOrder(instance, request, [], start).run(Watcher())
    command = f"ttpqd-tui prove {name} --time-limit {seconds:g}"
    better = make_record(instance, found.solution, command, __version__)
    return {
        "instance": name,
        "gap": found.bound.gap(found.z),
        "bound": asdict(found.bound),
        "record": asdict(better) if better.improves_on(record.z) else None,
        "peak_mib": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        **(checked(instance, found.certificate) if found.certificate else {}),
    }


def kept_proof(folder: Path, seconds: float, certifies: bool, name: str) -> dict[str, Any]:
    key = f"{name} {seconds:g}" + " certified" * certifies
    return kept(folder, key, partial(prove, name, seconds, certifies))


def spoilt(instance: Instance, solution: Solution) -> Solution:
    """With random neighbours in the tour swapped, until no packing brings z within 1 %."""
    from engine.search.standalone import pack_tour

    rng, z = np.random.default_rng(1), evaluate(instance, solution).z
    most_loss = _FIRST_LEEWAY * _TOO_LOW
    while True:
        most_loss *= _MORE_LEEWAY
        tour, place = solution.tour.copy(), rng.integers(1, instance.city_count - 1)
        tour[[place, place + 1]] = tour[[place + 1, place]]
        trial = pack_tour(instance, tour)[0]
        if (loss := 1 - evaluate(instance, trial).z / z) < most_loss:
            solution = trial
            if loss >= _TOO_LOW:
                return solution


def prove_again(seconds: float, name: str) -> tuple[object, ...]:
    from engine.exact.prover import Prover

    record, best = shipped_solution(instance := load(name))
    cells = []
    for start, tuning in (spoilt(instance, best), {}), (best, {"steps_a_leg": _OTHER_STEPS}):
        prover = Prover(instance, start, memory=USUAL_MEMORY * 1024**3, tuning=tuning)
        prover.advance(seconds)
        has_ended, status = prover.status().stop_reason is not None, prover.result()
        prover.close()
        cells.append(f"{status.z:.6f}" + ("" if has_ended else ", unfinished"))
    return name, f"{record.z:.6f}", *cells


def ship_kept(folder: Path) -> None:
    held, records = bounds.shipped_bounds(), defaultdict(list)
    verified = bounds.verified_names()
    for proof in (json.loads(path.read_text()) for path in sorted(folder.glob("*.json"))):
        name, new = proof["instance"], bounds.Bound(**proof["bound"])
        gain = held[name].upper_bound - new.upper_bound if name in held else math.inf
        if proof.get("verified") and gain >= -new.tolerance:
            held[name], verified = new, verified | {name}
        elif gain > new.tolerance:
            held[name], verified = new, verified - {name}
        if proof["record"]:
            records[name.split("_")[0]].append(Record(**proof["record"]))
    rows = [
        (name, *astuple(held[name]), "yes" if name in verified else "no")
        for name in benchmark.entries()
        if name in held
    ]
    write_text(bounds.SHIPPED_TABLE, csv_text([bounds.COLUMNS, *rows]))
    print(
        len(rows), "bounds,", sum(ship(name, new) for name, new in records.items()), "new records"
    )


def summary(gaps: list[float], seconds: list[float]) -> list[object]:
    spread = (f"{figure(gaps):.2f}" for figure in (statistics.median, max))
    return [len(gaps), gaps.count(0), *spread, f"{statistics.median(seconds):.0f}"]


def table() -> None:
    held, by_size = bounds.shipped_bounds(), defaultdict(list)
    for record in shipped.records():
        if record.instance in held:
            least = max(size for size in _SIZES if size <= record.entry.cities)
            by_size[least].append((record.entry.cities, held[record.instance], record.z))
    rows = [["cities", "with a bound", "proven", "median gap, %", "largest", "median seconds"]]
    for _, group in sorted(by_size.items()):
        sizes = sorted({cities for cities, _, _ in group})
        title = f"{sizes[0]:,}" + (f" to {sizes[-1]:,}" if len(sizes) > 1 else "")
        rows.append(
            [title, *summary([b.gap(z) for _, b, z in group], [b.seconds for _, b, _ in group])]
        )
    show(rows)


def chosen(options: argparse.Namespace) -> list[str]:
    entries = {e.name: e for pattern in options.patterns for e in benchmark.select(pattern)}
    low, high = options.cities
    names = [name for name, entry in entries.items() if low <= entry.cities <= high]
    if options.proven:
        held = bounds.shipped_bounds()
        names = [
            n for n in names if n in held and held[n].is_met_by(shipped.record_for(entries[n]).z)
        ]
        return sorted(names, key=lambda name: held[name].seconds)[: options.sample]
    if options.sample:
        return random.Random(options.seed).sample(names, options.sample)
    return names


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=("run", "again", "ship", "table"))
    parser.add_argument("patterns", nargs="*", default=["@all"])
    parser.add_argument("--cities", type=int, nargs=2, default=(0, 10**6), help="least and most")
    parser.add_argument("--sample", type=int, help="so many of them, at random")
    parser.add_argument("--seed", type=int, default=3001, help="of the sample")
    parser.add_argument(
        "--proven", action="store_true", help="those that ship so, the quickest first"
    )
    parser.add_argument("--certify", action="store_true")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_intermixed_args()
    if options.action in ("run", "ship") and not options.keep:
        parser.error(f"`{options.action}` needs --keep")
    if options.action == "table":
        return table()
    if options.action == "ship":
        return ship_kept(options.keep)
    with ProcessPoolExecutor(options.jobs) as pool:
        if options.action == "again":
            rows = pool.map(partial(prove_again, options.seconds), chosen(options))
            return show([("instance", "shipped z", "from 1 % too low", "with other steps"), *rows])
        each = partial(kept_proof, options.keep, options.seconds, options.certify)
        proofs = list(pool.map(each, chosen(options)))
    if options.certify:
        for proof in (proof for proof in proofs if not proof["verified"]):
            print(f"{proof['instance']} is not verified: {proof['reason']}")
        ratios = sorted(p["checking_seconds"] / max(p["bound"]["seconds"], 0.1) for p in proofs)
        print(
            f"Checking over proving: median {statistics.median(ratios):.2f}, at most "
            f"{ratios[-1]:.2f}"
        )
        print(f"Median size: {statistics.median(p['kilobytes'] for p in proofs):.0f} kB")
    figures = summary([p["gap"] for p in proofs], [p["bound"]["seconds"] for p in proofs])
    header = "instances", "proven", "median gap, %", "largest", "median seconds", "peak MiB"
    return show([header, [*figures, f"{max(p['peak_mib'] for p in proofs):.0f}"]])


if __name__ == "__main__":
    main()
