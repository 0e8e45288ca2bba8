"""Test a model against the contract."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp

from mealcore.meals import Meal
from mealcore.models import Intake, Model, as_model
from mealcore.models.elementary import ON_ARRAYS, ON_FLOATS
from mealcore.models.evaluation import agree, probes
from mealcore.models.symbolic import hold_against_numbers
from mealcore.simulation import Stepper, simulate
from mealcore.simulation.solver import Solver
from mealcore.studies.cohort import simulate_cohort

MEALS = [Meal(0, 60, duration=20), Meal(200, 30)]
TIMES = np.arange(0.0, 481, 10)
CLOSE = 1e-4  # of the peak
MOST_SYMBOLIC_STATES = 20  # SymPy would take minutes over a large grid


def check_model(model: Model) -> None:
    """Test that a model keeps the contract, so that every part of the library gives its results.

    The equations are tried on states from an empty gut to a very full one. They must conserve
    mass, give the same flows on numbers, arrays and symbols, and have the structure that they
    declare. Then `simulate` is compared with plain integration in short steps, with `Stepper` and
    with `simulate_cohort`. This takes a few seconds. It tests the given parameter values, on two
    meals over eight hours, and cannot tell whether the equations are the ones that you meant.

    Raises:
        ValueError: With a line for each fault that was found.

    >>> from mealcore import Hovorka
    >>> check_model(Hovorka(tau_d=55))
    """
    as_model(model)
    stages: list[dict[str, Callable[[Model], object]]] = [
        {"It cannot be run": lambda model: Solver(model, None, None)},
        {
            "It does not conserve mass": _conserves_mass,
            "It does not work on arrays of states by times": _works_on_arrays,
            "It does not work on symbols": _works_on_symbols,
            "Its feedback_structure() is not that of its equations": _has_its_feedback,
        },
        {
            "simulate misses something": _follows_short_steps,
            "Stepper differs from simulate": _steps_alike,
            "simulate_cohort differs from simulate": _runs_in_a_cohort,
        },
    ]
    for stage in stages:  # a fault in one would only repeat itself in the next
        faults = []
        for fault, test in stage.items():
            try:
                test(model)
            except (ArithmeticError, AttributeError, RuntimeError, TypeError, ValueError) as error:
                faults.append(f"- {fault}: {error}")
        if faults:
            raise ValueError("\n".join([f"{type(model).__name__} breaks the contract.", *faults]))


def _conserves_mass(model: Model) -> None:
    counted = [*np.isin(model.states, model.masses), True, True]
    for x, meal in probes(model):
        changes = np.array(model.with_ledger(x, meal))[counted]
        if not abs(gap := changes.sum() - meal.rate) <= 1e-9 * np.abs(changes).sum():
            raise ValueError(
                f"{gap:.3g} mg/min are unaccounted for. The balances of the masses must add up to "
                "the intake less 'ra' and 'lost'."
            )


def _works_on_arrays(model: Model) -> None:
    states, meals = zip(*probes(model), strict=True)
    together = model.flows(np.transpose(states), Intake(*np.transpose(meals)), ON_ARRAYS)
    columns = np.transpose([flow + np.zeros(len(states)) for flow in together.values()])
    for x, meal, column in zip(states, meals, columns, strict=True):
        if not agree(column, list(model.flows(x, meal, ON_FLOATS).values())):
            raise ValueError("the flows differ. Use fn, and add states by name, not with np.sum.")


def _works_on_symbols(model: Model) -> None:
    if len(model.states) <= MOST_SYMBOLIC_STATES:
        hold_against_numbers(model, model.equations())


def _has_its_feedback(model: Model) -> None:
    if (system := model.feedback_structure()) is None:
        return
    for x, meal in probes(model):
        y = np.append(x, [0, 0])
        signal = float(system.sensor @ y)
        flow = y[0] * system.rate(signal, ON_FLOATS)
        change = system.matrix @ y + system.per_intake * meal.rate + system.per_flow * flow
        if not agree(change, model.with_ledger(x, meal)):
            raise ValueError("the derivatives differ. Correct it, or return None.")


def _follows_short_steps(model: Model) -> None:
    ra = simulate(model, MEALS[0], TIMES).ra
    x, size, parts = model.initial_state(), 60_000, []
    size += sum(x[model.states.index(name)] for name in model.stomach)
    for rate, times in ((3000, TIMES[:3]), (0, TIMES[2:])):
        solution = solve_ivp(
            lambda t, x, rate=rate: model.rhs(x, rate, size=size, clock=t),
            (times[0], times[-1]), x, "LSODA", times, rtol=1e-8, atol=1e-9, max_step=0.25,
        )  # fmt: skip
        x = solution.y[:, -1]
        pairs = zip(solution.t[:-1], solution.y.T, strict=False)
        parts += [model.output(state, rate, size=size, clock=t) for t, state in pairs]
    _compare(parts, ra[:-1], "Give the times of its switches as restarts, or a smaller max_step.")


def _steps_alike(model: Model) -> None:
    gut = Stepper(model)
    ra = [gut.step(10, 30, sitting=60) if t < 20 else gut.step(10) for t in TIMES[:-1]]
    expected = simulate(model, MEALS[0], TIMES).ra
    # At the meal's end, the two differ over whether it is still being eaten.
    _compare(np.delete(ra, 1), np.delete(expected[1:], 1), "Keep no state of your own in flows.")


def _runs_in_a_cohort(model: Model) -> None:
    cohort = simulate_cohort(model, {"body_weight": [model.body_weight]}, MEALS, TIMES)
    _compare(cohort.ra[0], simulate(model, MEALS, TIMES).ra, "Use only arithmetic and fn.")


def _compare(ra: ArrayLike, expected: ArrayLike, remedy: str) -> None:
    gap, peak = np.abs(np.subtract(ra, expected)).max(), max(np.max(ra), np.max(expected))
    if not gap <= CLOSE * peak:
        raise ValueError(f"the rate of appearance is off by {gap / peak:.2%} of its peak. {remedy}")
