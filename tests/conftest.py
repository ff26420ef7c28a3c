import os

import pytest

from engine.search.warmup import warm_up
from engine.settings import Settings
from instances import locate
from tests.support import BENCHMARK, ROOT, random_instance, write_instance

# What `--quick` runs: the kernels' numbers, the files and the command line, with no long search.
QUICK = """engine/test_archive.py engine/test_journal.py engine/test_packing.py
engine/test_published_values.py engine/test_tours.py engine/test_walk.py
instances/test_generate.py instances/test_instance_files.py instances/test_misreads.py
instances/test_solution_files.py instances/test_storage.py ttpqd_tui/app/test_snapshots.py
ttpqd_tui/test_command_line.py ttpqd_tui/test_comparison.py ttpqd_tui/test_manual.py
ttpqd_tui/test_prospects.py ttpqd_tui/test_significance.py ttpqd_tui/test_stored_work.py""".split()


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="only the tests of about a minute")


def pytest_ignore_collect(collection_path, config):
    if config.option.quick and collection_path.match("test_*.py"):
        name = collection_path.relative_to(ROOT / "tests").as_posix()
        return None if name.startswith(tuple(QUICK)) else True
    return None


def pytest_configure(config):
    # Compiled once, before any test process starts, and then only loaded.
    if not hasattr(config, "workerinput") and not config.option.collectonly:
        if config.option.quick:
            warm_up(Settings.of())
            warm_up(Settings.of(preset="paper"))
        else:
            warm_up()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test reads or writes the user's data, and none can reach a real host."""
    monkeypatch.setenv("TTPQD_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("TTPQD_BASE_URL", "http://127.0.0.1:9")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]))
    for name in ("TTPQD_INSTANCES", "TTPQD_DEBUG", "TTPQD_TIMEOUT", "NO_COLOR"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "home"


@pytest.fixture
def benchmark_data():
    if not BENCHMARK.is_dir():
        pytest.skip("the public benchmark data is not here: name its folder in TTPQD_BENCHMARK")
    return BENCHMARK


@pytest.fixture
def instance_file(tmp_path):
    return write_instance(tmp_path / "town.ttp", random_instance(1, cities=40, items=78))


@pytest.fixture
def maps(benchmark_data, monkeypatch):
    """Every benchmark name works."""
    monkeypatch.setenv("TTPQD_INSTANCES", str(benchmark_data / "tsplib"))
    return benchmark_data / "tsplib"


@pytest.fixture(autouse=True)
def no_map_at_hand():
    locate._last_map.clear()
