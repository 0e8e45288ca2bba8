"""Compile the integrators and a model's equations for the processor at hand."""

import hashlib
import threading
from functools import cache, lru_cache
from importlib.resources import files
from types import FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

from mealcore.checks import Array
from mealcore.studies.cohort import elementary, exponential, lanes, layout, linear
from mealcore.studies.cohort.rows import LANES, OPTIONS
from mealcore.studies.cohort.source import Source

_compiling = threading.Lock()
# Taken on import, so that it describes the code that was loaded.
_DIGEST = hashlib.sha256(
    b"".join(sorted(f.read_bytes() for f in files(__package__).iterdir() if f.name.endswith(".py")))
).hexdigest()[:16]


def kernel(source: Source) -> tuple[Any, Any]:
    """The integrator that suits `source`, and the equations to pass to it."""
    with _compiling:
        return _integrator(exponential if source.stiff else lanes), _equations(source.text)


def linear_kernel() -> Any:
    """The integrator for linear models, which needs no equations."""
    with _compiling:
        return _integrator(linear)


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = int(np.prod(shape))
    spare = np.zeros(size + 8)
    return spare[-spare.ctypes.data % 64 // 8 :][:size].reshape(shape)


@cache
def _integrator(module: ModuleType) -> Any:
    number, equations = numba.float64, numba.types.FunctionType(layout.EQUATIONS)
    vector, matrix, matrices = number[::1], number[:, ::1], number[:, :, ::1]
    segments, states, records = (
        numba.from_dtype(kind)[::1] for kind in (layout.SEGMENT, layout.STATE, layout.LANE)
    )
    bounds = numba.intp[:, ::1]
    if module is linear:
        return _kept(linear.integrate, numba.void(
            matrices, matrix, numba.intp, segments, bounds, vector, number, matrices, matrices,
            matrix, matrix,
        ))  # fmt: skip
    if module is exponential:
        return _kept(exponential.integrate, numba.boolean(
            equations, matrix, matrix, numba.intp, vector, segments, vector, number, matrices,
            matrices, vector,
        ))  # fmt: skip
    return _kept(lanes.integrate, numba.void(
        equations, states, numba.intp[::1], numba.intp, vector, matrix, segments, matrix, matrix,
        bounds, vector, number, number, vector, records, matrix, matrix,
    ))  # fmt: skip


def _kept(function: Any, signature: Any) -> Any:
    """Compile `function`, or load it from disk if no source in this package has changed."""
    # Numba watches only the function's own file, but it names the cache after the function.
    twin = FunctionType(function.__code__, function.__globals__)
    twin.__qualname__ = f"{function.__name__}_{LANES}_{_DIGEST}"
    options: dict[str, Any] = {"nogil": True, "no_cfunc_wrapper": True, **OPTIONS}
    try:
        return numba.njit(signature, cache=True, **options)(twin)
    except (RuntimeError, OSError):  # there is nowhere to keep it
        return numba.njit(signature, **options)(twin)


@lru_cache(maxsize=64)
def _equations(text: str) -> Any:
    names: dict[str, Any] = {"elementary": elementary}
    exec(text, names)
    return numba.cfunc(layout.EQUATIONS, **OPTIONS)(names["equations"])
