"""Matrix exponentials for steps that are powers of two, each level the square of the one below.

With z(t) = z(0) exp(G t), `powers[level]` moves z by one step. ``z @ probes[level]`` gives some
quantities at the start of that step and after each of its eighths, nine columns to a quantity.
"""

from typing import Any

from numba.extending import register_jitable

from mealcore.studies.cohort.dense import apply, product
from mealcore.studies.cohort.rows import LANES, OPTIONS, block

RA = 0  # the first of the probes
LEVELS = 48
LOWEST = 3  # the first level whose eighths are known
ORDER = 6  # of Taylor's series at level 0
MAX_RATE = 1e7  # per minute; beyond it the squares would lose the slow rates to rounding
MAX_ATTEMPTS = 20_000  # in one segment
SMALL_MASS = 1e-3  # times the sitting: below this the tolerances are absolute

_compiled = register_jitable(**OPTIONS)


@_compiled
def lowest(generator: Any, base: float, powers: Any, probes: Any, count: int, size: int) -> None:
    """Level 0, by Taylor's series. The modes for which that is rough die within a few steps."""
    product(generator, generator, powers[1], size)
    product(generator, powers[1], powers[2], size)
    rows = size * generator.shape[1] // LANES
    one, two, three = block(generator, 0), block(powers[1], 0), block(powers[2], 0)
    total, tail, cube = block(powers[0], 0), block(powers[3], 0), base * base * base
    for i in range(rows):
        tail[i] = (one[i] + (two[i] + three[i] * (base / 6)) * (base / 5)) * (cube * base / 24)
    product(powers[2], powers[3], powers[0], size)
    for i in range(rows):
        total[i] = total[i] + (one[i] + (two[i] + three[i] * (base / 3)) * (base / 2)) * base
    for i in range(size):
        powers[0, i, i] += 1
    product(powers[0], probes[0], probes[1], size)
    for i in range(size):
        for first in range(0, count, 9):
            probes[0, i, first + 8] = probes[1, i, first]


@_compiled
def double(powers: Any, probes: Any, count: int, level: int, size: int) -> None:
    """Fill the level above `level`."""
    product(powers[level], powers[level], powers[level + 1], size)
    early, late = probes[level], probes[level + 1]
    product(powers[level], early, late, size)
    for i in range(size):
        for first in range(0, count, 9):
            for k in range(4, 0, -1):
                late[i, first + 4 + k] = late[i, first + 2 * k]
            for k in range(5):
                late[i, first + k] = early[i, first + 2 * k]


@_compiled
def differences(seen: Any, small: float) -> float:
    """Turn R_A at the eighths into Newton's coefficients, and return their relative error."""
    largest = 0.0
    for i in range(RA, RA + 9):
        largest = max(largest, abs(seen[i]))
    for order in range(8):
        for i in range(RA + 8, RA + order, -1):
            seen[i] = (seen[i] - seen[i - 1]) * (1 / (order + 1))
    # The last two terms, each with its largest factor within the step.
    return (640 * abs(seen[RA + 7]) + 640 * abs(seen[RA + 8])) / (largest + small)


@_compiled
def interpolated(seen: Any, eighths: float) -> float:
    """R_A within the step, from what `differences` left."""
    value = seen[RA + 8]
    for order in range(7, -1, -1):
        value = seen[RA + order] + (eighths - order) * value
    return max(value, 0.0)


@_compiled
def move(
    z: Any, time: float, level: int, base: float, generator: Any, powers: Any, spare: Any, size: int
) -> None:
    """Advance `z` by any time up to the step of `level`."""
    step = base * (1 << level)
    while time >= base:
        if time >= step:
            time -= step
            apply(z, powers[level], spare[0], 0, size)
            for i in range(size):
                z[i] = spare[0, i]
        level, step = level - 1, step / 2
    if time > 0:
        for order in range(ORDER, 0, -1):
            apply(z if order == ORDER else spare[1], generator, spare[0], 0, size)
            for i in range(size):
                spare[1, i] = z[i] + spare[0, i] * (time / order)
        for i in range(size):
            z[i] = spare[1, i]
