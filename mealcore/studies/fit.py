"""Fit a model's parameters to a measured rate of appearance."""

import math
import sys
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import least_squares

from mealcore import checks
from mealcore.checks import Array
from mealcore.integrate import SimulationError
from mealcore.meals import Meal, as_meals
from mealcore.models import Model, as_model
from mealcore.simulation.simulate import simulate
from mealcore.studies.fit_data import Data
from mealcore.studies.fit_result import Fit, Linearization
from mealcore.studies.fit_space import Space

MAX_STARTS = 10_000
MAX_TRIALS = 200  # of the optimizer, per start
# A finite difference magnifies the integrator's error, so a fit is tighter than a loose default.
RTOL = 1e-10
LOOSE_ATOL = 10  # mg, times rtol; for a model whose default rtol is above that
SAME_CURVE = 1e-6  # fits whose misfits differ by less than this share of the data are tied


def fit(
    model: Model,
    meals: Meal | Iterable[Meal],
    t: ArrayLike,
    ra: ArrayLike,
    free: str | Iterable[str] | Mapping[str, tuple[float, float] | None],
    *,
    sd: ArrayLike | None = None,
    per_kg: bool = False,
    starts: int = 4,
    seed: int = 0,
) -> Fit:
    """Fit some of a model's parameters to a rate of appearance, by least squares.

    The parameters stay within their ranges and the model's constraints.

    Args:
        model: Any model. It gives the fixed parameters, and the first start of the free ones.
        meals: What was eaten.
        t: The times of the measurements in minutes. They may be in any order, and may repeat.
        ra: The measurements in mg/min, with NaN for a missing one. Those of `t`, `ra` and `sd`
            that are pandas Series are paired by their labels, in the order of the first.
        free: The names of the parameters to fit, or a mapping from each to its bounds,
            ``(low, high)``, or to None for its own range.
        sd: The measurements' standard deviations, one for all or one each, in the unit of `ra`.
            They weight the points and set the standard errors. Without them, all points weigh
            the same and their scatter is estimated from the residuals.
        per_kg: Whether `ra` and `sd` are in mg/kg/min, for the model's ``body_weight``.
        starts: The number of searches, of which the best is kept. All but the first start from
            random values among the parameters' typical ones.
        seed: The seed of those random values.

    Raises:
        ValueError: If an argument is invalid, as a standard deviation of zero is.
        SimulationError: If the model cannot be simulated from any start.

    >>> from mealcore import DallaMan
    >>> meal, t = Meal(time=0, carbs=75), range(0, 421, 15)
    >>> ra = simulate(DallaMan(k_abs=0.05, k_max=0.03), meal, t).ra
    >>> found = fit(DallaMan(), meal, t, ra, free=["k_abs", "k_max"])
    >>> {name: round(value, 5) for name, value in found.values.items()}, found.notes
    ({'k_abs': 0.05, 'k_max': 0.03}, [])
    """
    space = Space(model, _bounds(as_model(model), free))
    meals = as_meals(meals)
    data = Data(meals, t, ra, sd)
    if len(data.ra) <= len(space.names):
        raise ValueError(
            f"ra has {len(data.ra)} values that are not missing, and free has {len(space.names)} "
            "parameters; give more measurements than free parameters."
        )
    if not isinstance(per_kg, bool | np.bool_):
        raise ValueError(f"per_kg is {per_kg!r:.80}; give True or False.")
    generator = np.random.default_rng(checks.count("seed", seed, 0, 2**64 - 1))
    further = range(checks.count("starts", starts, 1, MAX_STARTS) - 1)

    problem = _Problem(model, meals, data, space, per_kg)
    solutions, failures = [], []
    for start in [space.initial, *(space.draw(generator) for _ in further)]:
        try:
            solutions.append(problem.solve(start))
        except (SimulationError, ValueError) as failure:
            failures.append(failure)
    if not solutions:
        raise failures[0]
    # Of tied fits the earliest is kept, so that rounding does not choose among them.
    least = min(solution.misfit for solution in solutions)
    best = next(solution for solution in solutions if solution.misfit <= least + SAME_CURVE)
    if problem.hold_grid(best.values):
        best = problem.solve(best.values)

    result = _report(problem, best, solutions)
    if failures:
        result.notes.append(f"{len(failures)} of {starts} starts failed. The first: {failures[0]}")
    return result


