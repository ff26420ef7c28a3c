"""The kernel cache, on a small kernel in a copy of the engine, each time in a fresh process."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

KERNEL = """
from engine.compiling.jit import kernel
from engine.core.rng import below

@kernel
def draw(rng):
    return below(rng, 1000)
"""
PROGRAM = """
import json, time, numpy as np
from engine.probe import draw
from engine.compiling.stopwatch import STOPWATCH
from engine.runtime.clock import Clock
clock, began = Clock(0.0), time.monotonic()
value = draw(np.zeros(1, np.uint64))
print(json.dumps({
    "value": value,
    "compiled": bool(hasattr(draw, "stats") and draw.stats.cache_misses),
    "uncounted": time.monotonic() - began - clock.seconds,
    "stopwatch": STOPWATCH.seconds,
}))
"""
FIRST_DRAW = 883  # SplitMix64's published first output for seed 0 is 0xE220A8397B1DCDAF


@pytest.fixture(autouse=True)
def engine_copy(monkeypatch):
    shutil.copytree(ROOT / "engine", "engine")
    Path("engine/probe.py").write_text(KERNEL)
    monkeypatch.setenv("TTPQD_KERNEL_CACHE", "kernels")


def start(program=PROGRAM, **environment):
    command = [sys.executable, "-c", program]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE)


def compiled(process, value=FIRST_DRAW):
    outcome = json.loads(process.communicate()[0])
    assert outcome["value"] == value
    assert outcome["uncounted"] >= outcome["stopwatch"] / 2 or not outcome["compiled"]
    assert outcome["stopwatch"] > 0 or not outcome["compiled"]
    return outcome["compiled"]


def test_another_processor_compiles_off_the_clock_and_both_are_kept():
    assert not compiled(start(NUMBA_DISABLE_JIT="1"))
    assert compiled(start()) and compiled(start(NUMBA_CPU_NAME="generic"))
    assert not compiled(start()) and not compiled(start(NUMBA_CPU_NAME="generic"))


def test_only_a_change_in_what_a_kernel_imports_compiles_it_again():
    assert compiled(start())
    unrelated = Path("engine/tuning.py")
    unrelated.write_text(unrelated.read_text() + "# changed\n")
    assert not compiled(start())
    callee = Path("engine/core/rng.py")
    callee.write_text(callee.read_text().replace("uniform(rng) * count", "count"))
    assert compiled(start(), 1000)


def test_a_damaged_cache_heals():
    assert compiled(start())
    (index,), (code,) = (Path("kernels").rglob(f"*.{ending}") for ending in ("nbi", "nbc"))
    index.write_bytes(b"")
    assert compiled(start())
    data = bytearray(code.read_bytes())
    data[len(data) // 2] ^= 1
    code.write_bytes(data)
    assert compiled(start()) and not compiled(start())


def test_of_two_processes_at_once_only_one_compiles():
    assert sorted(map(compiled, [start(), start()])) == [False, True]


def test_a_cache_that_cannot_be_written_only_costs_time():
    full_disk = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
    # Python would leave its own bytecode cut short, and fail on that at the next start.
    assert compiled(start(full_disk + PROGRAM, PYTHONDONTWRITEBYTECODE="1"))
    Path("file").touch()
    Path("tmp").mkdir()
    assert compiled(start(TTPQD_KERNEL_CACHE="file/kernels", TMPDIR=str(Path("tmp").absolute())))
    assert list(Path("tmp").rglob("*.nbc"))


def test_assistants_name_what_they_compile_and_a_dead_one_leaves_nobody_waiting():
    Path("engine/aide.py").write_text(
        "import os, numpy\nfrom engine.probe import draw\n"
        "from engine.compiling.assistants import serve\n"
        "def assist(): serve(lambda s: os._exit(1) if s == 'die' else draw(numpy.zeros(1, 'u8')))"
    )
    program = """
from engine.compiling.assistants import Assistants
(assistants := Assistants("engine.aide")).take(["draw", "die", "late"], 1)
assert not any(future.result(120) for future in assistants.futures.values())
print(*assistants.compiled)
"""
    assert {b"draw", b"below"} <= set(start(program).communicate()[0].split())
    assert not compiled(start())
