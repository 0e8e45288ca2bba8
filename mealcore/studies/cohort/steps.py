"""One step of Dormand and Prince's adaptive Runge-Kutta pair, in all lanes at once."""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable
from scipy.integrate import RK45

from mealcore.studies.cohort import layout as at
from mealcore.studies.cohort.elementary import LOG_2, ROUNDER, exp, maximum, minimum
from mealcore.studies.cohort.layout import EXTRA_ROWS, OUTPUT, POINTS, RA, SLOPES
from mealcore.studies.cohort.rows import OPTIONS, block, exponent_plus_2_52, if_less

MAX_ATTEMPTS = 5000  # in one segment; by then a stiff solver would have been faster
# Below these shares, tolerances are absolute: of D for a mass, and of its largest value so far for
# another state; and of D per minute for R_A.
SMALL_STATE, SMALL_RA = 0.1, 3e-3
SMALL_BLOOD = 10  # mg/dL or µU/mL, likewise

# Weights of the seven slopes: for stages 2 to 7, of which the last is the solution; for the dense
# output at the four inner fifths of the step; for the solution of lower order; and for two
# estimates of the error.
WEIGHTS, ROUGH, GAP, GUARD = np.zeros((13, 7)), 10, 11, 12
WEIGHTS[:5, :5], WEIGHTS[5, :6] = RK45.A[1:], RK45.B
WEIGHTS[6:10] = (np.arange(1, 5)[:, None] / 5) ** np.arange(1, 5) @ RK45.P.T
WEIGHTS[ROUGH], WEIGHTS[GAP] = WEIGHTS[5] + RK45.E, RK45.E
FRACTIONS = WEIGHTS.sum(axis=1)
# The pair's estimate passes through zero now and then, and hardly sees a switch early in a step.
# A small share of the slopes' third divided difference, at 0, 0.3, 0.8 and 1, covers for it.
WEIGHTS[GUARD, [0, 2, 3, 6]] = 1e-3 * np.array([-1 / 0.24, 1 / 0.105, -1 / 0.08, 1 / 0.14])
# An output's last term is blind to a corner in the middle of a step. The one before covers for it.
CORNER = 0.3

# Nothing in a step allocates, so Numba need not count the references to arrays.
compiled = register_jitable(_nrt=False, **OPTIONS)
inlined = register_jitable(forceinline=True, _nrt=False, **OPTIONS)


@inlined
def _slope(point: int, row: int, n: int, k: Any) -> Any:
    """The slopes' sum with one set of `WEIGHTS`. Inlining unrolls it."""
    slope = WEIGHTS[point, 0] * k[row]
    for stage in range(1, 7):
        if WEIGHTS[point, stage] != 0:
            slope = slope + WEIGHTS[point, stage] * k[stage * (n + EXTRA_ROWS) + row]
    return slope


@inlined
def _moved(row: int, point: int, n: int, x: Any, k: Any, step: Any) -> Any:
    return x[row] + step * _slope(point, row, n, k)


@inlined
def _advance(out: Any, point: int, count: int, n: int, x: Any, k: Any, step: Any) -> None:
    for row in range(count):
        out[row] = _moved(row, point, n, x, k, step)
    out[n + at.CLOCK] = x[n + at.CLOCK] + step * FRACTIONS[point]


@compiled
def attempt(
    equations: Any, n: int, shown: Any, x: Any, k: Any, fixed: Any, control: Any, longest: float
) -> None:
    """Try a step in every lane. The block after `x` gets the solution."""
    rows = n + EXTRA_ROWS
    new, trial = block(x, rows), block(x, 2 * rows)
    left = control[at.LENGTH] - control[at.ELAPSED]
    left = if_less(longest, left, longest, left)
    control[at.STEP] = step = if_less(control[at.NEXT_STEP], left, control[at.NEXT_STEP], left)
    _advance(trial, 0, n, n, x, k, step)
    equations(SLOPES, trial, fixed, block(k, rows))
    _advance(trial, 1, n, n, x, k, step)
    equations(SLOPES, trial, fixed, block(k, 2 * rows))
    _advance(trial, 2, n, n, x, k, step)
    equations(SLOPES, trial, fixed, block(k, 3 * rows))
    _advance(trial, 3, n, n, x, k, step)
    equations(SLOPES, trial, fixed, block(k, 4 * rows))
    _advance(trial, 4, n, n, x, k, step)
    equations(SLOPES, trial, fixed, block(k, 5 * rows))
    _advance(new, 5, n + at.INTEGRATED, n, x, k, step)
    equations(SLOPES, new, fixed, block(k, 6 * rows))
    for point, place in (6, 1), (7, 2), (8, 3), (9, 4), (ROUGH, 6):
        for row in shown:
            trial[row] = _moved(row, point, n, x, k, step)
        _advance(trial, point, 0, n, x, k, step)
        equations(OUTPUT, trial, fixed, block(control, RA + place))


