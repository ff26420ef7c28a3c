import codecs
import dataclasses
import gzip
import json
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from engine.model import InputError
from instances.formats.solutions import read_solution
from instances.formats.ttp import read_instance
from tests.support import FIXTURES, random_instance, write_instance

CLEAN = (FIXTURES / "hamlet.ttp").read_text()
HAMLET = read_instance(FIXTURES / "hamlet.ttp")
LINES = CLEAN.splitlines()
SEEDED = settings(
    derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
AS_JSON = json.dumps(
    {
        "problem_name": "hamlet",
        "knapsack_data_type": "uncorrelated",
        "dimension": 4,
        "number_of_items": 4,
        "capacity_of_knapsack": 10,
        "min_speed": 0.5,
        "max_speed": 1,
        "renting_ratio": 2.0,
        "edge_weight_type": "CEIL_2D",
        "nodes": [
            {"index": k + 1, "x": x, "y": y}
            for k, (x, y) in enumerate([(0, 0), (3, 0), (3, 4), (0, 4.2)])
        ],
        "items": [
            {"index": k + 1, "profit": p, "weight": w, "assigned_node": c}
            for k, (p, w, c) in enumerate([(50, 4, 2), (20, 8, 3), (70, 6, 4), (10, 1, 2)])
        ],
    },
    indent=1,
)


def read(tmp_path, content, name="hamlet.ttp"):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_instance(tmp_path / name)


def test_a_clean_file():
    assert HAMLET.coordinates.tolist() == [[0, 0], [3, 0], [3, 4], [0, 4.2]]
    assert (HAMLET.profits.tolist(), HAMLET.weights.tolist()) == ([50, 20, 70, 10], [4, 8, 6, 1])
    assert HAMLET.item_cities.tolist() == [1, 2, 3, 1]
    assert (HAMLET.capacity, HAMLET.min_speed, HAMLET.max_speed, HAMLET.rent) == (10, 0.5, 1, 2)


SAME = {
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "BOM": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.replace("hamlet", "Müllheim").encode("cp1252"),
    "Cyrillic code page": ("Задача\n" + CLEAN).encode("cp1251"),
    "spaces": CLEAN.replace("\t", "   ").replace("\n", " \t\n"),
    "no-break spaces": CLEAN.replace("\t", "\u00a0"),
    "blank lines": CLEAN.replace("\n", "\n\n"),
    "lower case": CLEAN.lower(),
    "header order": "\n".join(LINES[8::-1] + LINES[9:]),
    "title": "My instance, 2nd try: 4 cities\n# DIMENSION: 9\n" + CLEAN,
    "EOF": CLEAN + "EOF\n",
    "empty type": CLEAN.replace("uncorrelated", ""),
    "exponents": CLEAN.replace("4.2", "4.20000e+00"),
    "gzip": gzip.compress(CLEAN.encode()),
    "JSON": AS_JSON,
    "JSON under a comment": "// exported\n" + AS_JSON,
    "JSON in Shift JIS": AS_JSON.replace("hamlet", "表").encode("cp932"),
    "pasted": "```text\n"
    + CLEAN.replace("ITEMS SECTION", "\x1b[32mITEMS SECTION\x1b[0m")
    + "```\n",
    "rows out of order": "\n".join(LINES[:10] + LINES[13:9:-1] + LINES[14:15] + LINES[:14:-1]),
    "items first": "\n".join(LINES[:9] + LINES[14:] + LINES[9:14]),
}


@pytest.mark.parametrize("variant", SAME)
def test_files_as_users_have_them(tmp_path, variant):
    instance = read(tmp_path, SAME[variant], "hamlet.ttp.txt")
    assert (instance.checksum, instance.name) == (HAMLET.checksum, "hamlet")


def test_items_keep_the_numbers_that_the_file_gives_them(tmp_path):
    shifted = [f"{int(line[0]) + 1}{line[1:]}" for line in LINES[15:]]
    instance = read(tmp_path, "\n".join(LINES[:15] + shifted))
    (tmp_path / "solution").write_text("[1,2,3,4]\n[2,4]\n")
    assert instance.profits[read_solution(tmp_path / "solution", instance).items].tolist() == [
        50,
        70,
    ]


WRONG = [
    (
        CLEAN.replace("DIMENSION:\t4", "DIMENSION:\t5"),
        "line 14: DIMENSION is 5, but the file lists 4",
    ),
    (
        CLEAN.replace("ITEMS: \t4", "ITEMS: \t3"),
        "line 19: NUMBER OF ITEMS is 3, but the file lists 4",
    ),
    (CLEAN[:-5], "line 19: expected 4 values.*truncated"),
    ("\n".join(LINES[:14]), "line 14: .*without an ITEMS SECTION"),
    ("\n".join(LINES[:9]), "no NODE_COORD_SECTION"),
    (CLEAN.replace("70\t6\t4", "70\t6\t5"), "line 18: item 3 is at city 5"),
    (CLEAN.replace("4.2", "NaN"), "line 14: the y coordinate is 'NaN'"),
    (CLEAN.replace("4.2", "4,2"), "line 14: .*decimals with a point"),
    (CLEAN.replace("20\t8", "20\t-8"), "line 17: item 2 has a negative weight"),
    (CLEAN.replace("RATIO: \t2", "RATIO: \t-2"), "line 8: RENTING RATIO is negative"),
    (CLEAN.replace("RATIO: \t2", "RATIO: \tinf"), "line 8: .*not a finite number"),
    (CLEAN.replace("0.5", "2"), r"line 6: MIN SPEED \(2\) exceeds"),
    (CLEAN.replace("0.5", "0"), "line 6: MIN SPEED is 0"),
    (CLEAN.replace("CEIL_2D", "MAN_2D"), "line 9: the edge type 'MAN_2D'"),
    (CLEAN.replace("DIMENSION:\t4", "DIMENSION:\t999999999"), "line 3: .*limit of 200,000"),
    (CLEAN.replace("ITEMS: \t4", "ITEMS: \t2000001"), "line 4: .*limit of 2,000,000"),
    (CLEAN.replace("3\t3\t4", "2\t3\t4"), "line 13: city 2 is listed twice"),
    (CLEAN.replace("MAX SPEED", "TOP SPEED"), "no MAX SPEED"),
    (CLEAN + CLEAN, "a second time"),
    ("<!DOCTYPE html>\n<html>404</html>", "line 1: this is an HTML page"),
    (" \n", "empty"),
    (gzip.compress(CLEAN.encode())[:-20], "gzip data is truncated"),
    (b"Rar!\x1a\x07\x00", "rar data is truncated"),
    (AS_JSON[:200], r"line \d+: the JSON is damaged"),
    (AS_JSON.replace('"weight": 8', '"weight": NaN'), "'weight' in entry 2 of 'items'"),
]


@pytest.mark.parametrize(("content", "message"), WRONG, ids=[message for _, message in WRONG])
def test_wrong_files_name_the_file_the_line_and_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=re.escape(str(tmp_path / "hamlet.ttp")) + ".*" + message):
        read(tmp_path, content)


