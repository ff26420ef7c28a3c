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
    monkeypatch.setenv("TTPQD_KERNEL_CACHE", str(Path("kernels").absolute()))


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


def test_a_kernel_is_compiled_again_however_its_callee_is_imported():
    Path("engine/probe.py").write_text(
        "from engine.compiling.jit import kernel\nfrom engine.core import rng\n"
        "@kernel\ndef draw(state):\n    return rng.below(state, 1000)\n"
    )
    assert compiled(start())
    callee = Path("engine/core/rng.py")
    callee.write_text(callee.read_text().replace("uniform(rng) * count", "count"))
    assert compiled(start(), 1000)


def test_a_first_start_does_not_run_an_unguarded_script_again():
    Path("script.py").write_text(
        "import os\nprint('ran', flush=True)\nfrom engine.processes import process_pool\n"
        "with process_pool(1) as pool:\n"
        "    lost, sound = pool.schedule(os._exit, [1]), pool.schedule(abs, [-2])\n"
        "    print(type(lost.exception()).__name__, sound.result())\n"
    )
    ended = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr) == ("ran\nProcessExpired 2\n", "")


SEARCH = """
import hashlib
from engine.compiling import hooks
from engine.search import Search
from engine.settings import Settings
from tests.support import contents, random_instance
search = Search(random_instance(1, 60, 100), Settings.of(tour="melt", iterations=1500))
search.advance(1e9)
found = repr(contents(search.snapshot())).encode()
print(hooks.PIPELINE.__module__, hashlib.sha256(found).hexdigest())
"""


def test_the_search_is_the_same_without_the_hooks_into_numba():
    def searched(folder):
        command = [sys.executable, "-c", SEARCH]
        return subprocess.run(
            command, cwd=folder, capture_output=True, text=True, check=True
        ).stdout.split()

    for name in ("pipeline.py", "shortcuts.py"):
        Path("engine/compiling", name).unlink()
    hooked, plain = searched(ROOT), searched(Path.cwd())
    assert (hooked[0], plain[0]) == ("engine.compiling.pipeline", "numba.core.compiler")
    assert hooked[1] == plain[1]
