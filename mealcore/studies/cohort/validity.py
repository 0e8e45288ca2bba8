"""Check that each person's parameters make a valid model, under each of that person's meals."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mealcore.meals import sitting_parameters
from mealcore.models import Model
from mealcore.simulation.plan import plan
from mealcore.studies.cohort.people import People


def check(model: Model, people: People) -> tuple[set[str], Any]:
    """Refuse a person at fault. Return what ``__post_init__`` derives, and the body weights."""
    for name, leader in model.ties:
        if name in people.parameters:
            raise ValueError(
                f"parameters has the column {name!r}, which is tied to {leader}; give only "
                f"{leader}, or untie it with replace(ties=())."
            )
    derived: set[str] = set()
    weights = values_of(model, people, {})["body_weight"]
    if model.has_own_checks:
        weights = np.empty(len(people))
    # Making a model is slow beside simulating it, so arithmetic on the columns picks whom to make.
    for i in range(len(people)) if model.has_own_checks else _suspects(model, people):
        with people.named(i):
            person, meals = people.person(model, i), people.meals_of(i)
            stretches = plan(person, meals, None, False) if people.meal_parameters else []
        if model.has_own_checks:
            weights[i], of_sittings = person.body_weight, sitting_parameters(meals)
            derived |= _differences(model, people.values_of(i), person)
            for segment, current in stretches:
                if own := of_sittings.get(segment.start):
                    derived |= _differences(person, model.by_parameter(own, True), current)
    return derived, weights


def values_of(model: Model, people: People, own: Mapping[str, float]) -> dict[str, Any]:
    """A number or a column for each parameter, under a meal's `own`."""
    values = {**model.values, **people.parameters, **own}
    return values | {name: values[leader] for name, leader in model.ties}


def _suspects(model: Model, people: People) -> Iterator[int]:
    """Enough people that if anyone is at fault, one of these is."""
    yield from _first_at_fault(model, people, {})
    if len(people.meals) > 1:
        yield from (i for i, meals in enumerate(people.meals) if any(m.parameters for m in meals))
    elif people.meal_parameters:
        yield 0  # for the faults that all share
        for own in sitting_parameters(people.meals[0]).values():
            yield from _first_at_fault(model, people, model.by_parameter(own, True)) if own else ()


def _first_at_fault(model: Model, people: People, own: Mapping[str, float]) -> Iterator[int]:
    try:
        yield from (int(np.argmin(c)) for c in _conditions(model, people, own) if not np.all(c))
    except (TypeError, ValueError):  # its margins do not work on arrays
        yield from range(len(people))


def at_fault(model: Model, people: People) -> Any:
    """Whether each of the people, who share their meals, may be at fault."""
    valid = np.ones(len(people), bool)
    of_meals = (model.by_parameter(meal.parameters, True) for meal in people.meals[0])
    try:
        for own in ({}, *filter(None, of_meals)):
            for holds in _conditions(model, people, own):
                valid &= holds
    except (TypeError, ValueError):
        valid[:] = False
    return ~valid


def _conditions(model: Model, people: People, own: Mapping[str, float]) -> list[Any]:
    """What must hold under a meal's `own` parameters, for all people or for each."""
    values = values_of(model, people, own)
    with np.errstate(all="ignore"):
        margins = model.substituted(values).margins().values()
    return [
        *(constraint.holds(values) for constraint in model.all_constraints),
        *(model.parameters[name].range.contains(values[name]) for name, _ in model.ties),
        *(values[name] == own[name] for name in own),  # a follower must equal its leader
        values["body_weight"] == values_of(model, people, {})["body_weight"],
        *(margin > 0 for margin in margins),
    ]


def _differences(model: Model, changes: Mapping[str, float], made: Model) -> set[str]:
    """The fields in which `made` is not just `model` with the `changes`."""
    plain: Any = model.substituted(changes).__getstate__()
    found = made.__getstate__()
    return {name for name, value in found.items() if not np.array_equal(value, plain.get(name))}
