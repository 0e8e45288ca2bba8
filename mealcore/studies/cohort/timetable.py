"""Lay the people's schedules out as arrays, for the integrators that take many people at once."""

import math
from typing import Any

import numpy as np

from mealcore.meals import Segment
from mealcore.studies.cohort.lanes import SEGMENT
from mealcore.studies.cohort.people import People


def packed(people: People, last_time: float) -> tuple[Any, Any]:
    """SEGMENT records, and each person's range of them, which is not empty."""
    fasting = [Segment(last_time, math.inf, 0.0, 0.0, 1.0)]  # nothing is eaten, and any D will do
    schedules = [schedule or fasting for schedule in people.schedules(last_time)]
    ends = np.cumsum([0, *map(len, schedules)], dtype=np.intp)
    bounds = np.empty((len(people), 2), np.intp)
    bounds[:, 0], bounds[:, 1] = ends[:-1], ends[1:]
    return np.array([row for schedule in schedules for row in schedule], SEGMENT), bounds