class _Solution(NamedTuple):
    values: Array
    misfit: float
    """The norm of the weighted residuals over that of the weighted data."""
    converged: bool


class _Problem:
    """The residuals as a function of the free parameters, and their minimization."""

    def __init__(
        self, model: Model, meals: list[Meal], data: Data, space: Space, per_kg: bool
    ) -> None:
        self.model, self.meals, self.data, self.space = model, meals, data, space
        self.per_kg, self._held = per_kg, model
        self.size = float(np.linalg.norm(data.ra / data.sd)) or 1.0
        self._rtol = max(model.tolerances[0] / 10, RTOL)
        self.hold_grid(space.initial)

    def hold_grid(self, values: Array) -> bool:
        """Keep the grid that suits these values, and say whether that is a change.

        An automatic degree would change during a search, and make the residuals jump.
        """
        named, before = self.space.named(values), self._held
        self._held = self.model.replace(**named).with_fixed_grid()
        return self._held != before.replace(**named)

    def residuals(self, values: Array, rtol: float = RTOL) -> Array:
        """The data less the curve, in standard deviations."""
        model = self._held.replace(**self.space.named(values))
        atol = LOOSE_ATOL * rtol if model.tolerances[0] > RTOL else None
        result = simulate(model, self.meals, self.data.times, rtol=rtol, atol=atol)
        curve = result.ra_per_kg if self.per_kg else result.ra
        return (self.data.ra - curve[self.data.rows]) / self.data.sd

    def misfit(self, values: Array) -> float:
        return float(np.linalg.norm(self.residuals(values))) / self.size

    def solve(self, start: Array) -> _Solution:
        """Search from `start`, in steps that are measured in the space's coordinates."""
        sides = self.space.sides
        # The optimizer cannot leave a bound that it starts on.
        origin = np.clip(self.space.point(start), 0.01 / sides, 1 - 0.01 / sides)
        low, high = -origin * sides, (1 - origin) * sides
        latest: dict[bytes, Array] = {}

        def scaled(step: Array) -> Array:
            if (key := step.tobytes()) not in latest:
                latest.clear()
                values = self.space.values(origin + step / sides)
                latest[key] = self.residuals(values, self._rtol) / self.size
            return latest[key]

        def trial(step: Array) -> Array:
            try:
                return scaled(step)
            except (SimulationError, ValueError):
                if not step.any():
                    raise
                return np.full(len(self.data.ra), math.inf)  # makes the optimizer step back

        def jacobian(step: Array) -> Array:
            here, h = scaled(step), math.sqrt(self._rtol)
            shifts = np.diag(np.where(step + h > high, -h, h))
            return np.column_stack([(scaled(step + s) - here) / s.sum() for s in shifts])

        found = least_squares(
            trial,
            np.zeros(len(sides)),
            jacobian,
            bounds=(low, high),
            ftol=1e-7,
            xtol=1e-7,
            gtol=1e-13,
            max_nfev=MAX_TRIALS,
        )
        values = self.space.values(origin + found.x / sides)
        return _Solution(values, float(np.linalg.norm(found.fun)), found.success)

    def linearize(self, values: Array) -> Linearization:
        """The sensitivities at `values`, from differences that stay among the valid values."""
        space = self.space
        point, steps = space.point(values), 5e-4 / space.sides
        of_curve = _differences(lambda p: self.residuals(space.values(p)), point, steps)
        of_coordinates = _differences(lambda p: space.coordinates(space.values(p)), point, steps)
        return Linearization(space, values, of_curve @ np.linalg.pinv(of_coordinates), self.size)


def _differences(function: Callable[[Array], Array], point: Array, steps: Array) -> Array:
    """Second-order changes of `function` over a step along each side of the unit box."""
    columns = []
    for at, h, shift in zip(point, steps, np.diag(steps), strict=True):
        if h <= at <= 1 - h:
            columns.append((function(point + shift) - function(point - shift)) / 2)
        else:
            inward = shift if at < h else -shift
            here, near, far = (function(point + n * inward) for n in range(3))
            columns.append((4 * near - 3 * here - far) / 2)
    return np.column_stack(columns)


