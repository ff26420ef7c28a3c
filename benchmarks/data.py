"""Where the public benchmark data is."""

import csv
import os
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("TTPQD_BENCHMARK", ROOT.parent / "shared" / "benchmark"))


def rows_of(name: str) -> list[dict[str, str]]:
    if not (DATA / name).is_file():
        sys.exit(f"{DATA / name} is missing. Name the benchmark data's folder in TTPQD_BENCHMARK.")
    with (DATA / name).open(newline="") as file:
        return list(csv.DictReader(file))
