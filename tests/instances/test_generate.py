from pathlib import Path

import numpy as np
import pytest

from engine.model import Solution
from engine.search.standalone import short_tour_with_best_knapsack
from instances import locate
from instances.evaluate import evaluate
from instances.formats.ttp import read_instance
from instances.generate import KNAPSACK_TYPES
from tests.support import cli


def generate(*flags):
    outcome = cli("instances", "generate", *flags)
    assert outcome.code == 0, outcome.err
    return read_instance(Path(outcome.out.strip()))


@pytest.mark.parametrize("knapsack", KNAPSACK_TYPES)
@pytest.mark.parametrize(("layout", "capacity_class"), [("random", 1), ("clustered", 10)])
def test_the_recipe(knapsack, layout, capacity_class):
    instance = generate(
        "--cities",
        60,
        "--layout",
        layout,
        "--items-per-city",
        3,
        "--knapsack",
        knapsack,
        "--capacity-class",
        capacity_class,
    )
    assert instance.name == f"generated-{layout}60_n177_{knapsack}_{capacity_class:02}"
    assert np.bincount(instance.item_cities).tolist() == [0] + [3] * 59
    assert instance.capacity == capacity_class * instance.weights.sum() // 11
    if knapsack == "bounded-strongly-corr":
        assert set((instance.profits - instance.weights).tolist()) == {100, 200, 300, 400}
    else:
        low, high = (1, 1000) if knapsack == "uncorr" else (1000, 1009)
        assert low <= instance.weights.min() and instance.weights.max() <= high
    solution = short_tour_with_best_knapsack(instance, 1)
    ways = solution.tour, np.roll(solution.tour[::-1], 1)
    score = max(
        (evaluate(instance, Solution(tour, solution.items)) for tour in ways), key=lambda s: s.z
    )
    assert abs(score.z) < 1e-3 * score.g


def test_tsplib_cities_seeds_and_overwriting(tmp_path):
    source = tmp_path / "five.tsp"
    source.write_text(
        "NAME : five\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 7.19900e+02 0\n3 5 5\nEOF\n"
    )
    first = generate("--tsplib", source)
    assert first.coordinates.tolist() == [[0, 0], [719.9, 0], [5, 5]]
    assert "--force" in cli("instances", "generate", "--tsplib", source).err
    assert generate("--tsplib", source, "--force").checksum == first.checksum
    assert generate("--tsplib", source, "--force", "--seed", 2).checksum != first.checksum


def test_the_bundled_instances_are_plainly_generated():
    names = [read_instance(path).name for path in locate.files_in(locate.BUNDLED)]
    assert locate.DEFAULT_INSTANCE in names and all(name.startswith("generated-") for name in names)
