"""Advance a model, with its mass ledger, while the eating rate stays constant.

The vector ``y`` holds the model's states, then the mass appeared, then the mass lost.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.integrate import RTOL, Exponential, SimulationError, lsoda
from mealcore.models import CstrPfr, Intake, Model, OpenPylorus, as_model
from mealcore.models.elementary import ON_ARRAYS, ON_FLOATS

# The default rtol, and the default atol as a share of rtol times D. CSTR-PFR's grid has an error of
# its own, and its R_A is a sum over nodes, so nearly empty ones need no accuracy of their own.
COMPARTMENT_TOLERANCES = (1e-10, 1e-3)
CSTR_PFR_TOLERANCES = (1e-7, 0.3)

Function = Callable[[float, Array], Any]


class Solver:
    """Chooses how to advance `model`, and keeps the matrices that this needs."""

    def __init__(self, model: Model, rtol: float | None, atol: float | None) -> None:
        self.model = model = as_model(model)
        is_tube = isinstance(model, CstrPfr)
        default, self._atol_share = CSTR_PFR_TOLERANCES if is_tube else COMPARTMENT_TOLERANCES
        self.rtol = default if rtol is None else checks.number("rtol", rtol, RTOL)
        self.atol = None if atol is None else checks.number("atol", atol, checks.POSITIVE, "mg")
        self.size = len(model.states) + 2
        self._stomach = [
            model.states.index(checks.known("stomach state", name, model.states))
            for name in model.stomach
        ]
        _check_contract(model)
        self._exponential = Exponential(_square(model._linear_matrix())) if model.linear else None
        self._feedback = None
        if type(model) is CstrPfr and not model.linear:
            self._feedback = _Feedback(model)

    def meal_size(self, y: Array, sitting: float) -> float:
        """D for a sitting of `sitting` mg that begins at `y`."""
        return max(float(y[self._stomach].sum()), 0.0) + sitting

    def advance(self, y: Array, meal: Intake, elapsed: Array) -> Array:
        """Rows of ``y`` after each of the `elapsed` times; `meal` is the intake at the start."""
        if self._exponential is not None:
            return self._exponential(np.append(y, meal.rate), elapsed)[:, :-1]
        rhs, jacobian = self._feedback.at(meal.rate) if self._feedback else (self._rhs(meal), None)
        atol = self.atol or self.rtol * self._atol_share * max(meal.size, 1e-9)
        return lsoda(rhs, y, elapsed, rtol=self.rtol, atol=atol, jacobian=jacobian)

    def check_ledger(self, rows: Array, eaten: Array | float) -> None:
        """Refuse a solution that has lost track of mass."""
        gap = np.abs(rows.sum(axis=-1) - eaten)
        if not np.all(gap <= 1e-6 * np.max(eaten)):
            raise SimulationError(
                f"{self.model.name} does not conserve mass: {np.max(gap):.3g} mg are unaccounted "
                "for. Check for extreme parameter values and, in a model of your own, that the "
                "balances add up to the intake less 'ra' and 'lost'."
            )

    def _rhs(self, meal: Intake) -> Function:
        with_ledger, (rate, size, clock) = self.model._with_ledger, meal
        new = tuple.__new__  # skips the named tuple's constructor, which is written in Python

        def rhs(elapsed: float, y: Array) -> list[Any]:
            # Python's floats are several times faster than NumPy's scalars.
            return with_ledger(y.tolist()[:-2], new(Intake, (rate, size, clock + elapsed)))

        return rhs


class _Feedback:
    """CSTR-PFR as a linear system with one nonlinear flow, which gives an analytic Jacobian."""

    def __init__(self, model: CstrPfr) -> None:
        # The matrices come from the model's own equations, with an open pylorus at k_sd = 1.
        opened = model.replace(pylorus=OpenPylorus(k_sd=1), grid=model.intestine.grid)
        linear = opened._linear_matrix()
        n = len(model.states)
        self._pylorus = model.pylorus
        self._per_emptying, self._per_intake = linear[:, 0].copy(), linear[:, n].copy()
        self._shut = np.zeros((n + 2, n + 2))
        self._shut[:, 1:n] = linear[:, 1:n]
        self._sensor = np.concatenate([[0], model._sensor, [0, 0]])

    def at(self, rate: float) -> tuple[Function, Function]:
        """The right-hand side and its Jacobian at an eating rate."""
        k_sd, sense = self._pylorus.rate, self._sensor.dot
        # Two columns that the equations leave empty carry the inputs, so one product does it all.
        matrix = self._shut.copy()
        matrix[:, 0], matrix[:, -1] = self._per_emptying, self._per_intake

        def rhs(elapsed: float, y: Array) -> Array:
            inputs = y.copy()
            inputs[0] *= k_sd(float(sense(y)), ON_FLOATS)
            inputs[-1] = rate
            return matrix.dot(inputs)

        def jacobian(elapsed: float, y: Array) -> Array:
            signal = float(sense(y))
            gradient = y[0] * self._pylorus._slope(signal) * self._sensor
            gradient[0] = k_sd(signal, ON_FLOATS)
            return self._shut + np.outer(self._per_emptying, gradient)

        return rhs, jacobian


def _square(matrix: Array) -> Array:
    """The matrix of the autonomous system for ``y`` followed by the constant eating rate."""
    n = matrix.shape[1] - 1
    square = np.zeros((n + 3, n + 3))
    square[:-1, :n], square[:-1, -1] = matrix[:, :n], matrix[:, n]
    return square


def _check_contract(model: Model) -> None:
    x = np.ones(len(model.states))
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
        np.array(model._with_ledger(x, Intake(rate, 1.0, 1.0), ON_ARRAYS)) for rate in (0, 1e4, 2e4)
    )
    if (np.abs(none + twice - 2 * some) > 1e-9 * (np.abs(none) + np.abs(twice))).any():
        raise ValueError(
            f"{model.name} is not affine in the eating rate, so an impulse has no meaning; let "
            "meal.rate enter as a factor only."
        )
