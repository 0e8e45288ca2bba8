"""Levenberg and Marquardt's method in a box, for many starts in lockstep.

SciPy's optimizers ask for one point at a time. Here every round asks for the trial steps of all
starts at once, and then for all columns of their Jacobians, which fills the compiled path's lanes.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mealcore.checks import Array
from mealcore.studies.fit.problem import RTOL, Problem

MAX_TRIALS = 200  # per start
FIRST_RADIUS, LONGEST_RADIUS = 1.0, 2.0  # in the space's coordinates
# The dampings to choose from, as shares of the largest curvature.
DAMPINGS = np.logspace(-13, 12, 126)[:, None]


class Precision(NamedTuple):
    """A search ends once a step promises less than this share of the cost, or is this short."""

    rtol: float
    gain: float
    step: float
    order: int
    """Of the finite differences. The first order's bias moves a minimum along a flat valley."""


ROUGH = Precision(1e-8, 1e-7, 1e-6, 1)
# Along a flat valley, the cost changes by less than the solver's error at RTOL.
FINE = Precision(RTOL / 10, 1e-12, 1e-8, 2)


class Solution(NamedTuple):
    values: Array
    cost: float
    """The sum of the squared residuals; infinite if the start could not be simulated."""
    converged: bool


def search(
    problem: Problem, points: Array, precision: Precision, hold_first: bool = False
) -> list[Solution]:
    """Minimize from each of the `points` in the unit box, perhaps with the first value held."""
    sides = problem.space.sides
    moving = np.arange(int(hold_first), len(sides))

    def residuals(x: Array) -> Array:
        return problem.residuals(problem.space.values(x / sides), precision.rtol)

    def jacobians(x: Array, here: Array) -> Array:
        order = precision.order
        h = np.minimum(precision.rtol ** (1 / (order + 1)), sides / (2 * order))
        first = np.where(x + order * h > sides, -h, h)[:, moving, None]
        shifts = np.multiply.outer(np.arange(1, order + 1), first)
        nudged = residuals(
            (x[:, None] + shifts * np.eye(len(sides))[moving]).reshape(-1, len(sides))
        )
        quotients = (nudged.reshape(*shifts.shape[:-1], -1) - here[:, None]) / shifts
        found = np.zeros((len(x), len(sides), here.shape[1]))
        found[:, moving] = 2 * quotients[0] - quotients[-1]  # extrapolated to no shift
        return found

    x = points * sides
    r = residuals(x)
    cost, slopes = (r**2).sum(axis=1), np.zeros((len(x), len(sides), r.shape[1]))
    radius, going = np.full(len(x), FIRST_RADIUS), np.flatnonzero(np.isfinite(cost))
    moved = going = going if len(moving) else going[:0]
    for trial in range(MAX_TRIALS):
        if len(moved):
            slopes[moved] = jacobians(x[moved], r[moved])
        if trial == 0:
            cost[np.isnan(slopes).any(axis=(1, 2))] = np.nan
            going = going[np.isfinite(cost[going])]
        if not len(going):
            break
        here, slope = x[going], np.nan_to_num(slopes[going])
        step = _steps(slope, r[going], radius[going], here <= 0, here >= sides)
        there = np.clip(here + step, 0, sides)
        change, whole = (np.einsum("sk,skn->sn", s, slope) for s in (there - here, step))
        promised, hoped = (-(c * (2 * r[going] + c)).sum(axis=1) for c in (change, whole))
        new = residuals(there)
        gained = np.nan_to_num(cost[going] - (new**2).sum(axis=1), nan=-1, neginf=-1)

        length = np.linalg.norm(step, axis=1)
        grown = np.minimum(np.maximum(radius[going], 2 * length), LONGEST_RADIUS)
        kept = np.where(gained > 0.75 * promised, grown, radius[going])
        radius[going] = np.where(gained > 0.25 * np.maximum(promised, 0), kept, length / 4)
        done = (hoped <= precision.gain * cost[going]) | (length < precision.step)
        better = gained > 0
        x[going[better]], r[going[better]] = there[better], new[better]
        cost[going[better]] = (new[better] ** 2).sum(axis=1)
        moved, going = going[better & ~done], going[~done]
    values, costs = (
        problem.space.values(x / sides),
        np.nan_to_num(cost, nan=math.inf, posinf=math.inf),
    )
    return [Solution(values[i], float(costs[i]), i not in going) for i in range(len(x))]


def _steps(slopes: Array, residuals: Array, radius: Array, at_low: Any, at_high: Any) -> Array:
    """For each start, the least damped step within its radius that leaves no bound it sits on."""
    gradient = np.einsum("skn,sn->sk", slopes, residuals)
    stuck = (at_low & (gradient > 0)) | (at_high & (gradient < 0))
    for _ in range(slopes.shape[1]):
        free = slopes * ~stuck[:, :, None]
        curvatures, axes = np.linalg.eigh(free @ free.transpose(0, 2, 1))
        along = np.einsum("sk,ska->sa", gradient * ~stuck, axes)
        damped = np.abs(curvatures)[:, None] + DAMPINGS * curvatures[:, -1:, None] + 1e-150
        steps = -along[:, None] / damped
        lengths = np.linalg.norm(steps, axis=2)
        chosen = np.minimum((lengths > radius[:, None]).sum(axis=1), len(DAMPINGS) - 1)
        step = np.einsum("ska,sa->sk", axes, steps[np.arange(len(steps)), chosen]) * ~stuck
        outward = (at_low & (step < 0)) | (at_high & (step > 0))
        if not outward.any():
            break
        stuck |= outward
    return step
