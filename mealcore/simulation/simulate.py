"""Simulate a whole schedule."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from mealcore import checks
from mealcore.meals import Meal, segments
from mealcore.models import Intake, Model, as_model
from mealcore.simulation.result import Result, make_result
from mealcore.simulation.solver import Solver

MAX_SPAN = 1e9  # minutes


def simulate(
    model: Model,
    meals: Meal | Iterable[Meal],
    t: ArrayLike,
    *,
    rtol: float | None = None,
    atol: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Run `model` on `meals`, from an empty gut.

    Args:
        model: Any model.
        meals: Impulse and step meals in any order.
        t: Sorted times to report at, in minutes. They do not affect the values: meals before or
            between them count in full. At an impulse's own time the states include it. The limit
            is 5 million times, and 100 million values of states in all.
        rtol: The integrator's relative tolerance: by default 1e-10, or 1e-7 for CSTR-PFR. Linear
            models are advanced exactly and need none.
        atol: Its absolute tolerance in mg: by default `rtol` times a thousandth of the sitting,
            or 0.3 of it for CSTR-PFR.
        progress: Called now and then with the share of the work that is done, from 0 to 1.

    Raises:
        ValueError: If an argument is invalid.
        SimulationError: If the integration fails.

    >>> from mealcore import Hovorka
    >>> simulate(Hovorka(), [Meal(time=0, carbs=90)], t=[0, 40, 120]).ra.round(1)
    array([  0. , 662.2, 268.9])
    """
    times = checks.output_times(t, len(as_model(model).states))
    schedule = [segment for segment in segments(meals) if segment.start <= times[-1]]
    if schedule and times[-1] - schedule[0].start > MAX_SPAN:
        raise ValueError(
            f"t ends {times[-1] - schedule[0].start:.3g} min after the first meal, past the limit "
            f"of {MAX_SPAN:g}; check that all times are in minutes."
        )
    solver = Solver(model, rtol, atol)

    rows = np.zeros((len(times), solver.size))
    eaten, rate, clock = np.zeros((3, len(times)))
    size = np.ones(len(times))
    y, total, meal_size, sitting_start = np.zeros(solver.size), 0.0, 1.0, 0.0
    for done, segment in enumerate(schedule, start=1):
        if segment.sitting:
            meal_size, sitting_start = solver.meal_size(y, segment.sitting), segment.start
        meal = Intake(segment.rate, meal_size, segment.start - sitting_start)
        if segment.impulse:
            y = y + model._impulse(y[:-2], meal._replace(rate=segment.impulse))
            total += segment.impulse

        inside = slice(*np.searchsorted(times, [segment.start, segment.end]))
        elapsed = times[inside] - segment.start
        length = min(segment.end, times[-1]) - segment.start
        solution = solver.advance(y, meal, np.append(elapsed, length))
        rows[inside], y = solution[:-1], solution[-1]
        eaten[inside] = total + segment.rate * elapsed
        rate[inside], size[inside], clock[inside] = meal.rate, meal.size, meal.clock + elapsed
        total += segment.rate * length
        if progress:
            progress(done / len(schedule))

    solver.check_ledger(rows, eaten)
    return make_result(model, times, rows, eaten, Intake(rate, size, clock))
