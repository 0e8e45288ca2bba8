"""Compile the integrator and a model's equations for the processor at hand, and run them."""

import math
import threading
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numba
import numpy as np

from mealcore.checks import Array
from mealcore.meals import Segment
from mealcore.models import Model
from mealcore.studies.cohort import elementary, lanes
from mealcore.studies.cohort.rows import LANES
from mealcore.studies.cohort.source import Source

_compiling = threading.Lock()


def integrate(
    model: Model,
    source: Source,
    values: Array,
    schedules: Sequence[list[Segment]],
    t: Array,
    rtol: float,
    curves: Array,
    summary: Array,
) -> None:
    """Run `lanes.integrate`, with one schedule for all people or one for each."""
    with _compiling:
        integrator, equations = _integrator(), _equations(source.text)
    fasting = [Segment(t[-1], math.inf, 0.0, 0.0, 1.0)]  # nothing is eaten, and any D will do
    schedules = [schedule or fasting for schedule in schedules]
    ends = np.cumsum([0, *map(len, schedules)], dtype=np.intp)
    bounds = np.empty((len(values), 2), np.intp)
    bounds[:, 0], bounds[:, 1] = ends[:-1], ends[1:]
    rows = np.array([row for schedule in schedules for row in schedule], lanes.SEGMENT)
    stomach = np.array([model.stomach.count(name) for name in model.states], float)
    integrator(
        equations, stomach, values, rows, bounds, np.append(t, math.inf), rtol,
        _aligned_zeros(lanes.work_rows(len(stomach), source.fixed_rows) * LANES),
        np.zeros(LANES, lanes.LANE), curves, summary.view(lanes.SUMMARY)[:, 0],
    )  # fmt: skip


def _aligned_zeros(size: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size]


@cache
def _integrator() -> Any:
    vector, matrix = numba.float64[::1], numba.float64[:, ::1]
    segments, states, summaries = (
        numba.from_dtype(kind)[::1] for kind in (lanes.SEGMENT, lanes.LANE, lanes.SUMMARY)
    )
    signature = numba.void(
        numba.types.FunctionType(lanes.EQUATIONS), vector, matrix, segments, numba.intp[:, ::1],
        vector, numba.float64, vector, states, matrix, summaries,
    )  # fmt: skip
    options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, **lanes.OPTIONS}
    # Numba renews this cache only when lanes.py changes; touch it after editing rows.py.
    try:
        return numba.njit(signature, cache=True, **options)(lanes.integrate)
    except (RuntimeError, OSError):  # there is nowhere to keep it
        return numba.njit(signature, **options)(lanes.integrate)


@lru_cache(maxsize=64)
def _equations(text: str) -> Any:
    names: dict[str, Any] = {"elementary": elementary}
    exec(text, names)
    return numba.cfunc(lanes.EQUATIONS, **lanes.OPTIONS)(names["equations"])
