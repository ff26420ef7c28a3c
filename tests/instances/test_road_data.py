"""Matrices and the globe: read, refused, and solved by every job."""

import dataclasses
import math
import pickle
import re
from collections import deque
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.core.geometry import fill_neighbours
from engine.core.problem import build_problem
from engine.distances import EDGE_TYPES
from instances.formats.matrices import FORMS
from tests.support import FIXTURES, best_z, cli, lawless_roads, random_instance, write_instance

TSPLIB = FIXTURES / "tsplib"
ITEMS = {"profits": [5, 9], "weights": [2, 3], "item_cities": [1, 2], "capacity": 4, "rent": 0.1}
ROADS = np.array([[0, 3, 5, 9], [3, 0, 4, 7], [5, 4, 0, 2.5], [9, 7, 2.5, 0]])


def with_matrix(form, body, cities=4):
    Path("roads.ttp").write_text(
        f"DIMENSION: {cities}\nNUMBER OF ITEMS: 1\nCAPACITY OF KNAPSACK: 4\nMIN SPEED: 0.1\n"
        f"MAX SPEED: 1\nRENTING RATIO: 1\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {form}\n"
        f"EDGE_WEIGHT_SECTION\n{body}\nITEMS SECTION\n1 5 2 {cities}\n"
    )
    return "roads.ttp"


@pytest.mark.parametrize(("name", "optimum"), [("gr17", 2085), ("att48", 10628)])
def test_the_shortest_tour_is_tsplibs(name, optimum):
    instance = ttp.generate(tsplib=TSPLIB / f"{name}.tsp")
    assert ttp.solve(instance, init="eax", population=60, iterations=0).f_star == optimum


def test_the_optimal_tour_of_gr666_has_its_published_length():
    instance = ttp.generate(tsplib=TSPLIB / "gr666.tsp")
    words = (TSPLIB / "gr666.opt.tour").read_text().split("TOUR_SECTION")[1].split()
    tour = [int(word) for word in words[:666]]
    assert ttp.evaluate(instance, tour, []).f == ttp.pack(instance, tour).f == 294_358


def test_haversine_gives_whole_metres_on_the_sphere():
    places = [(0, 179.5), (0, -179.5), (90, 0), (51.5, -0.13), (48.86, 2.35)]
    instance = ttp.Instance.from_arrays(coordinates=places, edge_type="HAVERSINE", **ITEMS)
    north, east = np.radians(places).T
    ways = np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
    expected = np.round(6_371_000 * np.arccos(np.clip(ways @ ways.T, -1, 1)))
    assert np.array_equal(instance.cities.matrix, expected)
    assert expected[0, 1] == round(6_371_000 * math.pi / 180)
    assert abs(np.diff(instance.cities.drawing[:2, 0])) < 1  # across the date line


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_matrix(form):
    pairs = [(a, b) if "COL" not in form else (b, a) for a in range(4) for b in range(4)]
    listed = (
        ROADS[row, column]
        for row, column in pairs
        if form == "FULL_MATRIX"
        or (row == column and "DIAG" in form)
        or (row < column if "UPPER" in form else row > column)
    )
    instance = ttp.load(with_matrix(form, " ".join(map(str, listed))))
    assert np.array_equal(instance.distances, ROADS) and instance.coordinates is None


@pytest.mark.parametrize(
    ("form", "body", "cause"),
    [
        (
            "UPPER_ROW",
            "3 5 9\n4 -7\n2",
            "line 11: the distance in row 2, column 4 is negative (-7)",
        ),
        ("UPPER_COL", "3\n5 4\n9 inf 2", "line 12: the distance in row 2, column 4 is infinite"),
        ("LOWER_ROW", "3\nNA 4\n9 7 2", "row 3, column 1 is missing"),
        ("UPPER_ROW", "3 5 9\n4\n2", "line 11: row 2 ends before column 4"),
        ("UPPER_ROW", "3 5 9 4 7", "row 3 ends before column 4"),
        ("FULL_MATRIX", "3 5 9 4 7 2", "Is its EDGE_WEIGHT_FORMAT UPPER_ROW or LOWER_ROW?"),
        ("FULL_MATRIX", "0 1 5 9 2 0 4 7 5 4 0 2 9 1 2 0", "row 2, column 4 is 7 and row 4, col"),
        ("TRIANGLE", "", "'TRIANGLE' is not a form of matrix"),
    ],
)
def test_a_wrong_matrix_is_refused_with_its_place(form, body, cause):
    with pytest.raises(ttp.InputError, match=re.escape(cause)):
        ttp.load(with_matrix(form, body))


