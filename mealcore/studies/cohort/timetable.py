"""Lay the people's schedules out as arrays, for the integrators that take many people at once."""

import math
from typing import Any, NamedTuple

import numpy as np

from mealcore.checks import Array
from mealcore.insulin import Course
from mealcore.meals import Segment
from mealcore.models import Model
from mealcore.simulation.plan import cut
from mealcore.studies.cohort.layout import SEGMENT
from mealcore.studies.cohort.people import People


class Timetable(NamedTuple):
    """SEGMENT records, and each person's range of them, which is not empty.

    `doses` has a row for each record, with the columns from BOLUS to ALONE or with none.
    """

    segments: Any
    doses: Array
    bounds: Any


def timetable(model: Model, people: People, t: Array) -> Timetable:
    """One schedule for all people if they share their meals and insulin, or else one for each."""
    of_meals, plain = people.schedules(float(t[-1])), model.is_plain_gut
    segments: list[Segment] = []
    doses, ends = [], [0]
    for i in range(max(len(of_meals), len(people.insulin))):
        schedule = of_meals[i % len(of_meals)]
        if not plain:
            with people.named(i):
                course = Course(people.insulin_of(i), model.insulin_input, model.name)
                course.check_covers(schedule[0].start if schedule else math.inf, t[-1])
            schedule = [s for s in cut(schedule, [0.0, *course.edges]) if s.start <= t[-1]]
        start = schedule[0].start if schedule else t[-1]
        if model.insulin_input:
            pieces = (course.at(segment.start) for segment in schedule)
            doses += [(0, 0, 0, 1), *((b, u or 0, slope, u is None) for b, u, slope in pieces)]
        if not (plain and schedule) or t[0] < start:
            # A segment of no length sets the initial state, and reports it for the earlier times.
            segments.append(Segment(start, start if schedule else math.inf, 0.0, 0.0, 0.0))
        segments += schedule
        ends.append(len(segments))
    bounds = np.empty((len(people), 2), np.intp)
    bounds[:, 0], bounds[:, 1] = ends[:-1], ends[1:]
    table = np.array(doses, float).reshape(len(segments), 4 if doses else 0)
    return Timetable(np.array(segments, SEGMENT), table, bounds)
