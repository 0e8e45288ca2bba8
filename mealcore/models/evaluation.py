"""Evaluate a model on many states at once, and hold the result against its plain numbers."""

import contextlib
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from mealcore.checks import Array
from mealcore.models.elementary import ON_ARRAYS, ON_FLOATS
from mealcore.models.intake import Intake, with_insulin
from mealcore.models.tracing import ON_TRACED, UNTRACEABLE, Traced

if TYPE_CHECKING:
    from mealcore.models.model import Model


def probes(model: "Model") -> Iterator[tuple[list[float], Intake]]:
    """States and meals from an empty gut to a very full one, at which to try the equations."""
    is_mass = np.isin(model.states, model.masses)
    shares = np.linspace(1, 0.3, len(is_mass)) / max(is_mass.sum(), 1)
    for mass, clock in ((0, 0), (700, 3), (30_000, 45), (90_000, 130), (400_000, 600)):
        others = model.initial_state() * (1 + clock / 900) + clock * 1e-5
        x = np.where(is_mass, mass * shares, others)
        meal = Intake(mass / 40, 1.1 * mass + 1, float(clock))
        yield x.tolist(), with_insulin(meal, clock / 50 if model.insulin_input else None)


def agree(one: Any, other: Any) -> bool:
    """Whether two lists of flows are equal to rounding, beside the largest of them."""
    floor = 1e-12 * max([1.0, *map(abs, other)])
    return all(
        math.isclose(a, b, rel_tol=1e-9, abs_tol=floor) or (math.isnan(a) and math.isnan(b))
        for a, b in zip(one, other, strict=True)
    )


def flows_over(model: "Model", x: Array, meal: Intake) -> dict[str, Array]:
    """The flows for states by times; one time after another if the equations need that."""
    zeros = np.zeros(x.shape[1])
    meals = np.array([part + zeros for part in meal])

    def at(i: Any) -> Any:
        return model.flows(x[:, i].tolist(), type(meal)(*meals[:, i].tolist()), ON_FLOATS)

    if len(zeros) == 1:
        flows = model.flows(x[:, 0], type(meal)(*meals[:, 0]), ON_ARRAYS)
        return {name: flow + zeros for name, flow in flows.items()}
    try:
        flows = {name: flow + zeros for name, flow in model.flows(x, meal, ON_ARRAYS).items()}
        tried = {int(np.argmax(flows["ra"])), len(zeros) // 2} if len(zeros) else ()
        if all(agree([f[i] for f in flows.values()], list(at(i).values())) for i in tried):
            return flows
    except (TypeError, ValueError):
        pass  # as an `if` on a state does
    rows = [at(i) for i in range(len(zeros))]
    return {name: np.array([row[name] for row in rows], dtype=float) for name in rows[0]}


def ignored_parts(model: "Model") -> tuple[set[str], set[str]]:
    """Which of size and clock the derivatives surely do not depend on, and which R_A does not."""
    ignored: tuple[set[str], set[str]] = set(), set()
    x, meal = list(probes(model))[2]
    for part in ("size", "clock"):
        with contextlib.suppress(*UNTRACEABLE):
            *changes, ra, _ = model.with_ledger(x, meal._replace(**{part: Traced()}), ON_TRACED)
            for names, values in zip(ignored, (changes, [ra]), strict=True):
                if not any(isinstance(value, Traced) for value in values):
                    names.add(part)
    return ignored


@np.errstate(over="ignore", invalid="ignore")  # the solver refuses rates that are too large
def linear_matrix(model: "Model") -> Array:
    """The matrix from the states and the eating rate to `Model.with_ledger`."""
    n = len(model.states)
    # The last columns are points at which a false claim of linearity would show.
    tests = np.outer(np.linspace(3, 0.1, n + 1), [1e-3, 1e4, 1e12])
    points = np.column_stack([np.eye(n + 1), tests])
    size = np.append(np.ones(n + 1), [9, 5e4, 1e13])
    clock = np.append(np.zeros(n + 1), [3, 60, 900])
    if n > 20:
        meal = Intake(points[n], size, clock)
        rows = np.array(np.broadcast_arrays(*model.with_ledger(points[:n], meal, ON_ARRAYS)))
    else:
        columns = zip(points.T.tolist(), size.tolist(), clock.tolist(), strict=True)
        rows = np.array([model.with_ledger(p[:n], Intake(p[n], *rest)) for p, *rest in columns]).T
    matrix = rows[:, : n + 1].astype(float)
    if (np.abs(matrix @ tests - rows[:, n + 1 :]) > 1e-9 * np.abs(matrix) @ tests).any():
        raise ValueError(f"{model.name} sets linear = True, but its flows are not; remove it.")
    return matrix
