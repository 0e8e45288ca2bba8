"""Take people through their schedules side by side in vector lanes, by the `steps` of one method.

Every lane has its own person, time and step, and takes the next person when it is done. No number
passes between lanes. The model is only a function pointer here, so one compilation serves all
models.
"""

import math
from typing import Any

import numpy as np

from mealcore.studies.cohort import layout as at
from mealcore.studies.cohort import steps, summary
from mealcore.studies.cohort.layout import EXTRA_ROWS, POINTS, RA
from mealcore.studies.cohort.rows import LANES, block, if_less
from mealcore.studies.cohort.steps import compiled, inlined
from mealcore.studies.cohort.summary import TARGET_HIGH, TARGET_LOW

FIRST_STEP = 0.5  # minutes, after each edge of a meal
MIN_SCALE = 1e-12  # how far the absolute tolerances are lowered for a person with a low peak
SCALE_OF_ZERO = 1e-3  # of a state that is no mass and starts at zero, as in `simulate`


@inlined
def _value(control: Any, output: int, i: int, fifths: float) -> float:
    first = RA + POINTS * output
    value = control[first + 5, i]
    for order in range(4, -1, -1):
        value = control[first + order, i] + (fifths - order) * (1 / (order + 1)) * value
    return value


@inlined
def _note_glucose(lane: Any, glucose: float, since: float) -> None:
    low, high = min(lane.glucose, glucose), max(lane.glucose, glucose)
    if high < TARGET_LOW or low > TARGET_HIGH:
        lane.outside += since
    elif low < TARGET_LOW or high > TARGET_HIGH:
        lane.outside += since * (1 - (min(high, TARGET_HIGH) - max(low, TARGET_LOW)) / (high - low))
    lane.glucose = glucose
    lane.peak_glucose = max(lane.peak_glucose, glucose)
    lane.lowest_glucose = min(lane.lowest_glucose, glucose)


@compiled
def _report(lanes: Any, outputs: int, control: Any, t: Any, curves: Any) -> None:
    """Interpolate the outputs at the times that the steps have passed.

    The lanes with such a time wait in a ring. A loop for each lane would have a length that the
    processor cannot predict, and unsigned indices spare Numba its test for negative ones.
    """
    head = tail = 0
    for i in range(LANES):
        lanes[tail % LANES].queued = i
        tail += control[at.NEXT_TIME, i] < control[at.UNTIL, i]
    while head < tail:
        i = lanes[head % LANES].queued
        lane, time = lanes[np.uintp(i)], control[at.NEXT_TIME, i]
        fifths = (time - control[at.START, i] - control[at.BEFORE, i]) * control[at.PER_FIFTH, i]
        ra = max(_value(control, 0, i, fifths), 0.0)
        if ra > lane.peak:
            lane.peak, lane.peak_time = ra, time
        if curves.shape[1]:
            curves[np.uintp(lane.person), np.uintp(lane.output)] = ra
        for output in range(1, outputs):
            value = _value(control, output, i, fifths)
            if output == 1:
                _note_glucose(lane, value, time - t[np.uintp(max(lane.output - 1, 0))])
            if curves.shape[1]:
                column = output * (len(t) - 1) + lane.output
                curves[np.uintp(lane.person), np.uintp(column)] = value
        lane.output += 1
        control[at.NEXT_TIME, i] = time = t[np.uintp(lane.output)]
        lanes[tail % LANES].queued = i
        head, tail = head + 1, tail + (time < control[at.UNTIL, i])


@compiled
def _begin(
    lane: Any, i: int, start: float, n: int, x: Any, fixed: Any, control: Any, t: Any
) -> None:
    """Clear lane `i` for a person whose first segment begins at `start`."""
    lane.output, lane.largest, lane.eaten, lane.sitting = 0, 0, 0, start
    lane.peak, lane.peak_time, lane.glucose, lane.outside = 0, t[0], 0, 0
    lane.peak_glucose, lane.lowest_glucose = -math.inf, math.inf
    control[at.HIGHEST, i], control[at.LOWEST, i] = -math.inf, math.inf
    control[at.NEXT_TIME, i] = t[0]
    fixed[at.SIZE, i], control[at.SMALL, i] = 1, lane.scale  # any D suits an empty stomach
    for row in range(n + at.INTEGRATED):
        x[row, i] = 0


@compiled
def _enter(
    lane: Any, i: int, segment: Any, states: Any, x: Any, fixed: Any, control: Any, end: float
) -> None:
    """Set lane `i` at the start of a segment, just before its impulse."""
    n = len(states)
    if segment.sitting > 0:
        content = 0.0
        for row in range(n):
            content += states[row].stomach * x[row, i]
        size = max(content, 0.0) + segment.sitting
        fixed[at.SIZE, i], control[at.SMALL, i] = size, size * lane.scale
        lane.largest, lane.sitting = max(lane.largest, size), segment.start
    x[n + at.CLOCK, i] = clock = segment.start - lane.sitting
    fixed[at.IMPULSE, i], fixed[at.RATE, i] = segment.impulse, segment.rate
    fixed[at.LEVEL, i] -= fixed[at.SLOPE, i] * clock
    control[at.LENGTH, i] = length = min(segment.end, end) - segment.start
    control[at.ELAPSED, i], control[at.ATTEMPTS, i], control[at.NEXT_STEP, i] = 0, 0, FIRST_STEP
    control[at.START, i], control[at.END, i] = segment.start, segment.end
    lane.eaten += segment.impulse + segment.rate * length


