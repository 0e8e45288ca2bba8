"""Advance a model, with its mass ledger, while the eating rate stays constant.

The vector ``y`` holds the model's states, then the mass appeared, then the mass lost.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.integrate import RTOL, Exponential, SimulationError, lsoda
from mealcore.models import Feedback, Intake, Model, as_model
from mealcore.models.elementary import ON_ARRAYS, ON_FLOATS
from mealcore.models.intake import later
from mealcore.simulation.contract import check_contract

Function = Callable[[float, Array], Any]


class Solver:
    """Chooses how to advance `model`, and keeps the matrices that this needs."""

    def __init__(self, model: Model, rtol: float | None, atol: float | None) -> None:
        self.model = model = as_model(model)
        self._asked = rtol, atol
        default, self._atol_share = model.tolerances
        self.rtol = default if rtol is None else checks.number("rtol", rtol, RTOL)
        self.atol = None if atol is None else checks.number("atol", atol, checks.POSITIVE, "mg")
        self.size = len(model.states) + 2
        check_contract(model)
        self._stomach = [model.states.index(name) for name in model.stomach]
        masses = set(model.masses)
        self._is_mass = np.array([*(name in masses for name in model.states), True, True])
        scales = np.append(np.abs(model.initial_state()), [0, 0])
        self._other_atol = self.rtol * self._atol_share * np.where(scales, scales, 1e-3)
        self._exponential = Exponential(_square(model.linear_matrix())) if model.linear else None
        self._feedback = None if model.insulin_input else model.feedback_structure()

    def with_model(self, model: Model) -> "Solver":
        """A solver for another model, with the tolerances that were asked of this one."""
        return Solver(model, *self._asked)

    def start(self, initial: Mapping[str, float] | None) -> Array:
        """``y`` at the start: the model's initial state, with the values given by name."""
        model = self.model
        y = np.append(model.initial_state(), [0.0, 0.0])
        for name, value in checks.named("initial", initial).items():
            i = model.states.index(checks.known("state", name, model.states))
            if self._is_mass[i]:
                checks.number(f"initial[{name!r}]", value, checks.Range(0, 1e12), "mg")
            y[i] = value
        return y

    def mass(self, y: Array) -> Any:
        """All the glucose that the ledger counts, for ``y`` or for rows of it."""
        return y[..., self._is_mass].sum(axis=-1)

    def stomach_content(self, y: Array) -> float:
        return max(float(y[self._stomach].sum()), 0.0)

    def meal_size(self, y: Array, sitting: float) -> float:
        """D for a sitting of `sitting` mg that begins at `y`. Any D suits an empty stomach."""
        return self.stomach_content(y) + sitting or 1.0

    def advance(self, y: Array, meal: Intake, elapsed: Array, slope: float = 0.0) -> Array:
        """Rows of ``y`` after each of the `elapsed` times.

        `meal` is the intake at the start, and its insulin changes by `slope` a minute.
        """
        if self._exponential is not None:
            return self._exponential(np.append(y, meal.rate), elapsed)[:, :-1]
        parts, begun = [], 0.0
        ahead = sorted({time - meal.clock for time in self.model.restarts or ()})
        ahead = [restart for restart in ahead if restart > 1e-9]
        while ahead and ahead[0] < elapsed[-1] - 1e-9:
            restart = ahead.pop(0)
            before, elapsed = np.split(elapsed, [np.searchsorted(elapsed, restart + 1e-9)])
            times = np.append(before, restart).clip(max=restart)
            *rows, y = self._integrate(y, meal, slope, begun, times, restart)
            parts += rows
            begun = restart
        last = self._integrate(
            y, meal, slope, begun, elapsed, max(ahead[0], elapsed[-1]) if ahead else None
        )
        return np.vstack([*parts, last]) if parts else last

    def check_ledger(self, rows: Array, eaten: Array | float) -> None:
        """Refuse a solution that has lost track of mass."""
        gap = np.abs(self.mass(rows) - eaten)
        if not np.all(gap <= 1e-6 * np.max(eaten)):
            raise SimulationError(
                f"{self.model.name} does not conserve mass: {np.max(gap):.3g} mg are unaccounted "
                "for. Check for extreme parameter values and, in a model of your own, that the "
                "balances add up to the intake less 'ra' and 'lost'."
            )

    def _integrate(
        self, y: Array, meal: Intake, slope: float, begun: float, elapsed: Array, stop: float | None
    ) -> Array:
        meal, longest = later(meal, slope, begun), self.model.max_step
        of_masses = self.atol or self.rtol * self._atol_share * max(meal.size, 1e-9)
        atol = np.where(self._is_mass, of_masses, self._other_atol)
        rhs, jacobian = _with_jacobian(self._feedback, meal.rate) or (
            self._rhs(meal, slope),
            _differences(self.model, meal, slope, y, atol) if self.model.stiff else None,
        )
        return lsoda(
            rhs,
            y,
            elapsed - begun,
            rtol=self.rtol,
            atol=atol,
            jacobian=jacobian,
            max_step=0.0 if math.isinf(longest) else longest,
            stop=None if stop is None else stop - begun,
        )

    def _rhs(self, meal: Intake, slope: float) -> Function:
        with_ledger, (rate, size, clock), insulin = self.model.with_ledger, meal[:3], meal.insulin
        new = tuple.__new__  # skips the named tuple's constructor, which is written in Python

        def rhs(elapsed: float, y: Array) -> list[Any]:
            # Python's floats are several times faster than NumPy's scalars.
            return with_ledger(y.tolist()[:-2], new(Intake, (rate, size, clock + elapsed)))

        def dosed(elapsed: float, y: Array) -> list[Any]:
            now: Any = (rate, size, clock + elapsed, insulin + slope * elapsed)
            return with_ledger(y.tolist()[:-2], new(type(meal), now))

        return rhs if insulin is None else dosed


