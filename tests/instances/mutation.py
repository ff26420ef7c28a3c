"""Damages sample files at random, and reads them. Anything but a result or an InputError escapes.

The tests do a seeded few thousand. For a long run: python -m tests.instances.mutation SECONDS
"""

import bz2
import gzip
import io
import itertools
import lzma
import sys
import tarfile
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np

from engine.model import InputError
from instances.evaluate import evaluate
from instances.formats.fronts import read_objectives
from instances.formats.solutions import read_entries, read_starts, read_tours
from instances.formats.ttp import read_instance
from tests.support import FIXTURES

CASES = FIXTURES / "cases"
FIVE = read_instance(CASES / "five.ttp")
JSON = """{"dimension": 2, "number_of_items": 1, "capacity_of_knapsack": 5, "min_speed": 0.1,
"max_speed": 1, "renting_ratio": 2,
"nodes": [{"index": 1, "x": 0, "y": 0}, {"index": 2, "x": 3, "y": 4}],
"items": [{"index": 1, "profit": 9, "weight": 2, "assigned_node": 2}]}"""
JUNK = [
    b"",
    b"\n",
    b"\n\n",
    b" ",
    b"-",
    b"0",
    b"1",
    b"5",
    b"-1",
    b"9" * 30,
    b"1e999",
    b"nan",
    b"[",
    b"]",
]
JUNK += [
    b"{",
    b'"',
    b"\xff",
    b"\x00",
    b":",
    b",",
    b"EOF\n",
    b".5",
    b"null",
    "²".encode(),
    "٣".encode(),
]
JUNK += [b"Tour:", b"Plan: ", b"z=", b"e-99", b"#", b"TOUR_SECTION", b"\xff\xff\xff\x7f", b"\x0c"]


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return buffer.getvalue()


def tarred(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in files.items():
            (info := tarfile.TarInfo(name)).size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def read_solutions(path):
    for entry in read_entries(path, FIVE):
        entry.false_claim(evaluate(FIVE, entry.solution()))


def samples():
    text = (CASES / "five.ttp").read_bytes()
    files = {"set/five.ttp": text}
    instances = [
        text,
        JSON.encode(),
        gzip.compress(text, mtime=0),
        bz2.compress(text),
        lzma.compress(text),
    ]
    instances += [zipped(files, method) for method in (0, 8, 12, 14)]
    instances += [tarred(files)[:2048], gzip.compress(tarred(files), mtime=0)]
    solutions = [path.read_bytes() for path in sorted([*CASES.glob("*.txt"), CASES / "front.x"])]
    solutions += [b"1 5 4 3 2 1\n1 0 1 0 0 0\n", b"5 5\n0 1 3\n1 2 4\n2 3 4\n3 4 5\n4 0 1\n"]
    solutions += [
        b"TOUR_SECTION\n1\n2\n3\n4\n5\n-1\nEOF\n",
        b'{"tour": [1,2,3,4,5], "items": [1], "z": 3}',
    ]
    readers = [read_solutions, lambda p: read_tours(p, FIVE), lambda p: read_starts(p, FIVE)]
    return [
        *((data, [read_instance]) for data in instances),
        *((data, readers) for data in solutions),
        ((CASES / "front.f").read_bytes(), [lambda path: read_objectives(path, 3)]),
    ]


def try_mutants(sample, readers, seed, count, path):
    """Returns how many readings were refused."""
    rng, refused = np.random.default_rng(seed), 0
    for _ in range(count):
        data = bytearray(sample)
        for _ in range(rng.integers(1, 4)):
            at, kind = rng.integers(len(data) + 1), rng.random()
            junk = JUNK[rng.integers(len(JUNK))] if kind < 0.8 else rng.bytes(rng.integers(1, 4))
            data[at : at + (len(junk) if kind > 0.5 else rng.integers(0, 4))] = junk
        path.unlink(missing_ok=True)
        path.write_bytes(data[: rng.integers(len(data) + 1)] if rng.random() < 0.05 else data)
        for reader in readers:
            try:
                reader(path)
            except InputError as error:
                assert "\n" not in str(error), bytes(data)
                refused += 1
            except Exception as error:
                raise AssertionError(f"seed {seed}: {bytes(data)[:400]!r}") from error
    return refused


if __name__ == "__main__":
    deadline, failures = time.monotonic() + float(sys.argv[1]), {}
    with tempfile.TemporaryDirectory() as folder:
        for seed, (sample, readers) in enumerate(itertools.cycle(samples()), 1000):
            try:
                try_mutants(sample, readers, seed, 100, Path(folder, "mutant"))
            except AssertionError as failure:
                failures.setdefault(repr(failure.__cause__)[:60], failure)
            if time.monotonic() > deadline:
                break
    print(f"Up to {100 * (seed - 999):,} mutants, {len(failures)} kinds of failure")
    for cause, failure in failures.items():
        print(cause, failure)
    sys.exit(bool(failures))
