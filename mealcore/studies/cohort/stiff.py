"""Lay each person of a chunk out for the integrator in `exponential`, and run it."""

from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from mealcore.checks import Array
from mealcore.meals import Segment
from mealcore.models import Model
from mealcore.models.elementary import ON_ARRAYS
from mealcore.simulation.plan import plan
from mealcore.studies.cohort import affine, exponential
from mealcore.studies.cohort.compiled import aligned_zeros, kernel
from mealcore.studies.cohort.exponential import PROBE_ROWS, RATE, STATES, TERMS
from mealcore.studies.cohort.layout import SEGMENT
from mealcore.studies.cohort.levels import LEVELS, RA
from mealcore.studies.cohort.people import People
from mealcore.studies.cohort.rows import LANES
from mealcore.studies.cohort.source import Source

SIGNALS = np.geomspace(0.1, 1e6, LANES)  # where the compiled law is held against the person's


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
    affine.integrate(model, people, t, rtol, curves, summary)
    if not np.isnan(summary).any():
        return
    runner, schedules = _Runner(source, t, rtol), people.schedules(float(t[-1]))
    for i in np.flatnonzero(np.isnan(summary[:, 0])).tolist():
        with suppress(ValueError):  # `simulate` will raise it again, with the person's name
            person, meals = people.person(model, i), people.meals_of(i)
            if any(meal.parameters for meal in meals):
                stretches = [s for s in plan(person, meals, None, False) if s[0].start <= t[-1]]
            else:
                stretches = [(segment, person) for segment in schedules[i % len(schedules)]]
            y, ra = np.zeros(len(person.states) + 2), np.zeros(len(t))
            if not all(
                runner.advance(current, [segment for segment, _ in some], y, ra)
                for current, some in groupby(stretches, key=lambda stretch: stretch[1])
            ):
                continue
            eaten = sum(s.impulse + s.rate * (min(s.end, t[-1]) - s.start) for s, _ in stretches)
            if abs(y.sum() - eaten) <= 1e-6 * eaten:
                summary[i] = ra.max(), t[ra.argmax()], y[-2]
                curves[i] = ra[: curves.shape[1]]


class _Runner:
    """Keeps the integrator's working memory from one person to the next."""

    def __init__(self, source: Source, t: Array, rtol: float) -> None:
        self._integrator, self._law = kernel(source)
        self._t, self._rtol, self._law_values = np.array(t), rtol, source.fixed_rows
        self._memory: dict[int, Any] = {}

    def advance(self, model: Model, schedule: list[Segment], y: Array, ra: Array) -> bool:
        """Advance `y` in place, and fill `ra` at the times passed. False if that fails."""
        if len(y) - 2 > affine.MAX_STATES:
            return False
        size = STATES + len(y)
        width, states = size + -size % LANES, slice(STATES, size)
        if width not in self._memory:
            shapes = (width, width), (LEVELS, width, width), (LEVELS, width, PROBE_ROWS * LANES)
            self._memory[width] = [aligned_zeros(*shape) for shape in shapes]
        generator, powers, probes = self._memory[width]
        generator[:], probes[0] = 0, 0
        # The law's parameters, then signals and the rates that they must give.
        law = np.zeros((self._law_values + 2, LANES))
        if system := model.feedback_structure():
            generator[states, states], generator[RATE, states] = system.matrix.T, system.per_intake
            generator[0, states] = system.per_flow
            probes[0, states, exponential.SIGNAL] = system.sensor
            law[:-2].T[:] = list(system.law.values.values())
            law[-2], law[-1] = SIGNALS, system.rate(SIGNALS, ON_ARRAYS)
        elif model.linear and not self._law_values:
            matrix = model.linear_matrix().T
            generator[STATES : size - 2, states], generator[RATE, states] = matrix[:-1], matrix[-1]
        else:
            return False
        generator[range(1, TERMS), range(TERMS - 1)] = 1
        probes[0, STATES, exponential.SOURCE] = 1
        probes[0, :, RA] = generator[:, size - 2]
        z = np.zeros(width)
        z[states] = y
        done = self._integrator(
            self._law, law, generator, size, z, np.array(schedule, SEGMENT), self._t, self._rtol,
            powers, probes, ra,
        )  # fmt: skip
        y[:] = z[states]
        return bool(done)
