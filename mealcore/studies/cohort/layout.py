"""Where `lanes` keeps its numbers, and what it asks of a model's compiled equations."""

import numpy as np
from numba import types

from mealcore.studies.cohort.rows import BLOCK

# The rows that follow the model's n states, counted from n. Among the slopes, the outputs start
# at APPEARED: R_A, which is its slope, and then any glucose and insulin.
CLOCK, LOST, APPEARED, INTEGRATED = range(4)
MOST_OUTPUTS = 3
EXTRA_ROWS = APPEARED + MOST_OUTPUTS
# The rows that stay fixed during a segment. What is derived from them follows the parameters.
# The insulin is LEVEL plus SLOPE times the clock, plus the fasting input where ALONE is 1.
IMPULSE, RATE, SIZE, BOLUS, LEVEL, SLOPE, ALONE, PARAMETERS = range(8)
# PREPARE asks for the derived rows, the jump at a segment's start and, in the block after that,
# the initial state. OUTPUT asks for the outputs alone, POINTS rows apart.
PREPARE, SLOPES, OUTPUT = range(3)
# The rows that steer the steps: the segment, the step, and the outputs. From RA on, each output
# has its values at the step's six fifths and at the solution of lower order.
START, END, LENGTH, SMALL, ELAPSED, ATTEMPTS, STEP, NEXT_STEP, FINISHED = range(9)
BEFORE, PER_FIFTH, UNTIL, NEXT_TIME, LOWEST, HIGHEST, RA = range(9, 16)
POINTS = 7
CONTROL_ROWS = RA + MOST_OUTPUTS * POINTS

SEGMENT = np.dtype([(name, float) for name in ("start", "end", "impulse", "rate", "sitting")])
STATE = np.dtype([("stomach", float), ("is_mass", np.intp)])
LANE = np.dtype(
    [(name, np.intp) for name in ("person", "segment", "output", "entering", "fresh", "queued")]
    + [(name, float) for name in ("scale", "largest", "eaten", "sitting", "peak", "peak_time")]
    + [(name, float) for name in ("glucose", "peak_glucose", "lowest_glucose", "outside")]
)
EQUATIONS = types.void(types.intp, BLOCK, BLOCK, BLOCK)


def work_rows(n: int, fixed_rows: int) -> int:
    """The rows of working memory that `lanes.integrate` needs."""
    return CONTROL_ROWS + 11 * (n + EXTRA_ROWS) + fixed_rows
