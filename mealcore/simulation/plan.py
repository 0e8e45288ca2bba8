"""Cut time into stretches over which the eating rate and the parameters stay constant."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np

from mealcore import checks
from mealcore.meals import Meal, Segment, as_meals, segments, sitting_parameters
from mealcore.models import Model


def plan(
    model: Model,
    meals: Meal | Iterable[Meal],
    inputs: Any,
    from_zero: bool,
    cuts: Iterable[float] = (),
) -> list[tuple[Segment, Model]]:
    """Each stretch with the model that applies in it.

    One starts at each of the `cuts`, and at time 0 if `from_zero`.
    """
    meals = as_meals(meals)
    own, changes = sitting_parameters(meals), _input_changes(model, inputs)
    stretches, variants = [], {(): model}
    of_sitting: Mapping[str, float] = {}
    of_inputs: dict[str, float] = {}
    for segment in cut(segments(meals), [*changes, *cuts, *([0.0] if from_zero else [])]):
        start = segment.start
        if start in own:
            with _from(start):
                of_sitting = model.by_parameter(own[start], of_meal=True)
        of_inputs |= changes.get(start, {})
        if both := of_sitting.keys() & of_inputs.keys():
            raise ValueError(f"Both a meal and inputs set {min(both)}; give it in one place.")
        values: Any = tuple(sorted({**of_sitting, **of_inputs}.items()))
        if values not in variants:
            with _from(start):
                variants[values] = variant(model, dict(values))
        stretches.append((segment, variants[values]))
    return stretches


def cut(schedule: list[Segment], times: Iterable[float]) -> Iterator[Segment]:
    """The segments, and further ones that start at the `times`."""
    by_start, rate = {segment.start: segment for segment in schedule}, 0.0
    for start, end in pairwise([*sorted({*by_start, *times}), math.inf]):
        *_, impulse, rate, sitting = by_start.get(start, (0.0, rate, 0.0))
        yield Segment(start, end, impulse, rate, sitting)


@contextmanager
def _from(start: float) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"From {start:g} min: {error}") from None


def variant(model: Model, values: Mapping[str, float]) -> Model:
    """The same person's model with other values, to which the states carry over."""
    values = model.by_parameter(values)
    changed, full = model.with_fixed_grid().replace(**values), np.ones((len(model.states), 1))
    if changed.body_weight != model.body_weight or not np.array_equal(
        changed.concentration_of(full),  # type: ignore[arg-type]
        model.concentration_of(full),  # type: ignore[arg-type]
    ):
        raise ValueError(
            f"{dict(values)} would change the size of the body or of the gut; give such values to "
            "the model itself."
        )
    if len((suited := model.replace(**values)).states) > len(model.states):
        raise ValueError(
            f"{dict(values)} needs {len(suited.states)} states, and the model has "
            f"{len(model.states)}; give the model a finer grid."
        )
    return changed


def _input_changes(model: Model, inputs: Any) -> dict[float, dict[str, float]]:
    """The new values by time and name."""
    changes: dict[float, dict[str, float]] = defaultdict(dict)
    if inputs is None:
        return changes
    if not hasattr(inputs, "items") or not all(hasattr(v, "items") for _, v in inputs.items()):
        raise ValueError(f"inputs is {inputs!r:.80}; give {{name: {{time: value}}}}.")
    for name, course in inputs.items():
        if not model.inputs:
            raise ValueError(f"{model.name} has no input but the meals; leave inputs out.")
        checks.known("input", name, model.inputs)
        for time, value in course.items():
            start = checks.number(f"A time of {name}", time, unit="min")
            changes[start][name] = checks.number(f"{name} from {start:g} min", value)
    return changes