def test_arrays_are_checked_as_files_are():
    def refused(cause, **cities):
        with pytest.raises(ttp.InputError, match=re.escape(cause)):
            ttp.Instance.from_arrays(**cities, **ITEMS)

    uneven = ROADS.copy()
    uneven[3, 1] += 2
    refused("row 1, column 3 is 7 and row 3, column 1 is 9", distances=uneven)
    refused("row 0, column 1 is missing", distances=[[0, None, 1], [1, 0, 1], [1, 1, 0]])
    refused("row 1 of distances has 2 entries", distances=[[0, 1, 1], [1, 0], [1, 1, 0]])
    refused("square matrix", distances=ROADS[:3])
    refused("at most 10,000 cities", distances=np.broadcast_to(1.0, (50_000, 50_000)))
    refused("at most 10,000 cities", coordinates=np.zeros((10_001, 2)), edge_type="GEO")
    refused("distances go with", distances=ROADS, edge_type="GEO")
    refused("latitude 151", coordinates=[(151, -34)] * 3, edge_type="HAVERSINE")
    refused("coordinates, or their distances")
    with pytest.raises(ttp.InputError, match="at most 10,000"):
        ttp.load(with_matrix("UPPER_ROW", "", cities=10_001))
    diagonal = ttp.Instance.from_arrays(distances=ROADS + np.diag([np.inf] * 4), **ITEMS)
    assert np.array_equal(diagonal.distances, ROADS)


@pytest.mark.parametrize("edge_type", EDGE_TYPES)
def test_an_instance_is_the_same_after_writing_and_after_pickling(edge_type):
    points = [(10.5, 20), (-30, 41), (7, -60), (80, 3)]
    distances = ROADS / 7 if edge_type == "EXPLICIT" else None
    instance = ttp.Instance.from_arrays(
        coordinates=points, distances=distances, edge_type=edge_type, **ITEMS
    )
    instance.write("copy.ttp")
    for copy in (ttp.load("copy.ttp"), pickle.loads(pickle.dumps(instance))):
        assert copy.checksum == instance.checksum
        assert np.array_equal(copy.coordinates, points)


def test_a_bare_matrix_of_planar_cities_is_drawn_as_they_lie_and_has_their_neighbours():
    planar = ttp.generate(cities=300, layout="clustered")
    bare = dataclasses.replace(
        planar, coordinates=None, distances=planar.cities.matrix, edge_type="EXPLICIT"
    )
    drawn = bare.cities.drawing
    assert np.abs(np.linalg.norm(drawn[:, None] - drawn, axis=2) - bare.distances).max() < 4
    problems = [build_problem(each)[0] for each in (planar, bare)]
    for problem in problems:
        deque(fill_neighbours(problem), maxlen=0)
    one, other = (problem.neighbours for problem in problems)
    assert (one[:, :, None] == other[:, None]).any(axis=2).mean() > 0.95


@pytest.mark.parametrize("are_whole", [True, False])
@pytest.mark.parametrize("options", [{}, {"preset": "paper", "alpha1": "auto", "alpha2": "auto"}])
def test_the_search_finds_the_optimum_with_no_triangle_inequality(are_whole, options):
    for seed in range(3):
        roads = lawless_roads(np.random.default_rng(seed), 7, are_whole)
        instance = random_instance(seed, 7, 8, **roads)
        z = ttp.solve(instance, iterations=3000, **options).z
        assert z <= best_z(instance) + 1e-9 and (options or z == pytest.approx(best_z(instance)))


def test_every_command_takes_a_matrix():
    roads = lawless_roads(np.random.default_rng(0), 9, are_whole=False)
    path = write_instance(Path("roads.ttp"), random_instance(1, 9, 12, **roads))
    z = cli("solve", path, "--iterations", 2000, "--out", "run", "--json").json["z"]
    assert cli("check", path, "run/best.txt", "--json").json["z"] == pytest.approx(z)
    assert cli("pack", path, "run/best.txt", "--json").json["z"] == pytest.approx(z)
    proof = cli("prove", path, "--json").json
    assert proof["optimal"] and proof["z"] == pytest.approx(z)
    assert cli("front", path, "--iterations", 500, "--out", "front").code == 0
    assert cli("diverse", path, "--size", 3, "--iterations", 500, "--out", "set").code == 0
    assert cli("explain", path, "run/best.txt", "--picture", "why.png").code == 0
    assert cli("solve", "--resume", "run", "--iterations", 2500).code == 0
