"""Products of small matrices, computed with `rows`.

BLAS would start threads of its own, which compete with the cohort's. A matrix here is a
contiguous array that is padded to a multiple of `LANES` in both directions.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from mealcore.studies.cohort.rows import LANES, OPTIONS, block, if_less

_compiled = register_jitable(**OPTIONS)


@register_jitable(forceinline=True, **OPTIONS)
def _combine(weights: Any, rows: Any, stride: int, first: int, size: int) -> Any:
    """A weighted sum of every `stride`-th row."""
    total = weights[0, first] * rows[first * stride]
    for k in range(first + 1, size):
        total = total + weights[0, k] * rows[k * stride]
    return if_less(abs(total), 1e-150, 0, total)  # subnormal numbers are slow


@_compiled
def product(left: Any, right: Any, out: Any, size: int) -> None:
    """out = left @ right, in the first `size` rows of each."""
    span, width = left.shape[1] // LANES, right.shape[1] // LANES
    for j in range(width):
        # Copied side by side, these columns stay in the fastest cache.
        columns = np.empty((size, LANES))
        for k in range(size):
            block(columns, k)[0] = block(right, k * width)[j]
        for i in range(size):
            total = _combine(block(left, i * span), block(columns, 0), 1, 0, size)
            block(out, i * width)[j] = total


@_compiled
def apply(vector: Any, matrix: Any, out: Any, first: int, size: int) -> None:
    """out = vector[first:size] @ matrix[first:size]"""
    width = matrix.shape[1] // LANES
    for j in range(width):
        block(out, 0)[j] = _combine(block(vector, 0), block(matrix, j), width, first, size)


@_compiled
def eliminate(system: Any) -> None:
    """Solve a few equations in place, by Gauss and Jordan. The last column is the right side."""
    n = len(system)
    for i in range(n):
        best = i
        for row in range(i + 1, n):
            if abs(system[row, i]) > abs(system[best, i]):
                best = row
        per_pivot = 1 / system[best, i]
        for k in range(i, n + 1):
            system[best, k], system[i, k] = system[i, k], system[best, k] * per_pivot
        for row in range(n):
            if row != i:
                for k in range(i + 1, n + 1):
                    system[row, k] -= system[row, i] * system[i, k]
