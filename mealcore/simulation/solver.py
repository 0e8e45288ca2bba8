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

Function = Callable[[float, Array], Any]


class Solver:
    """Chooses how to advance `model`, and keeps the matrices that this needs."""

    def __init__(self, model: Model, rtol: float | None, atol: float | None) -> None:
        self.model = model = as_model(model)
        default, self._atol_share = model.tolerances
        self.rtol = default if rtol is None else checks.number("rtol", rtol, RTOL)
        self.atol = None if atol is None else checks.number("atol", atol, checks.POSITIVE, "mg")
        self.size = len(model.states) + 2
        _check_contract(model)
        self._stomach = [model.states.index(name) for name in model.stomach]
        masses = set(model.masses)
        self._is_mass = np.array([*(name in masses for name in model.states), True, True])
        scales = np.append(np.abs(model.initial_state()), [0, 0])
        self._other_atol = self.rtol * self._atol_share * np.where(scales, scales, 1e-3)
        self._exponential = Exponential(_square(model.linear_matrix())) if model.linear else None
        self._feedback = model.feedback_structure()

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

    def advance(self, y: Array, meal: Intake, elapsed: Array) -> Array:
        """Rows of ``y`` after each of the `elapsed` times; `meal` is the intake at the start."""
        if self._exponential is not None:
            return self._exponential(np.append(y, meal.rate), elapsed)[:, :-1]
        parts, begun = [], 0.0
        ahead = sorted({time - meal.clock for time in self.model.restarts or ()})
        ahead = [restart for restart in ahead if restart > 1e-9]
        while ahead and ahead[0] < elapsed[-1] - 1e-9:
            restart = ahead.pop(0)
            before, elapsed = np.split(elapsed, [np.searchsorted(elapsed, restart + 1e-9)])
            times = np.append(before, restart).clip(max=restart)
            *rows, y = self._integrate(y, meal, begun, times, restart)
            parts += rows
            begun = restart
        last = self._integrate(
            y, meal, begun, elapsed, max(ahead[0], elapsed[-1]) if ahead else None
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
        self, y: Array, meal: Intake, begun: float, elapsed: Array, stop: float | None
    ) -> Array:
        meal, longest = meal._replace(clock=meal.clock + begun), self.model.max_step
        rhs, jacobian = _with_jacobian(self._feedback, meal.rate) or (self._rhs(meal), None)
        atol = self.atol or self.rtol * self._atol_share * max(meal.size, 1e-9)
        return lsoda(
            rhs,
            y,
            elapsed - begun,
            rtol=self.rtol,
            atol=np.where(self._is_mass, atol, self._other_atol),
            jacobian=jacobian,
            max_step=0.0 if math.isinf(longest) else longest,
            stop=None if stop is None else stop - begun,
        )

    def _rhs(self, meal: Intake) -> Function:
        with_ledger, (rate, size, clock) = self.model.with_ledger, meal
        new = tuple.__new__  # skips the named tuple's constructor, which is written in Python

        def rhs(elapsed: float, y: Array) -> list[Any]:
            # Python's floats are several times faster than NumPy's scalars.
            return with_ledger(y.tolist()[:-2], new(Intake, (rate, size, clock + elapsed)))

        return rhs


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


def _square(matrix: Array) -> Array:
    """The matrix of the autonomous system for ``y`` followed by the constant eating rate."""
    n = matrix.shape[1] - 1
    square = np.zeros((n + 3, n + 3))
    square[:-1, :n], square[:-1, -1] = matrix[:, :n], matrix[:, n]
    return square


def _check_contract(model: Model) -> None:
    for kind, names, choices in (
        ("mass state", set(model.masses) - set(model.states), model.states),
        ("stomach state", model.stomach, model.masses),
        ("input", model.inputs, model.parameters),
    ):
        for name in names:
            checks.known(kind, name, choices)
    x = np.ones(len(model.states))
    if np.shape(start := model.initial_state()) != x.shape or not np.isfinite(start).all():
        raise ValueError(
            f"The initial state of {model.name} is {start!r:.80}; give a number for each state."
        )
    flows = model.flows(x, Intake(1.0, 1.0, 1.0), ON_ARRAYS)
    if not {"ra", "lost"} <= flows.keys():
        raise ValueError(
            f"The flows of {model.name} are {', '.join(flows)}; they must include 'ra' and 'lost'."
        )
    if len(balances := model.balances(x, flows)) != len(x):
        raise ValueError(
            f"{model.name} has {len(balances)} balances and {len(x)} states; give one per state."
        )
    none, some, twice = (
        np.array(model.with_ledger(x, Intake(rate, 1.0, 1.0), ON_ARRAYS)) for rate in (0, 1e4, 2e4)
    )
    if (np.abs(none + twice - 2 * some) > 1e-9 * (np.abs(none) + np.abs(twice))).any():
        raise ValueError(
            f"{model.name} is not affine in the eating rate, so an impulse has no meaning; let "
            "meal.rate enter as a factor only."
        )
