"""Proves the 432 instances of Wu, Wagner, Polyakovskiy and Neumann (SEAL 2017) from nothing."""

import math
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.common import arguments, kept, save, show
from benchmarks.data import DATA, rows_of
from engine.job import OPTIMAL
from instances.formats.ttp import read_instance
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.proofs.attempt import ProofOrder, ProofRequest


def prove(name: str) -> dict[str, Any]:
    instance = read_instance(DATA / "seal" / f"{name}.ttp")
    request = ProofRequest.of(time_limit=60, catalogue=False)
    found = ProofOrder(instance, request, [], None).run(Watcher())
    return {"z": found.z, "optimal": found.stop_reason == OPTIMAL, "seconds": found.bound.seconds}


def kept_proof(folder: Path | None, name: str) -> dict[str, Any]:
    return kept(folder, name, partial(prove, name))


def main() -> None:
    options, published = arguments(__doc__).parse_args(), rows_of("seal.csv")
    names = [row["instance"] for row in published]
    with ProcessPoolExecutor(options.jobs) as pool:
        proofs = list(pool.map(partial(kept_proof, options.keep), names))
    pairs = list(zip(published, proofs, strict=True))
    rows = ((row["instance"], p["z"], p["optimal"], p["seconds"]) for row, p in pairs)
    save("seal", [("instance", "z", "optimal", "seconds"), *rows])
    known = [(row, proof) for row, proof in pairs if row["optimum"]]
    agree = sum(math.isclose(float(r["optimum"]), p["z"], rel_tol=1e-9) for r, p in known)
    theirs, ours = zip(
        *((float(r["published_seconds"]), p["seconds"]) for r, p in known), strict=True
    )
    ratios = [a / b for a, b in zip(theirs, ours, strict=True)]
    seconds = [proof["seconds"] for proof in proofs]
    show(
        [
            ("measure", "value"),
            ("proven", f"{sum(proof['optimal'] for proof in proofs)} of {len(proofs)}"),
            ("published optima that agree", f"{agree} of {len(known)}"),
            ("seconds: median, most", f"{statistics.median(seconds):.2f}, {max(seconds):.2f}"),
            ("on the published ones: their seconds, ours", f"{sum(theirs):,.0f}, {sum(ours):,.0f}"),
            ("their time over ours: median", f"{statistics.median(ratios):,.1f}"),
        ]
    )


if __name__ == "__main__":
    main()
