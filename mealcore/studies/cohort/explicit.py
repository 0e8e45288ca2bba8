"""Lay a chunk of people out for the integrator in `lanes`, and run it."""

import math

import numpy as np

from mealcore.checks import Array
from mealcore.meals import Segment, sitting_parameters
from mealcore.models import Model
from mealcore.studies.cohort import lanes
from mealcore.studies.cohort.compiled import aligned_zeros, kernel
from mealcore.studies.cohort.people import People
from mealcore.studies.cohort.rows import LANES
from mealcore.studies.cohort.source import Source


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
    fasting = [Segment(t[-1], math.inf, 0.0, 0.0, 1.0)]  # nothing is eaten, and any D will do
    schedules = [schedule or fasting for schedule in people.schedules(float(t[-1]))]
    ends = np.cumsum([0, *map(len, schedules)], dtype=np.intp)
    bounds = np.empty((len(values), 2), np.intp)
    bounds[:, 0], bounds[:, 1] = ends[:-1], ends[1:]
    rows = np.array([row for schedule in schedules for row in schedule], lanes.SEGMENT)
    own, names = np.full((len(rows), values.shape[1]), np.nan), list(model.parameters)
    for i, meals in enumerate(people.meals if people.meal_parameters else ()):
        of_sittings = sitting_parameters(meals)
        for row, segment in enumerate(schedules[i], start=ends[i]):
            for name, value in of_sittings.get(segment.start, {}).items():
                own[row, names.index(name)] = value
    stomach = np.array([model.stomach.count(name) for name in model.states], float)
    integrator(
        equations, stomach, values, rows, own, bounds, np.append(t, math.inf), rtol, model.max_step,
        aligned_zeros(lanes.work_rows(len(stomach), source.fixed_rows) * LANES),
        np.zeros(LANES, lanes.LANE), curves, summary.view(lanes.SUMMARY)[:, 0],
    )  # fmt: skip