@SEEDED
@given(
    st.integers(0, 10**6),
    st.integers(2, 30),
    st.integers(0, 40),
    st.floats(1e-3, 1e3),
    st.integers(0, 3),
)
def test_writing_and_reading_changes_nothing(tmp_path, seed, cities, items, scale, first):
    base = random_instance(seed, cities, items)
    instance = dataclasses.replace(
        base,
        coordinates=base.coordinates * scale - 7,
        profits=base.profits / scale,
        rent=scale,
        first_item_number=first if items else 1,
    )
    again = read_instance(write_instance(tmp_path / "x.ttp", instance))
    assert (again.checksum, again.first_item_number) == (
        instance.checksum,
        instance.first_item_number,
    )


def test_the_checksum_sees_every_part_of_the_content():
    changes = {
        "coordinates": HAMLET.coordinates[::-1],
        "profits": HAMLET.profits + 1,
        "rent": 3.0,
        "weights": HAMLET.weights + 1,
        "item_cities": HAMLET.item_cities[::-1],
        "capacity": 11.0,
        "min_speed": 0.4,
        "max_speed": 2.0,
        "edge_type": "EUC_2D",
    }
    sums = {dataclasses.replace(HAMLET, **{key: value}).checksum for key, value in changes.items()}
    assert len(sums - {HAMLET.checksum}) == len(changes)
