"""Anneals a tour on the model at one temperature, window after window."""

from engine.arrays import Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.rng import below, uniform
from engine.load_model.bridges import Chords, new_chords, try_bridges
from engine.load_model.exchanges import try_exchanges
from engine.load_model.heat import Heat
from engine.load_model.model import Model
from engine.load_model.window import Window, close_window, new_window, open_window, take_up

_SWEEP_WORK = 300.0  # for each node: the exchanges between two listings of the chords
_MOST_PATCHES = 3  # of a window. A bridge may need two that lie far apart
_STAY = 8.0  # the work in a window, as a multiple of that for opening it


class Furnace(Bundle):
    """Scratch memory."""

    window: Window
    chords: Chords


def new_furnace(n: int, size: int) -> Furnace:
    return Furnace(window := new_window(n, size), new_chords(window))


@kernel
def melt(
    problem: Problem,
    model: Model,
    furnace: Furnace,
    rng: Words,
    heat: Heat,
    work: float,
    tour: Ints,
) -> float:
    """Change the tour in place, for about this much work. Returns the work done."""
    window, counters = furnace.window, furnace.window.counters
    take_up(problem, window, tour)
    on_bridges = uniform(rng) * _SWEEP_WORK * heat.window * heat.bridge_share
    while counters.work < work:
        opened = counters.work
        open_window(problem, model, window, rng, heat.window, 1 + below(rng, _MOST_PATCHES))
        until = min(counters.work + _STAY * (counters.work - opened), work)
        while True:
            before = counters.work
            if on_bridges < heat.bridge_share * before:
                try_bridges(problem, model, window, furnace.chords, rng, heat)
                on_bridges += counters.work - before
            else:
                try_exchanges(problem, model, window, rng, heat, _SWEEP_WORK * counters.nodes)
            if counters.work >= until:
                break
        close_window(problem, window)
    for k in range(problem.n):
        tour[k] = window.tour[k]
    return counters.work
