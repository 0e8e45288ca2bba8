"""Simulate a whole schedule."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from mealcore import checks
from mealcore.meals import Meal
from mealcore.models import Intake, Model, as_model
from mealcore.simulation.plan import plan
from mealcore.simulation.result import Result, make_result
from mealcore.simulation.solver import Solver

MAX_SPAN = 1e9  # minutes


def simulate(
    model: Model,
    meals: Meal | Iterable[Meal],
    t: ArrayLike,
    *,
    initial: Mapping[str, float] | None = None,
    inputs: Mapping[str, Mapping[float, float]] | None = None,
    rtol: float | None = None,
    atol: float | None = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Run `model` on `meals`, from an empty gut unless `initial` fills it.

    Args:
        model: Any model.
        meals: Impulse and step meals in any order.
        t: Sorted times to report at, in minutes. They do not affect the values: meals before or
            between them count in full. At an impulse's own time the states include it. The limit
            is 5 million times, and 100 million values of states in all.
        initial: States at time 0 by name, in mg. They count as a sitting eaten at that time.
        inputs: For each of the model's further `inputs`, the values that it takes from some times
            on, as in ``{"infusion": {60: 0.02, 90: 0}}``. Before them it has the model's value.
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
    solver = Solver(model, rtol, atol)
    if progress is not None and not callable(progress):
        raise ValueError(f"progress is {progress!r:.80}; give a function of the share done.")
    y = solver.start(initial)
    from_zero = bool(y.any()) or not model.is_plain_gut
    schedule = plan(model, meals, inputs, from_zero)
    if checks.named("initial", initial) and from_zero and min(schedule[0][0].start, times[0]) < 0:
        raise ValueError(
            "initial gives the states at time 0, but a meal, an input or a time in t lies before "
            "it; shift them all so that none is negative."
        )
    schedule = [stretch for stretch in schedule if stretch[0].start <= times[-1]]
    if schedule and (span := times[-1] - schedule[0][0].start) > MAX_SPAN:
        raise ValueError(
            f"t ends {span:.3g} min after the first meal, past the limit "
            f"of {MAX_SPAN:g}; check that all times are in minutes."
        )

    total, meal_size = solver.mass(y), solver.meal_size(y, 0)
    sitting_start = schedule[0][0].start if schedule else 0.0
    rows, stretches = np.tile(y, (len(times), 1)), {0: model}
    rate, clock = np.zeros((2, len(times)))
    eaten, size = np.full(len(times), total), np.full(len(times), meal_size)
    for done, (segment, current) in enumerate(schedule, start=1):
        inside = slice(*np.searchsorted(times, [segment.start, segment.end]))
        if current is not solver.model:
            solver, stretches[inside.start] = Solver(current, rtol, atol), current
        if segment.sitting:
            meal_size, sitting_start = solver.meal_size(y, segment.sitting), segment.start
        meal = Intake(segment.rate, meal_size, segment.start - sitting_start)
        if segment.impulse:
            y = y + current.impulse_gain(y[:-2], meal._replace(rate=segment.impulse))
            total += segment.impulse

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
    return make_result(model, times, rows, eaten, Intake(rate, size, clock), stretches)
