"""Exponential collocation for one person whose equations are linear apart from one flow.

Within a step that flow is a polynomial in time. With its derivatives and the eating rate put in
front of the states, all is linear: z(t) = z(0) exp(G t), however stiff. Steps are powers of two, as
in `levels`. The polynomial is chosen to equal the flow at five of the step's eighths, and its
defect at the other four controls the step.
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from mealcore.studies.cohort import levels
from mealcore.studies.cohort.dense import apply, eliminate
from mealcore.studies.cohort.levels import LEVELS, LOWEST, MAX_ATTEMPTS, RA, SMALL_MASS
from mealcore.studies.cohort.rows import LANES, OPTIONS, block

NODES = np.array([1, 2, 5, 7, 8])  # in eighths; near Radau's, which damp a stiff feedback
# z holds the flow and its derivatives, then the eating rate, then the states and the ledger.
TERMS = len(NODES)
RATE, STATES = TERMS, TERMS + 1
# z @ probes gives R_A and then each of these, at the start of a step and after each eighth.
SOURCE, SIGNAL, PROBES = 9, 18, 27
PROBE_ROWS = -(-PROBES // LANES)

LONGEST_BASE = 2.0**-13  # minutes at level 0
FIRST_STEP = 0.25  # minutes, after each edge of a meal
DEFECT_SHARE = 0.02  # the defect changes sign at each node, so little of it adds up

_compiled = register_jitable(**OPTIONS)


@_compiled
def _collocate(
    law: Any, fixed: Any, z: Any, probes: Any, step: float, allowed: float, work: Any, system: Any
) -> float:
    """Fit the polynomial in `z` by Newton's method, and return its defect over what is `allowed`.

    `work[0]` comes with the probes as they are without the flow, and `work[1]` leaves with them.
    """
    seen, nudged, rates, nudged_rates, defects = work[1], work[2], work[3], work[4], work[5]
    for _ in range(7):
        apply(z, probes, seen, 0, TERMS)
        for row in range(PROBE_ROWS):
            now = block(seen, row)
            now[0] = now[0] + block(work, row)[0]
            block(nudged, row)[0] = now[0] + (1e-7 * abs(now[0]) + 1e-30)
            law(0, now, fixed, block(rates, row))
        worst = unsolved = 0.0
        for i in range(9):
            flow = 0.0
            for k in range(TERMS - 1, -1, -1):
                flow = z[k] + flow * (i * step / (8 * (k + 1)))
            defects[i] = seen[SOURCE + i] * rates[SIGNAL + i] - flow
            worst = max(worst, abs(defects[i]))
        for i in NODES:
            unsolved += abs(defects[i])
        if unsolved <= DEFECT_SHARE * (allowed + worst):
            return worst / allowed

        for row in range(PROBE_ROWS):
            law(0, block(nudged, row), fixed, block(nudged_rates, row))
        for row in range(TERMS):
            i, term = NODES[row], 1.0
            at = SIGNAL + i
            slope = seen[SOURCE + i] * (nudged_rates[at] - rates[at]) / (nudged[at] - seen[at])
            for k in range(TERMS):
                system[row, k] = term - rates[at] * probes[k, SOURCE + i] - slope * probes[k, at]
                term *= i * step / (8 * (k + 1))
            system[row, TERMS] = defects[i]
        eliminate(system)
        for k in range(TERMS):
            z[k] += system[k, TERMS]
    return math.inf


def integrate(
    law: Any,
    values: Any,
    generator: Any,
    size: int,
    z: Any,
    schedule: Any,
    t: Any,
    rtol: float,
    powers: Any,
    probes: Any,
    ra: Any,
) -> bool:
    """Advance `z` through `schedule`, and fill `ra` at the times `t` in it. False if that fails.

    Args:
        law: The compiled rate of the flow per mass in the first state, from the signal.
        values: The law's parameters, a row each; then a row of signals, and the rates they give.
        generator: G, padded as for `dense`.
        size: The length of z without padding.
        powers: Room for `LEVELS` matrices like G.
        probes: Room for as many levels of probes. The first has those at the start of a step.
    """
    work, fixed = np.zeros((6, PROBE_ROWS * LANES)), block(values, 0)
    law(0, block(values, len(values) - 2), fixed, block(work, 0))
    for i in range(LANES):
        if not abs(work[0, i] - values[-1, i]) <= 1e-9 * abs(values[-1, i]) + 1e-14:
            return False  # as when the law's code branches on a parameter
    fastest = per_mass = 0.0
    for i in range(STATES, size):
        total = 0.0
        for j in range(STATES, size):
            total += abs(generator[i, j])
        fastest, per_mass = max(fastest, total), max(per_mass, abs(probes[0, i, RA]))
    if not fastest < levels.MAX_RATE:
        return False
    base, first_level = LONGEST_BASE, int(math.log2(FIRST_STEP / LONGEST_BASE))
    while base * fastest > 1:
        base, first_level = base / 2, first_level + 1
    levels.lowest(generator, base, powers, probes, PROBES, size)

    spare, system, guess = np.zeros((2, len(z))), np.zeros((TERMS, TERMS + 1)), np.zeros(TERMS)
    known, wishes, output, small = 0, 0, 0, 0.0
    for segment in schedule:
        if segment.sitting > 0:
            small = SMALL_MASS * segment.sitting
        for i in range(STATES, size):
            z[i] += segment.impulse * generator[RATE, i]
        for k in range(TERMS):
            z[k] = 0
        z[RATE] = segment.rate
        while output < len(t) and t[output] < segment.start:
            output += 1
        length, elapsed, level = min(segment.end, t[-1]) - segment.start, 0.0, first_level
        for attempt in range(MAX_ATTEMPTS + 1):
            if level < LOWEST or attempt == MAX_ATTEMPTS:
                return False
            while known < level:
                levels.double(powers, probes, PROBES, known, size)
                known += 1
            step, held = base * 2.0**level, small
            for i in range(STATES + 1, size - 2):
                held += abs(z[i])
            for k in range(TERMS):
                guess[k] = z[k]
            apply(z, probes[level], work[0], TERMS, size)
            allowed = rtol * held / (DEFECT_SHARE * step)
            error = _collocate(law, fixed, z, probes[level], step, allowed, work, system)
            rough = levels.differences(work[1], small * per_mass + 1e-300) / rtol
            if not (error <= 1 and rough <= 1):
                for k in range(TERMS):
                    z[k] = guess[k]
                level -= 1
                continue

            # The last step passes the segment's end, and z moves only as far as that.
            left = length - elapsed
            while output < len(t) and t[output] < segment.end:
                u = (t[output] - segment.start - elapsed) * (8 / step)
                if u > 8 and step < left:
                    break
                ra[output] = levels.interpolated(work[1], u)
                output += 1
            levels.move(z, min(step, left), level, base, generator, powers, spare, size)
            if step >= left:
                break
            elapsed += step
            if error < 1 / 50 and rough < 1 / 100 and level < LEVELS - 1:
                # A new level costs about as much as a step for each state, so it must be earned.
                wishes += level == known
                if level < known or 2 * wishes > size:
                    level, wishes = level + 1, wishes if level < known else 0
    return True
