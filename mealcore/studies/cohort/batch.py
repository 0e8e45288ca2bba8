"""Run one schedule again and again, each time for a few rows of parameter values."""

import math
from collections.abc import Iterable, Mapping
from importlib.util import find_spec
from typing import Any

import numpy as np

from mealcore.checks import Array
from mealcore.insulin import Course, Insulin, as_insulin
from mealcore.integrate import SimulationError
from mealcore.meals import Meal, as_meals
from mealcore.models import Model
from mealcore.simulation.plan import plan
from mealcore.simulation.simulate import simulate
from mealcore.simulation.solver import Solver
from mealcore.studies.cohort import route, summary, validity
from mealcore.studies.cohort.chunk import compiles
from mealcore.studies.cohort.people import People

LOOSE_ATOL = 10  # mg, times rtol; for a stiff model, whose own is too loose for small differences


class Batch:
    """A cohort whose checks and layout are done once. A row that fails gives NaN, not an error.

    Args:
        model: Any model.
        known: Values that replace the model's in all rows.
        names: The parameters that differ between the rows.
        t: Sorted times.

    Attributes:
        failure: Why the first row failed that did.
    """

    def __init__(
        self,
        model: Model,
        known: Mapping[str, float],
        names: list[str],
        meals: Meal | Iterable[Meal],
        insulin: Insulin,
        t: Array,
    ) -> None:
        self._model, self._names, self._t = model, names, t
        self._person = model.replace(**known) if known else model
        self._values = self._person.values
        self.failure: Exception | None = None
        insulin = as_insulin(insulin, model.insulin_input, model.name)
        self._one = one = People(range(1), {}, [as_meals(meals)], [insulin])
        Solver(self._person, None, None)  # checks that the model keeps the contract
        stretches = plan(self._person, one.meals[0], None, False)
        first_meal = stretches[0][0].start if stretches else math.inf
        Course(insulin, model.insulin_input, model.name).check_covers(first_meal, t[-1])
        self._has_limits = bool(model.all_constraints or self._person.margins())

        self._source: Any = None
        # A linear model is advanced exactly, in less time than it would take to compile.
        if find_spec("numba") and not model.linear and not model.has_own_checks:
            of_meals = (model.parameter_name(name, of_meal=True) for name in one.meal_parameters)
            found = route.choose(model, {*names, *known, *of_meals}, set(), quiet=True)
            self._source = found if found and compiles(found) else None
        if self._source and not self._source.stiff:
            from mealcore.studies.cohort.explicit import Runner

            self._runner = Runner(model, self._source, one, t)

    @property
    def is_compiled(self) -> bool:
        return self._source is not None

    def run(self, values: Array, quantity: str, rtol: float) -> Array:
        """For each row of `values`, that attribute of the `Result` which `simulate` would give."""
        curves = np.full((len(values), len(self._t)), np.nan)
        if self._source:
            curves = self._compiled(values, quantity, rtol)
        atol = LOOSE_ATOL * rtol if self._model.stiff else None
        for i in np.flatnonzero(np.isnan(curves).any(axis=1)):
            try:
                person = self._person.replace(
                    **dict(zip(self._names, values[i].tolist(), strict=True))
                )
                options = {"insulin": self._one.insulin[0], "rtol": rtol, "atol": atol}
                result = simulate(person, self._one.meals[0], self._t, **options)  # type: ignore[arg-type]
                curves[i] = getattr(result, quantity)
            except (SimulationError, ValueError) as failure:
                self.failure = self.failure or failure
        return curves

    def _compiled(self, values: Array, quantity: str, rtol: float) -> Array:
        from mealcore.studies.cohort import stiff

        model, t, outputs = self._model, self._t, summary.outputs(self._model)
        columns = dict(zip(self._names, values.T, strict=True))
        people = People(range(len(values)), columns, self._one.meals, self._one.insulin)
        rows = np.zeros((len(values), len(outputs) * len(t)))
        found = np.full((len(values), summary.columns(model)), np.nan)
        if self._source.stiff:
            stiff.integrate(self._person, self._source, people, t, rtol, rows, found)
        else:
            self._runner.run(self._values | columns, rtol, rows, found)
        failed = np.isnan(found).any(axis=1)
        if self._has_limits:
            failed |= validity.at_fault(self._person, people)
        first = outputs.index(quantity.removesuffix("_per_kg")) * len(t)
        curves = np.where(failed[:, None], np.nan, rows[:, first : first + len(t)])
        if quantity == "ra_per_kg":
            return (curves.T / validity.values_of(self._person, people, {})["body_weight"]).T
        return curves