@compiled
def _finish(
    lane: Any, i: int, states: Any, x: Any, control: Any, span: float, valid: Any, found: Any
) -> bool:
    """Close the books of the person in lane `i`; False if that person must start again."""
    n = len(states)
    gap = x[n + at.APPEARED, i] + x[n + at.LOST, i] - lane.eaten
    for row in range(n):
        gap += states[row].is_mass * x[row, i]
    if not abs(gap) <= 1e-6 * lane.eaten:
        return True
    needed = lane.peak / (steps.SMALL_RA * lane.largest)
    if needed < lane.scale / 4 and lane.scale > MIN_SCALE and lane.eaten > 0:
        # The peak is lower than the absolute tolerances took it to be.
        lane.scale = max(needed, MIN_SCALE)
        return False
    found[summary.PEAK], found[summary.PEAK_TIME] = lane.peak, lane.peak_time
    found[summary.MASS] = x[n + at.APPEARED, i]
    if len(found) > summary.PEAK_GLUCOSE:
        found[summary.PEAK_GLUCOSE] = lane.peak_glucose
        found[summary.LOWEST_GLUCOSE] = lane.lowest_glucose
        found[summary.IN_RANGE] = TARGET_LOW <= lane.glucose <= TARGET_HIGH
        if span > 0:
            found[summary.IN_RANGE] = max(1 - lane.outside / span, 0.0)
        lowest, highest = control[at.LOWEST, i], control[at.HIGHEST, i]
        found[summary.LEFT_RANGE] = lowest < valid[0] or highest > valid[1]
    return True


def integrate(
    equations: Any,
    states: Any,
    shown: Any,
    outputs: int,
    valid: Any,
    values: Any,
    schedule: Any,
    doses: Any,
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
        states: A STATE record for each.
        shown: The indices of those states that the outputs depend on.
        outputs: How many outputs there are.
        valid: The ends of the model's `glucose_range`.
        values: People by parameters.
        schedule: SEGMENT records, none of which starts after the last time. The jump of a
            person's first is taken from zero, and any earlier time is reported from within it.
        doses: Those records by the rows from BOLUS to ALONE, or by none if there is no insulin.
        own: Those records by parameters: what the sitting sets, and NaN for the person's value.
        bounds: Each person's range of those records, which is not empty.
        t: The times to report at, followed by infinity.
        longest: The longest step.
        work: `work_rows` rows of zeros.
        lanes: A LANE record of zeros for each lane.
    """
    n, people = len(states), len(values)
    rows = n + EXTRA_ROWS
    control, x = block(work, 0), block(work, at.CONTROL_ROWS)
    jump, initial, k = block(x, rows), block(x, 2 * rows), block(x, 3 * rows)
    largest, fixed = block(x, 10 * rows), block(x, 11 * rows)
    waiting = busy = min(LANES, people)
    for i in range(LANES):
        lane = lanes[i]
        lane.person, lane.entering, lane.fresh, lane.scale = i, i < people, i < people, 1

    control[at.NEXT_TIME], entering = math.inf, True
    while busy:
        if entering:
            for i in range(LANES):
                lane = lanes[i]
                if not lane.entering:
                    continue
                if lane.fresh:
                    lane.segment = bounds[lane.person, 0]
                    _begin(lane, i, schedule[lane.segment].start, n, x, fixed, control, t)
                if lane.fresh or schedule[lane.segment].sitting > 0:
                    for row in range(values.shape[1]):
                        value = own[lane.segment, row]
                        value = values[lane.person, row] if math.isnan(value) else value
                        fixed[at.PARAMETERS + row, i] = value
                for row in range(doses.shape[1]):
                    fixed[at.BOLUS + row, i] = doses[lane.segment, row]
                _enter(lane, i, schedule[lane.segment], states, x, fixed, control, t[-2])
            # In the other lanes, these calls give the very numbers that are there already.
            equations(at.PREPARE, x, fixed, jump)
            for i in range(LANES):
                lane = lanes[i]
                for row in range(n * (lane.entering & lane.fresh)):
                    x[row, i] = initial[row, i]
                    largest[row, i] = abs(initial[row, i]) or SCALE_OF_ZERO
                lane.entering = lane.fresh = False
            given = fixed[at.IMPULSE] + fixed[at.BOLUS]
            for row in range(n + at.INTEGRATED):
                x[row] = if_less(0, given, x[row] + jump[row], x[row])
            fixed[at.IMPULSE] = fixed[at.BOLUS] = 0
            equations(at.SLOPES, x, fixed, k)
            entering = False

        steps.attempt(equations, n, shown, x, k, fixed, control, longest)
        steps.judge(states, outputs, x, k, largest, control, rtol)
        _report(lanes, outputs, control, t, curves)

        for i in range(LANES):
            lane = lanes[i]
            if not control[at.FINISHED, i] or lane.person >= people:
                continue
            lane.segment += 1
            lane.entering = entering = True
            stiff = control[at.ATTEMPTS, i] > steps.MAX_ATTEMPTS
            if not stiff and lane.segment < bounds[lane.person, 1]:
                continue
            lane.fresh, control[at.NEXT_TIME, i] = True, math.inf
            found = summaries[lane.person]
            if stiff or _finish(lane, i, states, x, control, t[-2] - t[0], valid, found):
                lane.person, lane.scale, lane.entering = waiting, 1, waiting < people
                busy -= waiting >= people
                waiting += 1
