"""Makes every picture here from real runs in a pseudo-terminal: `python -m screenshots.make`."""

import contextlib
import copy
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import ttpqd_tui as ttp
from engine.search.warmup import warm_up
from instances.locate import DEFAULT_INSTANCE
from screenshots.paint import paint
from tests.terminal import Terminal

_HERE = Path(__file__).parent.absolute()
_WIDE, _SMALL = (200, 50), (80, 24)
_RIGHT, _DOWN, _ENTER = "\x1b[C", "\x1b[B", "\r"
_DONE = ("", "■ done")


class Shot(NamedTuple):
    size: tuple[int, int]
    flags: str
    steps: tuple[tuple[str, str], ...] = (_DONE,)  # keys to press, and the text to wait for
    environment: dict[str, str] = {"COLORTERM": "truecolor"}


SHOTS = {
    "main": Shot((180, 48), "--time-limit 20 --delta1 40 --delta2 36"),
    "axes": Shot(
        (180, 48),
        "--time-limit 6 --axes weight,novelty",
        (_DONE, (_RIGHT + _DOWN, "against the best")),
    ),
    "small": Shot(
        _SMALL, "--iterations 20000", (_DONE, (_RIGHT * 4 + _DOWN * 3 + "v", "against the best"))
    ),
    "compare": Shot(
        _WIDE,
        "--iterations 20000 --alpha1 5 --alpha2 20",
        (("", "g/g*"), ("c", "Compare with"), ("\t" + _ENTER, "B: eax"), _DONE),
    ),
    "light": Shot(_WIDE, "--time-limit 15 --delta1 100 --delta2 100", (_DONE, ("dg", "cividis"))),
    "voronoi": Shot((180, 48), "--preset paper --grid cvt --cells 200 --iterations 10000"),
    "explain": Shot((120, 36), "--iterations 20000", (_DONE, ("w", "So the detour"))),
    "step": Shot(
        (120, 36),
        "--preset paper --slow --seed 2",
        (("", "It lands"), (" ", "paused"), (".", "It ")),
    ),
    "proof": Shot(
        (120, 36), "eil51_n150_uncorr_05 --time-limit 2", (_DONE, ("P", "ended"), ("M", "━ bound"))
    ),
    "diverse": Shot(
        (120, 36), "--iterations 20000", (_DONE, ("D", "Within"), (_ENTER, " 3."), ("", "· 4."))
    ),
    "families": Shot((180, 48), "--time-limit 10 --alpha1 12", (_DONE, ("zzn", "shared edges"))),
    "front": Shot((120, 40), "--iterations 20000", (_DONE, ("f", "dominated"))),
    "settings": Shot(_SMALL, "--iterations 2000", (_DONE, ("s", "Threads"))),
    "picker": Shot(_SMALL, "--iterations 2000", (_DONE, ("o", "Search"), ("a280 _01", "a280 _01"))),
    "records": Shot((140, 48), "--iterations 2000", (_DONE, ("R", "9,720"), (_DOWN * 60, "z = "))),
    "256-colours": Shot((120, 40), "--preset paper --iterations 3000", environment={}),
    "no-colour": Shot(_SMALL, "--iterations 3000", environment={"NO_COLOR": "1"}),
}
_FILM = Shot((150, 38), "--time-limit 6 --alpha1 8 --delta1 32 --delta2 26 --threads 1")
_FRAME_SECONDS = 0.3


@contextlib.contextmanager
def _started(shot: Shot) -> Iterator[Terminal]:
    inherited = {k: v for k, v in os.environ.items() if k not in ("COLORTERM", "NO_COLOR")}
    with tempfile.TemporaryDirectory() as home:
        environment = (
            inherited | shot.environment | {"TTPQD_HOME": home, "PYTHONPATH": str(_HERE.parent)}
        )
        command = [sys.executable, "-m", "ttpqd_tui", *shot.flags.split()]
        with Terminal(command, environment, shot.size, home) as terminal:
            yield terminal


def take(name: str) -> None:
    with _started(SHOTS[name]) as terminal:
        for keys, text in SHOTS[name].steps:
            terminal.send(keys)
            terminal.wait_for(text)
            terminal.watch(0.7)
        paint(terminal.screen).save(_HERE / f"{name}.png", optimize=True)


def film() -> None:
    """The map filling. The frames are painted afterwards, which takes longer than the run."""
    screens = []
    with _started(_FILM) as terminal:
        terminal.wait_for("g/g*")
        while not screens or _DONE[1] not in "".join(screens[-1].display):
            terminal.watch(_FRAME_SECONDS)
            terminal.settle()
            screens.append(copy.deepcopy(terminal.screen))
    first, *rest = map(paint, screens)
    durations = [1000 * _FRAME_SECONDS] * len(rest) + [3000]
    first.save(_HERE / "filling.gif", save_all=True, append_images=rest, duration=durations, loop=0)


def draw_figures() -> None:
    """Those of docs/insight.md."""
    instance = ttp.load(DEFAULT_INSTANCE)
    best = ttp.solve(instance, iterations=20_000).best
    found = ttp.diverse(instance, start=best, within=5, iterations=600)
    found.plot().savefig(_HERE / "frequencies.png", dpi=90)
    ttp.explain(instance, best, found.solutions[-1]).plot().savefig(
        _HERE / "explanation.png", dpi=80
    )


if __name__ == "__main__":
    warm_up()
    for chosen in sys.argv[1:] or [*SHOTS, "filling", "figures"]:
        {"filling": film, "figures": draw_figures}.get(chosen, partial(take, chosen))()
