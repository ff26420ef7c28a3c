"""Reads a checkpoint of format 2, whose map was always of length and profit.

What the search had found becomes the durable tier of format 3. The numbers here are those of the
releases that wrote it, and must never follow the engine.
"""

from typing import Any

import numpy as np

from engine.arrays import State

_SAMPLE = ("seconds", "iterations", "z", "coverage", "qd_score")
_AT_LOW, _AT_HIGH = 1, 2


def _elites(stored: State) -> State:
    return {**stored, "x": stored["f"], "y": stored["g"]}


def _grid(stored: dict[str, Any]) -> State:
    fields = dict(stored)
    f, g, alpha1, alpha2 = (fields.pop(key) for key in ("f_star", "g_star", "alpha1", "alpha2"))
    across = {"axis": "length", "low": f, "high": f + f * alpha1 / 100}
    up = {"axis": "profit", "low": g - g * alpha2 / 100, "high": g}
    return {
        "across": {**across, "anchor": _AT_LOW, "alpha": alpha1},
        "up": {**up, "anchor": _AT_HIGH, "alpha": alpha2},
        **fields,
    }


def _archive(stored: State) -> State:
    past = [
        {"grid": _grid(each["grid"]), "visits": each["visits"]} for each in stored["past_grids"]
    ]
    return {
        **{key: stored[key] for key in ("mu", "visits", "samples", "sampled")},
        **{key: _elites(stored[key]) for key in ("elites", "best", "shortest", "population")},
        "grid": _grid(stored["grid"]),
        "cells": stored["cells"].reshape(-1, 2),
        "reference": stored["shortest"]["tours"][0],
        "reserve": {"elites": _elites(stored["reserve"]), "past_grids": past},
    }


def migrate(search: State) -> State:
    old = search["durable"]
    archive, history, initial = old["archive"], old["history"], old["initial"].reshape(-1, 3)
    rows = zip(*(history[name] for name in _SAMPLE), strict=True)
    durable = {
        **old,
        "g_star": archive["grid"]["g_star"] if archive else 0.0,
        "history": {
            "best_z": (archive["best"] if archive else old["stand_in"])["z"][0],
            "best_seconds": history["best_seconds"],
            "interval": history["interval"],
            "samples": [
                dict(zip(_SAMPLE, (s, int(i), *rest), strict=True)) for s, i, *rest in rows
            ],
        },
        "stand_in": _elites(old["stand_in"]),
        "given": _elites(old["given"]),
        "initial": np.hstack([initial, initial[:, :2]]),
        "archive": archive and _archive(archive),
    }
    # No part has version 0, so those that had begun start again, and say so.
    begun = [entry["tour"] for entry in old["operators"]] if archive else ["opening"]
    return {"durable": durable, "restartable": {name: {"version": 0} for name in begun}}
