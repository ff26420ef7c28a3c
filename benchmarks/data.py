"""Where the public benchmark data is: in TTPQD_BENCHMARK, and not in this repository.

- `dp_speed` reads the article's solutions, in `solutions/` and `solutions.csv`.
- `tiny` and `seal` read instances with proven optima, in `tiny/`, `seal/` and `seal.csv`.
- `diversity` reads the published entropies in `diversity.csv`.
- `regret` and `regression` read reference maps, in `maps/`, `small-maps/` and their CSV files.
- `recipe` and `campaign verify` use an independent writer and referee, in `../tools/`.
- `build_catalogue` reads `tsplib/`, and the tables of rents and published values.
"""

import csv
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("TTPQD_BENCHMARK", ROOT.parent / "shared" / "benchmark"))


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def rows_of(name: str) -> list[dict[str, str]]:
    if not (DATA / name).is_file():
        sys.exit(f"{DATA / name} is missing. Name the benchmark data's folder in TTPQD_BENCHMARK.")
    return read_table(DATA / name)


def tool(name: str) -> ModuleType:
    """`referee` or `write_instances`, which share no code with the product."""
    if not (path := DATA.parent / "tools" / f"{name}.py").is_file():
        sys.exit(f"{path} is missing. It comes with the benchmark data: see TTPQD_BENCHMARK.")
    spec = importlib.util.spec_from_file_location(name, path)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


# Where the data is here, the product takes its maps from there and downloads none.
if (DATA / "tsplib").is_dir():
    os.environ.setdefault("TTPQD_INSTANCES", str(DATA / "tsplib"))
