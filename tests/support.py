"""Instances to test on, and truth that owes nothing to the engine."""

import contextlib
import csv
import io
import itertools
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.model import Instance
from engine.settings import Settings
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from instances.formats.ttp import format_instance

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
BENCHMARK = Path(os.environ.get("TTPQD_BENCHMARK", ROOT.parent / "shared" / "benchmark"))
PROGRESS = re.compile(r"^ *\d+% .*\n", re.MULTILINE)
COMMAND = [sys.executable, "-m", "ttpqd_tui"]


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def random_instance(seed, cities=12, items=20, **changes):
    """Items lie anywhere, so some cities have several, some none, and city 1 may have some."""
    rng = np.random.default_rng(seed)
    weights = rng.integers(1, 60, items).astype(float)
    profits = weights + 10 if seed % 3 == 2 else rng.integers(1, 100, items).astype(float)
    fields = {
        "name": f"random{seed}",
        "coordinates": rng.integers(0, 100, (cities, 2)).astype(float),
        "profits": profits,
        "weights": weights,
        "item_cities": rng.integers(0, cities, items).astype(np.int32),
        "capacity": float(max(int(weights.sum() * rng.uniform(0.1, 0.7)), 1)),
        "min_speed": 0.1,
        "max_speed": 1.0,
        "rent": round(float(rng.uniform(0.02, 0.12) * items / np.sqrt(cities)), 3),
    }
    return Instance(**{**fields, **changes})


def lawless_roads(rng, cities, are_whole=True):
    """The fields of an instance whose distances break the triangle inequality, and may be 0."""
    legs = rng.choice([0.0, 3.0, 20.0, 90.0, 400.0], (cities, cities)) * rng.random(
        (cities, cities)
    )
    legs = np.triu(np.round(legs) if are_whole else legs, 1)
    return {"coordinates": None, "edge_type": "EXPLICIT", "distances": legs + legs.T}


def write_instance(path, instance):
    path.write_text(format_instance(instance), encoding="utf-8")
    return path


def random_tour(rng, cities):
    return np.array([0, *(1 + rng.permutation(cities - 1))], np.int32)


def legs_of(instance, tour):
    if instance.distances is not None:
        return instance.distances[list(tour), [*tour[1:], tour[0]]]
    points = instance.coordinates[[*tour, tour[0]]]
    exact = np.sqrt(((points[1:] - points[:-1]) ** 2).sum(axis=1))
    return np.ceil(exact) if instance.edge_type == "CEIL_2D" else np.floor(exact + 0.5)


def all_packings(instance):
    """Every feasible packing, as rows of 0 and 1."""
    m = instance.item_count
    flags = (np.arange(1 << m)[:, None] >> np.arange(m)) & 1
    return flags[flags @ instance.weights <= instance.capacity]


def best_z_for_tours(instance, tours):
    """For each tour, the z of the best of all packings."""
    flags = all_packings(instance).astype(float)
    profits = flags @ instance.profits
    at_city = instance.item_cities[:, None] == np.arange(instance.city_count)
    picked = (flags @ (instance.weights[:, None] * at_city)).T
    slowing = (instance.max_speed - instance.min_speed) * picked / (instance.capacity or 1)
    for tour in tours:
        speeds = instance.max_speed - slowing[list(tour)].cumsum(axis=0)
        yield (profits - instance.rent * legs_of(instance, tour) @ (1 / speeds)).max()


def best_z_for_tour(instance, tour):
    return next(best_z_for_tours(instance, [tour]))


def all_tours(cities):
    return ((0, *rest) for rest in itertools.permutations(range(1, cities)))


def best_z(instance):
    return max(best_z_for_tours(instance, all_tours(instance.city_count)))


def edges_of(tour):
    tour = [int(city) for city in tour]
    return {frozenset(pair) for pair in zip(tour, tour[1:] + tour[:1], strict=True)}


def usual_grid(f_star, g_star, alpha1, alpha2, delta1, delta2):
    across = Span.from_optimum("length", f_star, alpha1)
    return Grid(across, Span.from_optimum("profit", g_star, alpha2), delta1, delta2)


def plain_measures(instance, solution, reference=()):
    """Each built-in axis, leg by leg."""
    tour, items = list(solution.tour), np.array(solution.items, int)
    legs = legs_of(instance, tour)
    picked_at = np.bincount(instance.item_cities[items], instance.weights[items], len(tour))
    loads = np.cumsum(picked_at[tour])
    slowing = (instance.max_speed - instance.min_speed) * loads / (instance.capacity or 1)
    return {
        "length": legs.sum(),
        "profit": instance.profits[items].sum(),
        "weight": loads[-1],
        "items": len(items),
        "time": (legs / (instance.max_speed - slowing)).sum(),
        "mean-load": legs @ loads / (legs.sum() or 1),
        "novelty": len(edges_of(tour) - edges_of(reference)),
    }


def prepared(instance):
    """The engine's problem with its neighbours, the item numbers, and a workspace."""
    from engine.core.geometry import fill_neighbours
    from engine.core.problem import build_problem
    from engine.runtime.workspace import new_workspace

    problem, numbers = build_problem(instance)
    list(fill_neighbours(problem))
    return problem, numbers, new_workspace(problem)


def finished_search(instance, starts=(), f_star=None, tuning=None, **options):
    from engine.search import Search

    search = Search(instance, Settings.of(**options), starts=starts, f_star=f_star, tuning=tuning)
    search.advance(np.inf)
    return search


def contents(snapshot):
    """All that must be equal between two runs that are the same."""
    cells = {cell: (e.z, e.tour.tobytes(), e.bits.tobytes()) for cell, e in snapshot.elites.items()}
    return snapshot.best.z, snapshot.iterations, snapshot.grid, cells, snapshot.visits.tolist()


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        (only,) = self.lines
        return only

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def cli(*arguments):
    """The command line, in this process. Lines of progress depend on the clock, and are dropped."""
    from ttpqd_tui.cli.main import run

    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([str(argument) for argument in arguments])
    return Outcome(code, out.getvalue(), PROGRESS.sub("", err.getvalue()))


def spawn(*arguments, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def wait_for_progress(process, text):
    while text not in process.stderr.readline():
        assert process.poll() is None


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
