"""What each part and number of the search is worth, from short runs with all varied at once.

Each run draws an instance, the operators to leave out, and every number. A regression on those and
their squares, with a constant for each instance, then lets every run inform every setting.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from benchmarks.common import arguments, kept, load, search, show
from benchmarks.reference_maps import references, scores_of
from benchmarks.sample import classes_of, draw
from engine.parameters import Parameters
from instances.catalogue import benchmark
from instances.records import shipped

_FOR_Z = "melt", "eax-load", "kick", "polish"
_FOR_A_MAP = "melt", "eax-load", "kick", "walk", "sweep"
_PARTS = {"z": _FOR_Z, "maps": _FOR_A_MAP, "small-maps": _FOR_A_MAP}
_CLASSES_FOR_Z = "all", "clustered", "even", "one item a city"
_INSTANCES, _LEFT_OUT, _SPREAD = 25, 0.35, 2.0  # a number is multiplied by up to this, or divided
_STAGES = {"melt", "eax-load", "kick"}
Run = dict[str, Any]


def _measure(
    measure: str, name: str, tuning: dict[str, float], without: list[str], **limits
) -> float:
    """In per cent, and the higher the better."""
    if measure == "z":
        z = search(load(name), tuning, without, map_share=0, **limits).best.z
        record = shipped.record_for(benchmark.entry_named(name)).z
        return 100 * (z - record) / abs(record)
    (reference,) = (each for each in references(measure) if each.instance == name)
    grid = {"alpha1": reference.alpha1, "alpha2": reference.alpha2}
    elites = search(load(name), tuning, without, **grid, **limits).elites
    scores = scores_of((i + 1, j + 1, elite.z) for (i, j), elite in elites.items())
    return -float(np.nanmean(reference.regret(scores)))


def _instances(options: argparse.Namespace) -> list[str]:
    if options.measure == "z":
        names = draw(_INSTANCES, 1, for_tuning=True)
    else:
        names = [each.instance for each in references(options.measure)]
    return [name for name in names if benchmark.entry_named(name).cities <= options.most_cities]


def _run(options: argparse.Namespace, seed: int) -> Run:
    measure, numbers, seconds = options.measure, options.numbers, options.seconds
    rng, usual, names = np.random.default_rng(seed), Parameters(), _instances(options)
    name = names[seed % len(names)]
    without = [part for part in options.parts if rng.random() < _LEFT_OUT]
    if len(_STAGES.intersection(without)) > 1:  # so great a loss would drown the other effects
        return {}
    levels = dict(zip(numbers, rng.uniform(-1, 1, len(numbers)).tolist(), strict=True))
    tuning = {k: type(v := getattr(usual, k))(v * _SPREAD ** levels[k]) for k in numbers}

    def run() -> Run:
        value = _measure(measure, name, tuning, without, time_limit=seconds, seed=seed)
        return {"instance": name, "without": without, "levels": levels, "value": value}

    key = "regression", measure, seconds, seed, name, *without, *numbers
    return kept(options.keep, " ".join(map(str, key)), run)


def effects(settings: np.ndarray, instances: list[str], values: np.ndarray) -> list[str]:
    """Of each column, with a standard error that allows for instances of unequal noise."""
    constants = np.array(instances)[:, None] == np.unique(instances)
    design = np.hstack([settings, constants])
    inverse = np.linalg.pinv(design)
    weights, spare = inverse @ values, max(len(values) - design.shape[1], 1)
    errors = np.sqrt(inverse**2 @ (values - design @ weights) ** 2 * len(values) / spare)
    return [f"{w:+.2f} ± {e:.2f}" for w, e in zip(weights, errors, strict=True)][: len(settings.T)]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument(
        "measure", choices=_PARTS, help="z over the shipped record, or less regret on those maps"
    )
    parser.add_argument("numbers", nargs="*", help="fields of engine/parameters.py to vary")
    parser.add_argument("--runs", type=int, default=200, help="that are drawn")
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--parts", nargs="*", help="to leave out at random. By default, all")
    parser.add_argument("--most-cities", type=int, default=20_000)
    options = parser.parse_args()
    if options.parts is None:
        options.parts = _PARTS[options.measure]
    parts, numbers, run = options.parts, options.numbers, partial(_run, options)
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = list(filter(None, pool.map(run, range(options.seed, options.seed + options.runs))))
    titles = [*(f"with {part}" for part in parts), *(f"{k} doubled" for k in numbers)]
    columns = [["gain, %", *titles, *(f"{k}, squared term" for k in numbers)]]
    for kind in _CLASSES_FOR_Z if options.measure == "z" else ["all"]:
        own = [each for each in runs if kind in classes_of(each["instance"])]
        levels = np.array([[each["levels"][k] for k in numbers] for each in own])
        used = np.array([[part not in each["without"] for part in parts] for each in own])
        by_run = [each["instance"] for each in own], np.array([each["value"] for each in own])
        columns.append(
            [f"{kind}: {len(own)} runs", *effects(np.hstack([used, levels, levels**2]), *by_run)]
        )
    show(list(zip(*columns, strict=True)))


if __name__ == "__main__":
    main()
