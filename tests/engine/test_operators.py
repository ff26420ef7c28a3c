import ast
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from engine import operators
from engine.model import InputError
from engine.operators import OPERATORS, Operator
from tests.support import ROOT, cli, finished_search, random_instance


def test_the_worked_example_is_one_module_and_one_line(instance_file):
    module, line = re.findall(
        r"```(?:python|text)\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S
    )
    shutil.copytree(ROOT / "engine", "engine")
    Path("engine/memetic/jolting.py").write_text(module)
    listed = Path("engine/operators.py")
    listed.write_text(listed.read_text().replace("OPERATORS = (\n", f"OPERATORS = (\n{line}"))

    def run(*arguments):
        command = [sys.executable, "-m", "ttpqd_tui", *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    assert "jolt" in run("--help")
    opened = cli("--batch", instance_file, "--iterations", 0, "--json").json
    alone = json.loads(
        run("--batch", instance_file, "--tour", "jolt", "--iterations", 2000, "--json")
    )
    assert alone["cells"] > opened["cells"]
    mixed = json.loads(
        run("--batch", instance_file, "--iterations", 8000, "--out", "run", "--json")
    )
    assert b'"jolt"' in Path("run/checkpoint.zip").read_bytes()
    # A release without that operator still opens the run.
    assert cli("--batch", "--resume", "run", "--iterations", 8100, "--json").json["z"] >= mixed["z"]


def test_only_the_list_and_the_presets_name_an_operator():
    names = {operator.name for operator in OPERATORS}
    found = set()
    for path in (
        p
        for package in ("engine", "instances", "ttpqd_tui")
        for p in (ROOT / package).rglob("*.py")
    ):
        for node in ast.walk(ast.parse(path.read_text())):
            # "eax" is also a way to make P0.
            if isinstance(node, ast.Constant) and node.value in names - {"eax"}:
                found.add(path.name)
    assert found == {"operators.py", "format1.py"}


def test_the_list_has_no_constant_for_an_operators_name():
    """With one, the test above would miss the modules that use it."""
    names = {operator.name for operator in OPERATORS}
    values = vars(operators).values()
    assert not [v for v in values if isinstance(v, Operator) or (isinstance(v, str) and v in names)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"nonsense": 1}, "no parameter 'nonsense'"),
        ({"mutations": 2.5}, "mutations must be"),
        ({"damping": -1}, "damping must be a float from 0"),
    ],
)
def test_wrong_parameters_are_refused_by_name(change, cause):
    with pytest.raises(InputError, match=cause):
        finished_search(random_instance(0), tuning=change, iterations=0)
