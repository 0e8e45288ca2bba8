import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mealcore as mc

ROOT = Path(__file__).parents[1]


def test_importing_and_simulating_load_only_numpy_and_scipy():
    code = """
import sys, mealcore as mc
mc.simulate(mc.DallaMan(), [mc.Meal(0, 50)], [60])
print(*{"pandas", "matplotlib", "sympy", "numba", "libsbml", "tqdm"} & sys.modules.keys())
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.parametrize(
    "line", ["from mealcore import plot", "import mealcore.cli", "from mealcore import Stepper"]
)
def test_the_linter_catches_an_import_that_points_up(tmp_path, line):
    shutil.copytree(ROOT / "mealcore", tmp_path / "mealcore")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    (tmp_path / "mealcore/spatial/stray.py").write_text(line)
    program = shutil.which("lint-imports", path=Path(sys.executable).parent) or "lint-imports"
    run = subprocess.run([program], cwd=tmp_path, capture_output=True)
    assert run.returncode == 1
    assert b"mealcore.spatial.stray -> mealcore" in run.stdout


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "book/api.md").read_text("utf-8")
    assert [name for name in mc.__all__ if not re.search(rf"mealcore\.{name}\b", page)] == []


def test_the_readmes_python_runs():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    names = {}
    exec(code, names)
    assert names["result"].eaten[-1] == 150_000
