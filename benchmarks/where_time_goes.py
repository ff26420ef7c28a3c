"""Where a default run's time goes, by compiled function. It needs Linux's `perf`, and binutils.

`perf` samples the instruction pointer, and the kernels' object code says whose it is. What is
inlined counts for its caller. It also shows how much of a function's time falls on vector
instructions, and how much data a move reads from.
"""

import argparse
import itertools
import os
import re
import signal
import subprocess
import sys
import tempfile
from bisect import bisect_right
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from benchmarks.common import load, search, show
from engine.core.problem import build_problem
from engine.core.route import new_route
from engine.search.warmup import warm_up

_INSTANCES = """pr299_n1490_uncorr-similar-weights_05 pcb3038_n3037_bounded-strongly-corr_01
pcb3038_n30370_uncorr_10 pla33810_n169045_uncorr-similar-weights_05""".split()
_OUTSIDE, _LEAST_SHARE = "Python and NumPy", 0.02


class Function(NamedTuple):
    address: int
    size: int
    name: str
    vector_offsets: frozenset[int]  # of its instructions on 256 bits or more


def keep_objects(folder: Path) -> None:
    """From now on, write out the object code of each kernel that is loaded from the cache."""
    unserialize = JITCodeLibrary._unserialize.__func__  # type: ignore[attr-defined]
    numbers = itertools.count()

    def keeping(cls: type, codegen: Any, state: Any) -> Any:
        (folder / f"{next(numbers)}.o").write_bytes(state[2][0])
        return unserialize(cls, codegen, state)

    JITCodeLibrary._unserialize = classmethod(keeping)  # type: ignore[assignment]


def plain_name(symbol: str) -> str:
    """Numba writes each part of a name after its length."""
    parts, rest = [], symbol.removeprefix("_ZN")
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        parts.append(rest[length.end() : end])
        rest = rest[end:]
    return ".".join(parts[-2:])


def vector_offsets(folder: Path) -> dict[str, frozenset[int]]:
    """By symbol. It knows x86's registers."""
    command = ["objdump", "-d", "--no-show-raw-insn", *map(str, folder.glob("*.o"))]
    listing, offsets = subprocess.check_output(command, text=True), {}
    for start, symbol, body in re.findall(r"^(\w+) <(\S+)>:\n((?:.+\n)+)", listing, re.MULTILINE):
        wide = re.findall(r"^ *(\w+):.*%[yz]mm", body, re.MULTILINE)
        offsets[symbol] = frozenset(int(address, 16) - int(start, 16) for address in wide)
    return offsets


def compiled_functions(folder: Path) -> list[Function]:
    engine, found = cpu_target.target_context.codegen()._engine, set()
    listing = subprocess.check_output(
        ["nm", "-S", "--defined-only", *folder.glob("*.o")], text=True
    )
    vectors = vector_offsets(folder)
    for size, symbol in re.findall(r"^\w+ (\w+) [TW] (_ZN6engine\S+)$", listing, re.MULTILINE):
        address = engine.get_function_address(symbol)
        found.add(Function(address, int(size, 16), plain_name(symbol), vectors[symbol]))
    return sorted(found)


def sampled_addresses(name: str, seconds: float, data: Path) -> list[int]:
    instance = load(name)
    recording = ["perf", "record", "-q", "-e", "cpu-clock", "-o", str(data), "-p", str(os.getpid())]
    with subprocess.Popen(recording) as perf:
        search(instance, time_limit=seconds, threads=1)
        perf.send_signal(signal.SIGTERM)
    samples = subprocess.check_output(["perf", "script", "-F", "ip", "-i", data], text=True)
    return [int(address, 16) for address in samples.split()]


def tally(addresses: list[int], functions: list[Function]) -> tuple[Counter[str], Counter[str]]:
    """The samples by function, and those of them on vector instructions."""
    counts: Counter[str] = Counter()
    on_vectors: Counter[str] = Counter()
    for address in addresses:
        below = functions[bisect_right(functions, address, key=lambda f: f.address) - 1]
        offset = address - below.address
        counts[below.name if 0 <= offset < below.size else _OUTSIDE] += 1
        if offset in below.vector_offsets:
            on_vectors[below.name] += 1
    return counts, on_vectors


def mebibytes_for_a_move(name: str) -> float:
    """The arrays of the problem and of one thread's route."""
    problem, _ = build_problem(load(name))
    bundles = problem, new_route(problem.n, problem.m)
    parts = (getattr(bundle, field.name) for bundle in bundles for field in fields(bundle))
    return sum(part.nbytes for part in parts if isinstance(part, np.ndarray)) / 2**20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=_INSTANCES)
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    subprocess.run([sys.executable, "-c", f"import {warm_up.__module__} as w; w.warm_up()"])
    with tempfile.TemporaryDirectory() as name:
        keep_objects(folder := Path(name))
        warm_up()
        functions, data = compiled_functions(folder), folder / "perf.data"
        tallies = [
            tally(sampled_addresses(each, options.seconds, data), functions)
            for each in options.instances
        ]
    columns = [{k: count / own.total() for k, count in own.items()} for own, _ in tallies]
    counts, on_vectors = (sum(kind, Counter[str]()) for kind in zip(*tallies, strict=True))
    largest = Counter({name: max(c.get(name, 0) for c in columns) for name in counts})
    rows = [["% of the time", *options.instances, "% of that on vectors"]]
    for name, share in largest.most_common():
        if share >= _LEAST_SHARE:
            shares = *(column.get(name, 0) for column in columns), on_vectors[name] / counts[name]
            rows.append([name, *(f"{100 * each:.0f}" for each in shares)])
    sizes = (f"{mebibytes_for_a_move(each):.2f}" for each in options.instances)
    rows.append(["MiB that a move reads from", *sizes, ""])
    show(rows)


if __name__ == "__main__":
    main()