@inlined
def _interpolate(values: Any, small: Any) -> Any:
    """Turn an output's six values into forward differences, and return its squared error.

    Both the last term and the gap to the solution of lower order must be small.
    """
    per_size = 1 / (abs(values[5]) + small)
    gap = (values[5] - values[6]) * per_size
    for order in range(5):
        for row in range(5, order, -1):
            values[row] = values[row] - values[row - 1]
    last = values[5] * per_size * (16 / 120)  # the term's largest factor within the step
    corner = values[4] * per_size * (CORNER / 24)
    return gap * gap + last * last + corner * corner


@inlined
def _take(error: Any, rows: Any, row: int, value: Any) -> None:
    """Write `value` in the lanes whose step is good."""
    # Without the sum, LLVM makes this a masked store, which is very slow on AMD's processors.
    rows[row] = if_less(error, 1, value, rows[row] + 0.0)


@compiled
def judge(
    states: Any, outputs: int, x: Any, k: Any, largest: Any, control: Any, rtol: float
) -> None:
    """Take the step in the lanes where its error allows, and choose the next in all."""
    n = len(states)
    rows = n + EXTRA_ROWS
    new, last = block(x, rows), block(k, 6 * rows)
    for output in range(outputs):
        control[RA + POINTS * output] = k[n + at.APPEARED + output]
        control[RA + POINTS * output + 5] = last[n + at.APPEARED + output]
    lowest, highest = control[at.LOWEST], control[at.HIGHEST]
    for row in range(RA + POINTS, RA + POINTS + 6 * (outputs > 1)):
        lowest, highest = minimum(lowest, control[row]), maximum(highest, control[row])

    error = _interpolate(block(control, RA), SMALL_RA * control[at.SMALL])
    for output in range(1, outputs):
        error = error + _interpolate(block(control, RA + POINTS * output), SMALL_BLOOD)
    of_states = 0 * control[at.STEP]
    for row in range(n):
        scale = control[at.SMALL] if states[row].is_mass else largest[row]
        size = abs(new[row]) + SMALL_STATE * scale
        part, guard = _slope(GAP, row, n, k), _slope(GUARD, row, n, k)
        of_states = of_states + (part * part + guard * guard) / (size * size)
    error = error + of_states * control[at.STEP] * control[at.STEP]
    error = error * (1 / (rtol * rtol))

    # The error is squared, so the step goes as its power -1/10. NaN counts as huge.
    growth = 0.87 * exp(-LOG_2 / 10 * (exponent_plus_2_52(error) - ROUNDER))
    step, before = control[at.STEP], control[at.ELAPSED]
    control[at.NEXT_STEP] = step * if_less(0.2, growth, if_less(growth, 4, growth, 4), 0.2)
    left, end = control[at.LENGTH] - before, control[at.END]
    control[at.ELAPSED] = after = if_less(error, 1, before + step, before)
    control[at.ATTEMPTS] = attempts = control[at.ATTEMPTS] + 1
    arrived = if_less(error, 1, if_less(step, left, 0, 1), 0)
    control[at.FINISHED] = if_less(MAX_ATTEMPTS, attempts, 1, arrived)
    until = if_less(0, arrived, end, control[at.START] + after)
    control[at.UNTIL] = if_less(error, 1, if_less(until, end, until, end), -math.inf)
    control[at.BEFORE], control[at.PER_FIFTH] = before, if_less(1e-300, step, 5 / step, 0)
    _take(error, control, at.LOWEST, lowest)
    _take(error, control, at.HIGHEST, highest)
    for row in range(n + at.INTEGRATED):
        _take(error, x, row, new[row])
    for row in range(n + at.APPEARED + outputs):
        _take(error, k, row, last[row])
    for row in range(n):
        if not states[row].is_mass:
            largest[row] = maximum(largest[row], abs(x[row]))
