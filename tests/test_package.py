import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mealcore as mc

ROOT = Path(__file__).parents[1]
LAYERS = [
    {"checks", "palette"},
    {"meals", "integrate", "spatial"},
    {"components"},
    {"models"},
    {"simulation"},
    {"io", "studies", "plot"},
    {"cli", "__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def test_importing_and_simulating_load_only_numpy_and_scipy():
    code = """
import sys, mealcore as mc
mc.simulate(mc.DallaMan(), [mc.Meal(0, 50)], [60])
print(*{"pandas", "matplotlib", "sympy", "numba", "libsbml", "tqdm"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.parametrize("part", sorted(HEIGHT))
def test_imports_point_one_way(part):
    paths = [*ROOT.glob(f"mealcore/{part}.py"), *ROOT.glob(f"mealcore/{part}/**/*.py")]
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("mealcore."):
                assert HEIGHT[node.module.split(".")[1]] <= HEIGHT[part], path


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "book/api.md").read_text("utf-8")
    assert [name for name in mc.__all__ if not re.search(rf"mealcore\.{name}\b", page)] == []


def test_the_readmes_python_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    names = {}
    exec(code, names)
    assert names["result"].eaten[-1] == 150_000
