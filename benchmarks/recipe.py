"""The builder against the benchmark data's own writer, and against reading a file."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from statistics import median

from benchmarks.data import ROOT, tool
from instances import locate
from instances.catalogue import benchmark
from instances.formats.ttp import read_instance

_TIMED = """
import sys, time
from instances import locate
from instances.records import held
began = time.perf_counter()
instance = locate.read(locate.find(sys.argv[1]))
read = time.perf_counter()
held.best_known(instance)
print(read - began, time.perf_counter() - read)
"""


def differing(names: Iterable[str]) -> list[str]:
    """Those that are not built with every number as written, or not as the catalogue has them."""
    writer, wrong = tool("write_instances"), []
    rows = writer.rows()
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            (path := Path(folder, "instance.ttp")).write_text(writer.text(rows[name]))
            checksums = read_instance(path).checksum, locate.read(name).checksum
            if set(checksums) != {benchmark.entries()[name].checksum}:
                wrong.append(name)
    return wrong


def _seconds(given: object) -> list[float]:
    """To an instance, and then to its best known z, in a new process."""
    command = [sys.executable, "-c", _TIMED, str(given)]
    runs = [map(float, subprocess.check_output(command, cwd=ROOT).split()) for _ in range(3)]
    return [median(times) for times in zip(*runs, strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["@all"])
    names = [e.name for pattern in parser.parse_args().patterns for e in benchmark.select(pattern)]
    largest, writer = "pla85900_n858990_uncorr_10", tool("write_instances")
    with tempfile.NamedTemporaryFile("w", suffix=".ttp") as file:
        print(writer.text(writer.rows()[largest]), file=file, flush=True)
        built, read = _seconds(largest)[0], _seconds(file.name)[0]
    print(f"{largest}: built from its map in {built:.2f} s, read from its file in {read:.2f} s")
    print(f"A first look-up of a best known z: {_seconds('a280_n279_uncorr_01')[1]:.3f} s")
    began, wrong = time.monotonic(), differing(names)
    print(f"Equal: {len(names) - len(wrong):,} of {len(names):,}", *wrong, sep="\n")
    print(f"Compared in {time.monotonic() - began:.0f} s")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
