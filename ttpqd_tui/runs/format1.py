"""Reads a checkpoint of format 1, which held every part's private arrays by position.

What the search had found becomes the durable tier of format 2. The tables and the order of the
items are those of the release that wrote it, and must never follow the engine.
"""

import numpy as np

from engine.arrays import Ints, State
from engine.model import Instance

_ORIGINS = ("start", "given", "eax", "2opt", "eax-z", "kick", "aim", "lk", "polish")
_PACKINGS = ("hybrid", "price", "dp", "ea")
_NUMBERS = ("z", "f", "g", "weight", "capacity_price", "start_price")
_SAMPLE = ("seconds", "iterations", "z", "coverage", "qd_score")


def _item_numbers(instance: Instance) -> Ints:
    ratio = np.full(instance.item_count, 1e200)
    np.divide(instance.profits, instance.weights, out=ratio, where=instance.weights > 0)
    ratio[(instance.weights > instance.capacity) | (instance.profits <= 0)] = -1e200
    return np.lexsort((-ratio, instance.item_cities)).astype(np.int32)


def _operators(code: float) -> tuple[str, str]:
    return _ORIGINS[int(code) // 16], _PACKINGS[int(code) % 16]


def _elites(stored: State, rows: slice = slice(None)) -> State:
    *numbers, codes, born = stored["facts"].reshape(-1, 8)[rows].T.tolist()
    return {
        "tours": stored["tours"][rows],
        "tour_rows": range(len(born)),
        "bits": stored["bits"][rows],
        **dict(zip(_NUMBERS, numbers, strict=True)),
        "made_by": [o if o == "given" else f"{o} + {p}" for o, p in map(_operators, codes)],
        "born": [int(iteration) for iteration in born],
    }


def _archive(stored: State) -> State:
    return {
        **{key: stored[key] for key in ("grid", "mu", "cells", "visits", "past_grids")},
        **{key: _elites(stored[key]) for key in ("elites", "population", "reserve")},
        "samples": np.zeros((0, 2)),
        "sampled": 0,
        "best": _elites(stored["apart"], slice(1)),
        "shortest": _elites(stored["apart"], slice(1, 2)),
    }


def migrate(search: State, instance: Instance) -> State:
    seconds, search_seconds, best_seconds = search["clocks"]
    samples = search["history"]["samples"].reshape(-1, len(_SAMPLE))
    operators = [
        dict(zip(("tour", "packing", "made", "kept"), (*_operators(code), *counts), strict=True))
        for code, *counts in search["tally"]
    ]
    durable = {
        **{key: search[key] for key in ("known_f_star", "rng", "knapsack", "initial")},
        "seconds": seconds,
        "search_seconds": search_seconds,
        "iterations": search["counters"][0],
        "inexact_packings": search["counters"][1],
        "operators": operators,
        "history": {
            **dict(zip(_SAMPLE, samples.T.tolist(), strict=True)),
            "interval": search["history"]["interval"],
            "best_seconds": best_seconds,
        },
        "item_numbers": _item_numbers(instance),
        "stand_in": _elites(search["solutions"], slice(1)),
        "given": _elites(search["solutions"], slice(1, None)),
        "archive": search["archive"] and _archive(search["archive"]),
    }
    return {"durable": durable}
