"""Lay a chunk of people out for the integrator in `lanes`, and run it."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mealcore.checks import Array
from mealcore.meals import sitting_parameters
from mealcore.models import Model
from mealcore.studies.cohort import layout
from mealcore.studies.cohort.compiled import aligned_zeros, kernel
from mealcore.studies.cohort.people import People
from mealcore.studies.cohort.rows import LANES
from mealcore.studies.cohort.source import Source
from mealcore.studies.cohort.summary import outputs
from mealcore.studies.cohort.timetable import Timetable, timetable


def integrate(
    model: Model,
    source: Source,
    people: People,
    t: Array,
    rtol: float,
    curves: Array,
    summary: Array,
) -> None:
    """Fill `summary`, and `curves` if it has columns. One who fails keeps the summary given."""
    Runner(model, source, people, t).run(model.values | people.parameters, rtol, curves, summary)


class Runner:
    """Keeps the people's schedules laid out. If they share one, it serves any number of people."""

    def __init__(self, model: Model, source: Source, people: People, t: Array) -> None:
        self._integrator, equations = kernel(source)
        table = timetable(model, people, t)
        states = [(model.stomach.count(name), name in model.masses) for name in model.states]
        valid = np.array([model.glucose_range.low, model.glucose_range.high], float)
        self._of_model = (
            equations, np.array(states, layout.STATE), np.array(source.shown, np.intp),
            len(outputs(model)), valid,
        )  # fmt: skip
        self._schedule = table.segments, table.doses, _of_sittings(model, people, table)
        self._bounds, self._t, self._longest = table.bounds, np.append(t, math.inf), model.max_step
        self._work = layout.work_rows(len(states), source.fixed_rows) * LANES

    def run(self, values: Mapping[str, Any], rtol: float, curves: Array, summary: Array) -> None:
        """As `integrate`, for a number or a column for each of the model's parameters in turn."""
        table = np.empty((len(summary), len(values)))
        for column, value in enumerate(values.values()):
            table[:, column] = value
        bounds = np.empty((len(summary), 2), np.intp)
        bounds[:] = self._bounds
        self._integrator(
            *self._of_model, table, *self._schedule, bounds, self._t, rtol, self._longest,
            aligned_zeros(self._work), np.zeros(LANES, layout.LANE), curves, summary,
        )  # fmt: skip


def _of_sittings(model: Model, people: People, table: Timetable) -> Array:
    """Segments by parameters: what a sitting that begins there sets, and otherwise NaN."""
    names = list(model.parameters)
    own = np.full((len(table.segments), len(names)), np.nan)
    for i in range(max(len(people.meals), len(people.insulin)) if people.meal_parameters else 0):
        of_sittings = sitting_parameters(people.meals_of(i))
        for row in range(*table.bounds[i]):
            start, sitting = table.segments[row][["start", "sitting"]]
            for name, value in of_sittings[start].items() if sitting else ():
                own[row, names.index(model.parameter_name(name, of_meal=True))] = value
    return own