def _with_jacobian(system: Feedback | None, rate: float) -> tuple[Function, Function] | None:
    """The right-hand side and its Jacobian at an eating rate."""
    if system is None:
        return None
    draining, sense = system.rate, system.sensor.dot
    # Two columns that the equations leave empty carry the inputs, so one product does it all.
    matrix = system.matrix.copy()
    matrix[:, 0], matrix[:, -1] = system.per_flow, system.per_intake

    def rhs(elapsed: float, y: Array) -> Array:
        inputs = y.copy()
        inputs[0] *= draining(float(sense(y)), ON_FLOATS)
        inputs[-1] = rate
        return matrix.dot(inputs)

    def jacobian(elapsed: float, y: Array) -> Array:
        signal = float(sense(y))
        gradient = y[0] * system.slope(signal) * system.sensor
        gradient[0] += draining(signal, ON_FLOATS)
        return system.matrix + np.outer(system.per_flow, gradient)

    return rhs, jacobian


def _differences(
    model: Model, meal: Intake, slope: float, y: Array, atol: Array
) -> Function | None:
    """The Jacobian from one call on many nudged states, where LSODA would make one for each."""

    def jacobian(elapsed: float, y: Array) -> Array:
        nudges = (1e-7 * np.abs(y) + atol)[:-2]
        x = y[:-2, None] + np.diag(np.append(nudges, 0))[:-1]
        changes = model.with_ledger(x, later(meal, slope, elapsed), ON_ARRAYS)
        rows = np.array(np.broadcast_arrays(*changes))
        return np.pad((rows[:, :-1] - rows[:, -1:]) / nudges, ((0, 0), (0, 2)))

    try:
        jacobian(0.0, y)
    except (TypeError, ValueError):  # as an `if` on a state does
        return None
    return jacobian


def _square(matrix: Array) -> Array:
    """The matrix of the autonomous system for ``y`` followed by the constant eating rate."""
    n = matrix.shape[1] - 1
    square = np.zeros((n + 3, n + 3))
    square[:-1, :n], square[:-1, -1] = matrix[:, :n], matrix[:, n]
    return square
