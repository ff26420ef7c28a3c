"""Seconds of every command and API function, on a small and a large instance.

Those that search have a limit of 2 s, so what lies above that is their overhead. A command's time
includes starting Python and loading its kernels. A function is timed in a process that has.
"""

import contextlib
import os
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import ttpqd_tui as ttp
from benchmarks.common import COMMAND, arguments, scratch_environment, show
from benchmarks.data import ROOT
from engine.search.warmup import warm_up

_INSTANCES = "kroB150_n745_uncorr_05", "pla33810_n169045_uncorr-similar-weights_06"
_MANY_FILES = 29_000
_STUDY = 'instances = "in/{name}.ttp"\nruns = 1\n[algorithms.ours]\ntime-limit = 2\n'
_COMMANDS = """--version
instances list {name}
instances write {name} --out in
instances features in/{name}.ttp
instances generate --cities {cities} --out new.ttp
records list {name}
records standing
records export {name} --out records
solve in/{name}.ttp --time-limit 2 --out run
solve --resume run --time-limit 4
export run --out cells
check in/{name}.ttp run/best.txt
pack in/{name}.ttp run/best.txt
explain in/{name}.ttp run/best.txt
explain in/{name}.ttp run/best.txt --picture why.png
front in/{name}.ttp --time-limit 2 --out front
diverse in/{name}.ttp --time-limit 2 --start run/best.txt --size 10 --out set
prove in/{name}.ttp --time-limit 2
hunt {name} --time-limit 2 --jobs 1
study study.toml --out study --jobs 1
report study""".splitlines()


def _seconds(call: Callable[[], object]) -> str:
    began = time.monotonic()
    call()
    seconds = time.monotonic() - began
    return (
        f"{seconds:.1f}"
        if seconds >= 0.95
        else f"{seconds:.2f}"
        if seconds >= 0.01
        else f"{seconds:.4f}"
    )


def _command(words: str) -> str:
    environment = scratch_environment("home") | {"PYTHONPATH": str(ROOT)}
    command = [*COMMAND, *words.split()]
    return _seconds(
        lambda: subprocess.run(command, env=environment, capture_output=True, check=True)
    )


def _commands(name: str) -> Iterator[tuple[str, str]]:
    Path("study.toml").write_text(_STUDY.format(name=name))
    cities = ttp.load(name).city_count
    for words in _COMMANDS:
        label = words.split(" --out")[0].format(name="NAME", cities="N")
        yield (
            f"{label.replace('in/NAME.ttp', 'FILE')}",
            _command(words.format(name=name, cities=cities)),
        )
    if cities < 1000:
        Path("many").mkdir()
        for number in range(_MANY_FILES):
            shutil.copy("run/best.txt", f"many/{number}.txt")
    label = f"check of {_MANY_FILES:,} files"
    yield label, _command(f"check {name} many") if cities < 1000 else ""


def _functions(name: str) -> Iterator[tuple[str, str]]:
    instance, result = ttp.load(name), ttp.load_run("run")
    best, keys = (
        result.best,
        ("coordinates", "profits", "weights", "item_cities", "capacity", "rent"),
    )
    tours, flags = np.tile(best.tour, (100, 1)), np.zeros((100, instance.item_count), bool)
    arrays = {key: getattr(instance, key) for key in keys}
    calls: dict[str, Callable[[], object]] = {
        "load": lambda: ttp.load(f"in/{name}.ttp"),
        "Instance.from_arrays": lambda: ttp.Instance.from_arrays(**arrays),
        "instance.write": lambda: instance.write("copy.ttp"),
        "instance.features": instance.features,
        "generate": lambda: ttp.generate(cities=instance.city_count),
        "best_known": lambda: ttp.best_known(instance),
        "read_solution": lambda: ttp.read_solution(instance, "run/best.txt"),
        "evaluate": lambda: ttp.evaluate(instance, best.tour, best.items),
        "evaluate_many, of 100": lambda: ttp.evaluate_many(instance, tours, flags),
        "improve, the first": lambda: ttp.improve(best),
        "pack": lambda: ttp.pack(instance, best),
        "explain": lambda: ttp.explain(instance, best),
        "load_run": lambda: ttp.load_run("run"),
        "solve": lambda: ttp.solve(instance, time_limit=2),
        "resume": lambda: ttp.resume("run", time_limit=6),
        "front": lambda: ttp.front(instance, time_limit=2),
        "diverse": lambda: ttp.diverse(instance, time_limit=2, start=best, size=10),
        "prove": lambda: ttp.prove(instance, time_limit=2),
        "study": lambda: ttp.study("study.toml", out="again", jobs=1),
        "report": lambda: ttp.report("again"),
    }
    return ((f"ttp.{label}", _seconds(call)) for label, call in calls.items())


def main() -> None:
    arguments(__doc__).parse_args()
    warnings.simplefilter("ignore")
    warm_up()
    tiny = ttp.generate(cities=9)
    ttp.improve(ttp.evaluate(tiny, range(1, 10), []))
    columns = []
    for name in _INSTANCES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            os.environ.update(scratch_environment(str(Path("home").absolute())))
            columns.append(dict([*_commands(name), *_functions(name)]))
    sizes = (f"{ttp.load(name).city_count:,} cities" for name in _INSTANCES)
    show([["", *sizes], *([label, *(each[label] for each in columns)] for label in columns[0])])


if __name__ == "__main__":
    main()
