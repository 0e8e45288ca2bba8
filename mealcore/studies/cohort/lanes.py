"""Dormand and Prince's adaptive Runge-Kutta pair, for people side by side in vector lanes.

Every lane has its own person, time and step, and takes the next person when it is done. No number
passes between lanes. The model is only a function pointer here, so one compilation serves all
models.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable
from scipy.integrate import RK45

from mealcore.studies.cohort.elementary import LOG_2, ROUNDER, exp
from mealcore.studies.cohort.rows import BLOCK, LANES, OPTIONS, block, exponent_plus_2_52, if_less

# The rows that follow the model's n states, counted from n. R_A is the slope of APPEARED.
CLOCK, APPEARED, LOST, EXTRA_ROWS = range(4)
# The rows that stay fixed during a segment. What is derived from them follows the parameters.
IMPULSE, RATE, SIZE, PARAMETERS = range(4)
# The model is asked for the derived rows and an impulse's jump, for the slopes, or for R_A alone.
PREPARE, SLOPES, OUTPUT = range(3)
# The rows that steer the steps: the segment, the step, and the output. See `_judge` for RA.
START, END, LENGTH, SMALL, ELAPSED, ATTEMPTS, STEP, NEXT_STEP, FINISHED = range(9)
BEFORE, PER_FIFTH, UNTIL, NEXT_TIME, RA = range(9, 14)
CONTROL_ROWS = RA + 7

FIRST_STEP = 0.5  # minutes, after each edge of a meal
MAX_ATTEMPTS = 5000  # in one segment; by then a stiff solver would have been faster
SMALL_MASS = 0.1  # times D: below this a state's tolerance is absolute
SMALL_RA = 3e-3  # times D per minute: the same for R_A
MIN_SCALE = 1e-12  # how far both are lowered for a person with a low peak

# Weights of the seven slopes: for stages 2 to 7, of which the last is the solution; for the dense
# output at the four inner fifths of the step; and for the solution of lower order.
WEIGHTS = np.zeros((11, 7))
WEIGHTS[:5, :5], WEIGHTS[5, :6] = RK45.A[1:], RK45.B
WEIGHTS[6:10] = (np.arange(1, 5)[:, None] / 5) ** np.arange(1, 5) @ RK45.P.T
WEIGHTS[10] = WEIGHTS[5] + RK45.E
FRACTIONS = WEIGHTS.sum(axis=1)
# The pair's estimate passes through zero now and then, and hardly sees a switch early in a step.
# A small share of the slopes' third divided difference, at 0, 0.3, 0.8 and 1, covers for it.
GUARD = 1e-3 * np.array([-1 / 0.24, 1 / 0.105, -1 / 0.08, 1 / 0.14])

SEGMENT = np.dtype([(name, float) for name in ("start", "end", "impulse", "rate", "sitting")])
SUMMARY = np.dtype([(name, float) for name in ("peak", "peak_time", "appeared")])
LANE = np.dtype(
    [(name, np.intp) for name in ("person", "segment", "output", "entering", "queued")]
    + [(name, float) for name in ("scale", "largest", "eaten", "sitting", "peak", "peak_time")]
)
EQUATIONS = types.void(types.intp, BLOCK, BLOCK, BLOCK)
_compiled = register_jitable(**OPTIONS)


def work_rows(n: int, fixed_rows: int) -> int:
    """The rows of working memory that `integrate` needs."""
    return CONTROL_ROWS + 10 * (n + EXTRA_ROWS) + fixed_rows


@register_jitable(forceinline=True, **OPTIONS)
def _advance(out: Any, point: int, count: int, n: int, x: Any, k: Any, step: Any) -> None:
    """Fill `count` rows of `out` from a row of `WEIGHTS`. Inlining unrolls the sum over stages."""
    for row in range(count):
        slope = WEIGHTS[point, 0] * k[row]
        for stage in range(1, 7):
            if WEIGHTS[point, stage] != 0:
                slope = slope + WEIGHTS[point, stage] * k[stage * (n + EXTRA_ROWS) + row]
        out[row] = x[row] + step * slope
    out[n + CLOCK] = x[n + CLOCK] + step * FRACTIONS[point]


@_compiled
def _attempt(
    equations: Any, n: int, x: Any, k: Any, fixed: Any, control: Any, longest: float
) -> None:
    """Try a step in every lane. Two blocks after `x` get the solution and that of lower order."""
    rows = n + EXTRA_ROWS
    new, trial = block(x, rows), block(x, 2 * rows)
    left = control[LENGTH] - control[ELAPSED]
    left = if_less(longest, left, longest, left)
    control[STEP] = step = if_less(control[NEXT_STEP], left, control[NEXT_STEP], left)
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
    _advance(new, 5, rows, n, x, k, step)
    equations(SLOPES, new, fixed, block(k, 6 * rows))
    for fifth in range(1, 5):
        _advance(trial, 5 + fifth, n, n, x, k, step)
        equations(OUTPUT, trial, fixed, block(control, RA + fifth))
    _advance(trial, 10, n, n, x, k, step)
    equations(OUTPUT, trial, fixed, block(control, RA + 6))
    control[RA], control[RA + 5] = k[n + APPEARED], k[6 * rows + n + APPEARED]


@_compiled
def _judge(n: int, x: Any, k: Any, control: Any, rtol: float) -> None:
    """Take the step in the lanes where its error allows, and choose the next in all.

    The rows from RA come with R_A at the step's six fifths and at the solution of lower order.
    They leave with the coefficients of Newton's polynomial through the six. Its last term, the
    error in R_A and the errors in the states must all be small.
    """
    rows = n + EXTRA_ROWS
    new, rough = block(x, rows), block(x, 2 * rows)
    per_ra = 1 / (abs(control[RA + 5]) + SMALL_RA * control[SMALL])
    part = (control[RA + 5] - control[RA + 6]) * per_ra
    error = part * part
    for order in range(5):
        for row in range(RA + 5, RA + order, -1):
            control[row] = (control[row] - control[row - 1]) * (1 / (order + 1))
    part = control[RA + 5] * per_ra * 16  # the term's largest factor within the step
    error = error + part * part
    for row in range(n):
        part, size = new[row] - rough[row], abs(new[row]) + SMALL_MASS * control[SMALL]
        guard = GUARD[0] * k[row] + GUARD[1] * k[2 * rows + row] + GUARD[2] * k[3 * rows + row]
        guard = (guard + GUARD[3] * k[6 * rows + row]) * control[STEP]
        error = error + (part * part + guard * guard) / (size * size)
    error = error * (1 / (rtol * rtol))

    # The error is squared, so the step goes as its power -1/10. NaN counts as huge.
    growth = 0.87 * exp(-LOG_2 / 10 * (exponent_plus_2_52(error) - ROUNDER))
    step, before = control[STEP], control[ELAPSED]
    control[NEXT_STEP] = step * if_less(0.2, growth, if_less(growth, 4, growth, 4), 0.2)
    left, end = control[LENGTH] - before, control[END]
    control[ELAPSED] = after = if_less(error, 1, before + step, before)
    control[ATTEMPTS] = attempts = control[ATTEMPTS] + 1
    arrived = if_less(error, 1, if_less(step, left, 0, 1), 0)
    control[FINISHED] = if_less(MAX_ATTEMPTS, attempts, 1, arrived)
    until = if_less(0, arrived, end, control[START] + after)
    control[UNTIL] = if_less(error, 1, if_less(until, end, until, end), -math.inf)
    control[BEFORE], control[PER_FIFTH] = before, if_less(1e-300, step, 5 / step, 0)
    for row in range(rows):
        x[row] = if_less(error, 1, new[row], x[row])
        k[row] = if_less(error, 1, k[6 * rows + row], k[row])


@_compiled
def _report(lanes: Any, control: Any, t: Any, curves: Any) -> None:
    """Interpolate R_A at the output times that the steps have passed.

    The lanes with such a time wait in a ring. A loop for each lane would have a length that the
    processor cannot predict, and unsigned indices spare Numba its test for negative ones.
    """
    head = tail = 0
    for i in range(LANES):
        lanes[tail % LANES].queued = i
        tail += control[NEXT_TIME, i] < control[UNTIL, i]
    while head < tail:
        i = lanes[head % LANES].queued
        lane, time = lanes[np.uintp(i)], control[NEXT_TIME, i]
        u = (time - control[START, i] - control[BEFORE, i]) * control[PER_FIFTH, i]
        value = control[RA + 5, i]
        for order in range(4, -1, -1):
            value = control[RA + order, i] + (u - order) * value
        value = max(value, 0.0)
        if curves.shape[1]:
            curves[np.uintp(lane.person), np.uintp(lane.output)] = value
        if value > lane.peak:
            lane.peak, lane.peak_time = value, time
        lane.output += 1
        control[NEXT_TIME, i] = time = t[np.uintp(lane.output)]
        lanes[tail % LANES].queued = i
        head, tail = head + 1, tail + (time < control[UNTIL, i])


@_compiled
def _enter(
    lane: Any, i: int, segment: Any, stomach: Any, x: Any, fixed: Any, control: Any, end: float
) -> None:
    """Set lane `i` at the start of a segment, just before its impulse."""
    n = len(stomach)
    if segment.sitting > 0:
        content = 0.0
        for row in range(n):
            content += stomach[row] * x[row, i]
        size = max(content, 0.0) + segment.sitting
        fixed[SIZE, i], control[SMALL, i] = size, size * lane.scale
        lane.largest, lane.sitting = max(lane.largest, size), segment.start
    x[n + CLOCK, i] = segment.start - lane.sitting
    fixed[IMPULSE, i], fixed[RATE, i] = segment.impulse, segment.rate
    length = min(segment.end, end) - segment.start
    control[LENGTH, i], control[ELAPSED, i], control[NEXT_STEP, i] = length, 0, FIRST_STEP
    control[START, i], control[END, i], control[ATTEMPTS, i] = segment.start, segment.end, 0
    lane.eaten += segment.impulse + segment.rate * length


@_compiled
def _finish(lane: Any, i: int, n: int, x: Any, summary: Any) -> bool:
    """Close the books of the person in lane `i`; False if that person must start again."""
    gap = x[n + APPEARED, i] + x[n + LOST, i] - lane.eaten
    for row in range(n):
        gap += x[row, i]
    if not abs(gap) <= 1e-6 * lane.eaten:
        return True
    needed = lane.peak / (SMALL_RA * lane.largest)
    if needed < lane.scale / 4 and lane.scale > MIN_SCALE and lane.eaten > 0:
        # The peak is lower than the absolute tolerances took it to be.
        lane.scale = max(needed, MIN_SCALE)
        return False
    summary.peak, summary.peak_time = lane.peak, lane.peak_time
    summary.appeared = x[n + APPEARED, i]
    return True


def integrate(
    equations: Any,
    stomach: Any,
    values: Any,
    schedule: Any,
    own: Any,
    bounds: Any,
    t: Any,
    rtol: float,
    longest: float,
    work: Any,
    lanes: Any,
    curves: Any,
    summaries: Any,
) -> None:
    """Fill `summaries`, and `curves` if it has columns. One who fails keeps the summary given.

    Args:
        equations: The model's compiled `source`.
        stomach: 1 for each state in the stomach, and 0 for each other.
        values: People by parameters.
        schedule: SEGMENT records, none of which starts after the last time.
        own: Those records by parameters: what the sitting sets, and NaN for the person's value.
        bounds: Each person's range of those records, which is not empty.
        t: The times to report at, followed by infinity.
        longest: The longest step.
        work: `work_rows` rows of zeros.
        lanes: A LANE record of zeros for each lane.
    """
    n, people = len(stomach), len(values)
    rows = n + EXTRA_ROWS
    control, x = block(work, 0), block(work, CONTROL_ROWS)
    jump, k, fixed = block(x, rows), block(x, 3 * rows), block(x, 10 * rows)
    waiting = busy = min(LANES, people)
    for i in range(LANES):
        lane = lanes[i]
        lane.person, lane.entering, lane.segment, lane.scale = i, i < people, -1, 1

    control[NEXT_TIME], entering = math.inf, True
    while busy:
        if entering:
            for i in range(LANES):
                lane = lanes[i]
                if not lane.entering:
                    continue
                lane.entering = False
                if lane.segment < 0:
                    lane.segment, lane.peak_time = bounds[lane.person, 0], t[0]
                    lane.output, lane.largest, lane.eaten, lane.peak = 0, 0, 0, 0
                    while t[lane.output] < schedule[lane.segment].start:
                        lane.output += 1
                    control[NEXT_TIME, i] = t[lane.output]
                    for row in range(rows):
                        x[row, i] = 0
                if schedule[lane.segment].sitting > 0:
                    for row in range(values.shape[1]):
                        value = own[lane.segment, row]
                        value = values[lane.person, row] if math.isnan(value) else value
                        fixed[PARAMETERS + row, i] = value
                _enter(lane, i, schedule[lane.segment], stomach, x, fixed, control, t[-2])
            # In the other lanes, these calls give the very numbers that are there already.
            equations(PREPARE, x, fixed, jump)
            for row in range(rows):
                x[row] = if_less(0, fixed[IMPULSE], x[row] + jump[row], x[row])
            fixed[IMPULSE] = 0
            equations(SLOPES, x, fixed, k)
            entering = False

        _attempt(equations, n, x, k, fixed, control, longest)
        _judge(n, x, k, control, rtol)
        _report(lanes, control, t, curves)

        for i in range(LANES):
            lane = lanes[i]
            if not control[FINISHED, i] or lane.person >= people:
                continue
            lane.segment += 1
            lane.entering = entering = True
            stiff = control[ATTEMPTS, i] > MAX_ATTEMPTS
            if not stiff and lane.segment < bounds[lane.person, 1]:
                continue
            lane.segment, control[NEXT_TIME, i] = -1, math.inf
            if stiff or _finish(lane, i, n, x, summaries[lane.person]):
                lane.person, lane.scale, lane.entering = waiting, 1, waiting < people
                busy -= waiting >= people
                waiting += 1
