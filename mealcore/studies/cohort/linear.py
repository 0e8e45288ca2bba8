"""Matrix exponentials for people whose equations are linear, as weighted sums of a few matrices.

The vector z holds the eating rate, the states and the ledger. Only the interpolation of R_A limits
a step. That it is smooth over eight steps of level 0 also shows that these are short enough.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable

from mealcore.studies.cohort import levels
from mealcore.studies.cohort.dense import apply
from mealcore.studies.cohort.levels import LEVELS, LOWEST, MAX_ATTEMPTS, RA, SMALL_MASS
from mealcore.studies.cohort.rows import LANES, OPTIONS, block
from mealcore.studies.cohort.summary import MASS, PEAK, PEAK_TIME

PROBES = 9
PROBE_ROWS = -(-PROBES // LANES)
LONGEST_BASE = 2.0**-3  # minutes at level 0
STABLE = 3  # the base times the fastest rate; the series is stable up to 3.5
REFINEMENTS = 4  # how often a person starts again, with a sixteenth of the base

_compiled = register_jitable(**OPTIONS)


@_compiled
def _advance(
    generator: Any,
    base: float,
    size: int,
    z: Any,
    schedule: Any,
    t: Any,
    rtol: float,
    powers: Any,
    probes: Any,
    ra: Any,
) -> bool:
    """Take `z` from zero through `schedule`, and fill `ra`. False if `base` is too long."""
    seen, spare = np.zeros(probes.shape[2]), np.zeros((2, len(z)))
    per_mass = 0.0
    for i in range(size):
        z[i], probes[0, i, RA] = 0, generator[i, size - 2]
        per_mass = max(per_mass, abs(generator[i, size - 2]) if i else 0.0)
    levels.lowest(generator, base, powers, probes, PROBES, size)
    known, wishes, output, small = 0, 0, 0, 0.0
    for segment in schedule:
        if segment.sitting > 0:
            small = SMALL_MASS * segment.sitting * per_mass
        for i in range(1, size):
            z[i] += segment.impulse * generator[0, i]
        z[0] = segment.rate
        while output < len(t) and t[output] < segment.start:
            ra[output] = 0
            output += 1
        length, elapsed, level = min(segment.end, t[-1]) - segment.start, 0.0, LOWEST
        for attempt in range(MAX_ATTEMPTS + 1):
            if level < LOWEST or attempt == MAX_ATTEMPTS:
                return False
            while known < level:
                levels.double(powers, probes, PROBES, known, size)
                known += 1
            step, left = base * (1 << level), length - elapsed
            apply(z, probes[level], seen, 0, size)
            rough = levels.differences(seen, small + 1e-300) / rtol
            if not rough <= 1:
                level -= 1
                continue
            while output < len(t) and t[output] < segment.end:
                eighths = (t[output] - segment.start - elapsed) * (8 / step)
                if eighths > 8 and step < left:
                    break
                ra[output] = levels.interpolated(seen, eighths)
                output += 1
            levels.move(z, min(step, left), level, base, generator, powers, spare, size)
            if step >= left:
                break
            elapsed += step
            if rough < 1 / 100 and level < LEVELS - 1:
                # A new level costs as much as many steps, so one for long steps must be earned.
                wishes += level == known
                if level < known or step < 16 or wishes > size:
                    level, wishes = level + 1, wishes if level < known else 0
    return True


def integrate(
    basis: Any,
    weights: Any,
    size: int,
    schedule: Any,
    bounds: Any,
    t: Any,
    rtol: float,
    powers: Any,
    probes: Any,
    curves: Any,
    summaries: Any,
) -> None:
    """Fill `summaries`, and `curves` if it has columns. One who fails keeps the summary given.

    Args:
        basis: Matrices, padded as for `dense`.
        weights: People by those matrices. A person's sum is G, and dz/dt = z G.
        size: The length of z without padding.
        schedule: SEGMENT records, none of which starts after the last time.
        bounds: Each person's range of those records, which is not empty.
        powers: Zeros, for one more matrix like G than there are `LEVELS`.
        probes: Zeros, for as many levels of probes.
    """
    generator, z, ra = powers[LEVELS], np.zeros(basis.shape[1]), np.zeros(len(t))
    width = basis.shape[1] // LANES
    for person in range(len(weights)):
        total, fastest = block(generator, 0), 0.0
        for row in range(size * width):
            part = weights[person, 0] * block(basis[0], 0)[row]
            for k in range(1, len(basis)):
                part = part + weights[person, k] * block(basis, k * basis.shape[1] * width)[row]
            total[row] = part
        for i in range(1, size):
            rate = 0.0
            for j in range(1, size):
                rate += abs(generator[i, j])
            fastest = max(fastest, rate)
        if not fastest < levels.MAX_RATE:
            continue
        base = LONGEST_BASE
        while base * fastest > STABLE:
            base /= 2
        own, gap = schedule[bounds[person, 0] : bounds[person, 1]], np.nan
        for _ in range(REFINEMENTS):
            if _advance(generator, base, size, z, own, t, rtol, powers, probes, ra):
                gap = 0.0
                break
            base /= 16

        eaten, peak = 0.0, 0
        for segment in own:
            eaten += segment.impulse + segment.rate * (min(segment.end, t[-1]) - segment.start)
        for i in range(1, size):
            gap += z[i]
        if abs(gap - eaten) <= 1e-6 * eaten:
            for i in range(len(t)):
                peak = i if ra[i] > ra[peak] else peak
            for i in range(curves.shape[1]):
                curves[person, i] = ra[i]
            found = summaries[person]
            found[PEAK], found[PEAK_TIME], found[MASS] = ra[peak], t[peak], z[size - 2]