def _report(problem: _Problem, best: _Solution, solutions: list[_Solution]) -> Fit:
    space, data, values = problem.space, problem.data, best.values
    linear = problem.linearize(values)
    if linear.idle.any():
        # A parameter without effect should keep its value, not that of a random start.
        restored = space.values(space.point(np.where(linear.idle, space.initial, values)))
        if problem.misfit(restored) <= best.misfit + SAME_CURVE:
            values, linear = restored, problem.linearize(restored)
    model = problem.model.replace(**space.named(values))

    weighted = problem.residuals(values)
    squares, points = max(float(weighted @ weighted), sys.float_info.min), len(weighted)
    degrees = points - linear.rank
    scatter = 1.0 if data.weighted else math.sqrt(squares / degrees)
    errors = linear.errors * scatter
    residuals = np.full(len(data.present), math.nan)
    residuals[data.present] = weighted * data.sd

    notes = data.notes(model.body_weight if problem.per_kg else None)
    notes += space.limits_met(values) + linear.notes(errors, model)
    if data.weighted and special.chdtrc(degrees, squares) < 1e-3:
        notes.append(
            f"The residuals are larger than sd allows (χ² is {squares:.3g} for {degrees} degrees "
            "of freedom), so the standard errors are too small."
        )
    if not best.converged:
        notes.append(f"The search was cut off after {MAX_TRIALS} steps; fit its model again.")
    # A rival fits within the 95 % limit of χ² for one parameter, yet far outside the intervals.
    scatter = max(scatter, SAME_CURVE * problem.size)
    for other in sorted(solutions, key=lambda solution: solution.misfit):
        apart = np.abs(other.values - values) > 3 * linear.errors * scatter
        if apart.any() and (other.misfit * problem.size) ** 2 - squares < 3.84 * scatter**2:
            rival = ", ".join(f"{name} = {v:.3g}" for name, v in space.named(other.values).items())
            notes.append(f"The values are not unique: {rival} fits about as well.")
            break

    return Fit(
        model=model,
        values=space.named(values),
        standard_errors=space.named(errors),
        correlations=dict(zip(space.names, map(space.named, linear.correlations), strict=True)),
        rmse=math.sqrt(np.mean(residuals[data.present] ** 2)),
        aic=(squares if data.weighted else points * math.log(squares / points)) + 2 * len(values),
        notes=notes,
        residuals=residuals,
        _bounds=space.bounds,
        _degrees_of_freedom=math.inf if data.weighted else degrees,
    )


def _bounds(model: Model, free: Any) -> dict[str, checks.Range]:
    """The free parameters, each with the values that it may take."""
    given = [free] if isinstance(free, str) or not isinstance(free, Iterable) else list(free)
    names = [model.parameter_name(name) for name in given]
    if not names or len(set(names)) < len(names):
        raise ValueError(
            f"free is {names}; name one or more of {', '.join(model.parameters)}, each once."
        )
    # A set's order changes from run to run, and the random starts would change with it.
    names = sorted(names) if isinstance(free, set | frozenset) else names
    bounds, free = {}, model.by_parameter(free) if isinstance(free, Mapping) else {}
    for name in names:
        if leader := dict(model.ties).get(name):
            raise ValueError(f"{name} is tied to {leader}; set {leader} free in its place.")
        valid = model.parameters[name].range
        for follower in (follower for follower, leader in model.ties if leader == name):
            valid &= model.parameters[follower].range
        if (ends := free.get(name)) is not None:
            try:
                low, high = map(float, () if isinstance(ends, str) else ends)
            except (TypeError, ValueError):
                low = high = math.nan
            valid &= checks.Range(low, high)
            if not (low < high and valid.low < valid.high):
                raise ValueError(
                    f"free[{name!r}] is {ends!r:.80}; give None, or (low, high) with low < high "
                    f"and some values in {model.parameters[name].range}."
                )
        bounds[name] = valid
    return bounds
