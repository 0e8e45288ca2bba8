"""Lay a chunk of people out for the integrator in `lanes`, and run it."""

import math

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
    integrator, equations = kernel(source)
    values = np.empty((len(people), len(model.parameters)))
    for column, value in enumerate((model.values | people.parameters).values()):
        values[:, column] = value
    table = timetable(model, people, t)
    states = [(model.stomach.count(name), name in model.masses) for name in model.states]
    valid = np.array([model.glucose_range.low, model.glucose_range.high], float)
    integrator(
        equations, np.array(states, layout.STATE), np.array(source.shown, np.intp),
        len(outputs(model)), valid, values, table.segments, table.doses,
        _of_sittings(model, people, table), table.bounds, np.append(t, math.inf), rtol,
        model.max_step, aligned_zeros(layout.work_rows(len(states), source.fixed_rows) * LANES),
        np.zeros(LANES, layout.LANE), curves, summary,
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
