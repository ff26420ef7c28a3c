"""The app in a pseudo-terminal: start, keys, the search's rate, the way out, the records."""

import json
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path
from statistics import median

from benchmarks.common import COMMAND, batch, path_of, scratch_environment, show
from benchmarks.data import ROOT
from engine.search.warmup import warm_up
from tests.terminal import Terminal
from ttpqd_tui.app.colouring import COLOUR_MODES, DIFFERENCE

_SMALL, _LARGE = path_of("a280_n279_uncorr_01"), path_of("fnl4461_n4460_uncorr_01")
_UP, _DOWN = "\x1b[A", "\x1b[B"


def _open(home: str, instance: Path, *flags: object, cold: bool = False) -> Terminal:
    environment = scratch_environment(home) | (
        {"TTPQD_KERNEL_CACHE": f"{home}/kernels"} if cold else {}
    )
    return Terminal([*COMMAND, str(instance), *map(str, flags)], environment, (200, 50), ROOT)


def _seconds_until(terminal: Terminal, text: str, since: float) -> float:
    terminal.wait_for_output(text)
    return time.monotonic() - since


def start_and_keys(home: str) -> list[list[str]]:
    frames, maps = [], []
    for _ in range(3):
        with _open(home, _SMALL) as terminal:
            began = time.monotonic()  # the new process has just replaced the fork
            frames.append(_seconds_until(terminal, "Quit", began))
            maps.append(_seconds_until(terminal, "g/g*", began))
    with _open(home, _LARGE) as terminal:
        terminal.wait_for_output("running")
        terminal.drain(5)
        delays = []
        modes = cycle(mode for mode in COLOUR_MODES if mode != DIFFERENCE)  # that needs two maps
        for mode in islice(modes, 1, 31):
            terminal.drain(0.17)
            began = time.monotonic()
            terminal.send("z")
            delays.append(1000 * _seconds_until(terminal, f"colour by {mode}", began))
    return [
        ["first frame, median of 3", f"{median(frames):.2f} s"],
        ["first map, median of 3", f"{median(maps):.2f} s"],
        [
            "a key on fnl4461, median and slowest of 30",
            f"{median(delays):.0f} ms, {max(delays):.0f} ms",
        ],
    ]


def _share_of_headless_rate(home: str, instance: Path, iterations: int) -> float:
    out = Path(tempfile.mkdtemp(dir=home))
    with _open(home, instance, "--iterations", iterations, "--out", out) as terminal:
        terminal.wait_for_output("■ done")
    watched = json.loads((out / "run.json").read_text())["result"]["search_seconds"]
    return float(100 * batch(instance, "--iterations", iterations)["search_seconds"] / watched)


def rates(home: str) -> list[list[str]]:
    rows = []
    for instance, iterations in ((_SMALL, 60_000), (_LARGE, 40_000)):
        low, middle, high = sorted(
            _share_of_headless_rate(home, instance, iterations) for _ in range(3)
        )
        title = f"share of the headless rate, {instance.stem}: median and range of 3"
        rows.append([title, f"{middle:.0f} %, {low:.0f} to {high:.0f}"])
    return rows


def exits(home: str) -> list[list[str]]:
    rows = []
    for phase, text, flags in (
        ("compiling", "ompiling", ()),
        ("f*", "short tours", ("--preset", "paper")),
        ("search", "running", ("--preset", "memetic")),
    ):
        times = []
        for key in ("q", "\x03"):
            with _open(home, _LARGE, *flags, cold=phase == "compiling") as terminal:
                terminal.wait_for_output(text)
                terminal.drain(2)
                began = time.monotonic()
                terminal.send(key)
                terminal.wait_for_exit()
                times.append(f"{time.monotonic() - began:.2f} s")
        rows.append([f"q and Ctrl-C on fnl4461: {phase}", ", ".join(times)])
    return rows


def records(home: str) -> list[list[str]]:
    """It opens over a running search. The keys move its cursor while it hunts a whole map."""
    with _open(home, _SMALL) as terminal:
        terminal.wait_for_output("running")
        began = time.monotonic()
        terminal.send("R")
        opening = _seconds_until(terminal, "Records: 9,720", began)
        terminal.send("mh")
        terminal.wait_for_output("of 120 runs")
        terminal.drain(5)
        delays = []
        for key, name in ((_DOWN, "pr299_"), (_UP, "a280_")) * 15:
            terminal.drain(0.17)
            began = time.monotonic()
            terminal.send(key)
            delays.append(1000 * _seconds_until(terminal, name, began))
    return [
        ["the records screen opens", f"{opening:.2f} s"],
        [
            "a key there during a hunt, median and slowest of 30",
            f"{median(delays):.0f} ms, {max(delays):.0f} ms",
        ],
    ]


def main() -> None:
    warm_up()
    table = [["measure", "result"]]
    for measure in (start_and_keys, rates, exits, records):
        if measure.__name__ in sys.argv[1:] or not sys.argv[1:]:
            with tempfile.TemporaryDirectory() as home:
                table += measure(home)
    show(table)


if __name__ == "__main__":
    main()
