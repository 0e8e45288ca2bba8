"""What needs a process of its own: the time to a first result, and a million people's memory."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measure import Row, spread

ROUNDS = 5
BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024
SCRIPT = """
import math
from scipy.integrate import solve_ivp
def rhs(t, x):
    left = (x[0] + x[1]) / 60e3
    switch = math.tanh(2.5 / 0.31 * (left - 0.69)) - math.tanh(2.5 / 0.17 * (left - 0.17))
    emptying = (0.0076 + 0.01945 * (switch + 2)) * x[1]
    return -0.0465 * x[0], 0.0465 * x[0] - emptying, emptying - 0.023 * x[2]
solve_ivp(rhs, (0, 1440), [60e3, 0, 0], "LSODA", range(0, 1441, 5), rtol=1e-10, atol=1e-6)
"""
SIMULATE = "import mealcore as mc; mc.simulate(mc.DallaMan(), mc.Meal(0, 60), range(0, 1441, 5))"
SETUP = """
import mealcore as mc
from benchmarks import workload
model = workload.make("{name}")
people = workload.people(model, {people})
"""
COHORT = """
parameters = dict(zip(workload.varied(model), people.T))
mc.simulate_cohort(model, parameters, workload.MEALS, workload.T, curves={curves})
"""
DIFFRAX = """
from benchmarks import with_diffrax
with_diffrax.adaptive(model.name, "Tsit5", 500)(people, 1e-7, 1e-3)
"""
ROADRUNNER = """
from benchmarks import with_roadrunner
with_roadrunner.cohort(model, "Adams")(people, 1e-7, 1e-3)
"""


def run() -> dict[str, list[Row]]:
    """Wall time, CPU time and peak memory of new processes, from their start to their end."""
    few = SETUP.format(name="dalla-man", people=500)
    cohort = few + COHORT.format(curves=True)
    tasks = {
        "solve_ivp script, one person": SCRIPT,
        "simulate, one person": SIMULATE,
        "simulate_cohort, first use after installing": cohort,
        "simulate_cohort, later uses": cohort,
        "libRoadRunner": few + ROADRUNNER,
        "diffrax": few + DIFFRAX,
    }
    rounds, million = [], []
    with tempfile.TemporaryDirectory() as folder:
        for turn in range(ROUNDS):
            cache = f"{folder}/{turn}"  # empty, so that each round has a first use
            rounds.append([_process(code, cache) for code in tasks.values()])
        for name in ("dalla-man", "alskar", "healthy"):
            code = SETUP.format(name=name, people=10**6) + COHORT.format(curves=False)
            million.append({"model": name, "people": 10**6} | _process(code, cache))
    first = [{"task": task} for task in tasks]
    for row, runs in zip(first, zip(*rounds, strict=True), strict=True):
        for cost in runs[0]:
            row |= spread(cost, [run[cost] for run in runs])
    return {"first-result": first, "million": million}


def _process(code: str, cache: str) -> Row:
    start = time.perf_counter()
    environment = os.environ | {"NUMBA_CACHE_DIR": cache}
    root = Path(__file__).parents[1]
    with subprocess.Popen([sys.executable, "-c", code], cwd=root, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"This failed:\n{code}")
    return {
        "wall_s": time.perf_counter() - start,
        "cpu_s": usage.ru_utime + usage.ru_stime,
        "memory_mb": usage.ru_maxrss * BYTES_PER_MAXRSS / 1e6,
    }
