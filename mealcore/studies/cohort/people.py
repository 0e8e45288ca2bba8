"""Check who is in a cohort and what they eat."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.insulin import Insulin, InsulinSamples, as_insulin
from mealcore.integrate import SimulationError
from mealcore.meals import Meal, Segment, as_meals, segments
from mealcore.models import Model
from mealcore.simulation.simulate import MAX_SPAN

MAX_PEOPLE = 10_000_000


@dataclass(frozen=True)
class People:
    """Each person's label and parameters, and `meals` and `insulin` for all or for each."""

    labels: Sequence[Any]
    parameters: dict[str, Array]
    meals: list[list[Meal]]
    insulin: list[Insulin]

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, some: slice) -> "People":
        parameters = {name: column[some] for name, column in self.parameters.items()}
        meals = self.meals[some] if len(self.meals) > 1 else self.meals
        insulin = self.insulin[some] if len(self.insulin) > 1 else self.insulin
        return People(self.labels[some], parameters, meals, insulin)

    def name(self, i: int) -> str:
        return person_name(self.labels, i)

    @contextmanager
    def named(self, i: int) -> Iterator[None]:
        """Put the person's name in front of an error."""
        try:
            yield
        except (ValueError, SimulationError) as error:
            kind = ValueError if isinstance(error, ValueError) else SimulationError
            raise kind(f"{self.name(i)}: {error}") from error

    def values_of(self, i: int) -> dict[str, float]:
        return {name: float(column[i]) for name, column in self.parameters.items()}

    def person(self, model: Model, i: int) -> Model:
        return model.replace(**self.values_of(i))

    def meals_of(self, i: int) -> list[Meal]:
        return self.meals[i % len(self.meals)]

    def insulin_of(self, i: int) -> Insulin:
        return self.insulin[i % len(self.insulin)]

    @cached_property
    def meal_parameters(self) -> set[str]:
        """The parameters that any meal sets."""
        return {name for meals in self.meals for meal in meals for name in meal.parameters}

    def schedules(self, last_time: float) -> list[list[Segment]]:
        """The segments of each list of meals that start by `last_time`; there may be none."""
        schedules = [[s for s in segments(meals) if s.start <= last_time] for meals in self.meals]
        for i, schedule in enumerate(schedules):
            if schedule and last_time - schedule[0].start > MAX_SPAN:
                raise ValueError(
                    f"{self.name(i)}: t ends {last_time - schedule[0].start:.3g} min after the "
                    f"first meal, past the limit of {MAX_SPAN:g}; check that all times are in "
                    "minutes."
                )
        return schedules


def as_people(model: Model, parameters: Any, meals: Any, insulin: Any, kept_values: int) -> People:
    """Check a cohort's arguments; `kept_values` of the curves are to be kept for each person."""
    if not isinstance(parameters, Mapping) and not hasattr(parameters, "columns"):
        raise ValueError(
            f"parameters is {parameters!r:.80}; give a DataFrame with a row per person, or a "
            "mapping such as {'k_abs': [0.02, 0.03]}."
        )
    given = list(parameters.keys())
    names = [model.parameter_name(name) for name in given]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"parameters has the column {twice[0]!r} twice; keep one.")
    columns = {name: parameters[column] for name, column in zip(names, given, strict=True)}
    meals, insulin = (
        list(value) if _is_many(value) and not _is_labelled(value) else value
        for value in (meals, insulin)
    )
    if _is_labelled(meals) and isinstance(next(iter(meals.items()), (0, 0))[1], Meal):
        raise ValueError(
            "meals maps labels to single meals; give a plain list for meals that all share, or "
            "a list of meals for each person."
        )

    own = {name: v for name, v in (("meals", meals), ("insulin", insulin)) if _is_per_person(v)}
    labels = _labels(parameters, columns, own)
    if len(labels) * kept_values > checks.MAX_OUTPUT_VALUES:
        raise ValueError(
            f"{len(labels):,} people with {kept_values:,} values each pass the limit of "
            f"{checks.MAX_OUTPUT_VALUES:,} values; give fewer, or curves=False for summaries."
        )
    values = {name: _column(model, name, column, labels) for name, column in columns.items()}
    as_doses = partial(as_insulin, kind=model.insulin_input, name=model.name)
    return People(
        labels,
        values,
        _entries(meals, labels, as_meals, "is not in meals; give [] for one who fasts"),
        _entries(insulin, labels, as_doses, "is not in insulin; give [] for one who takes none"),
    )


def person_name(labels: Sequence[Any], i: int) -> str:
    label = labels[i]
    return f"Person {label.item() if isinstance(label, np.generic) else label!r}"


def _is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and (
        getattr(value, "ndim", 1) > 0
    )  # fmt: skip


def _is_labelled(value: Any) -> bool:
    """Whether it is a mapping or a pandas Series."""
    return hasattr(value, "keys") and not hasattr(value, "columns")


def _is_per_person(value: Any) -> bool:
    """Whether meals or insulin are given by label, or as a list of what `simulate` takes."""
    first = value[0] if isinstance(value, list) and value else ""
    return _is_labelled(value) or _is_many(first) or isinstance(first, InsulinSamples)


def _labels(parameters: Any, columns: dict[str, Any], own: dict[str, Any]) -> Sequence[Any]:
    """The index of the DataFrame or Series, the keys of what is each's `own`, or 0, 1, 2, …"""
    lengths = {}
    for name, column in columns.items():
        if _is_many(column):
            if not isinstance(column, Sized) or isinstance(column, Mapping | set | frozenset):
                raise ValueError(f"{name} is {column!r:.80}; give a list or array, or one number.")
            try:
                lengths[name] = len(column)
            except OverflowError:
                lengths[name] = MAX_PEOPLE + 1
    tables = [given for given in (parameters, *columns.values()) if hasattr(given, "iloc")]
    if tables and not lengths:
        lengths["parameters"] = len(tables[0])
    lengths |= {name: len(entries) for name, entries in own.items()}
    if len(set(lengths.values())) > 1:
        given = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"The numbers of people differ: {given}; give one entry per person.")
    people = max(lengths.values(), default=0)
    if people == 0:
        raise ValueError("parameters holds no people; give an array with a value for each person.")
    if people > MAX_PEOPLE:
        raise ValueError(f"There are more people than the limit of {MAX_PEOPLE:,}; give fewer.")
    if not tables:
        return next((list(v.keys()) for v in own.values() if _is_labelled(v)), range(people))
    if not all(table.index.equals(tables[0].index) for table in tables):
        raise ValueError("The Series in parameters differ in index; join them in a DataFrame.")
    return tables[0].index


def _column(model: Model, name: str, column: Any, labels: Sequence[Any]) -> Array:
    about = model.parameters[name]
    if not _is_many(column):
        return np.full(len(labels), checks.number(name, column, about.range, about.unit))
    # NumPy would turn a list's booleans into numbers, or all its numbers into text.
    mixed = isinstance(column, list | tuple) and not {*map(type, column)} <= {
        int,
        float,
        np.float64,
    }
    given = np.fromiter(column, object) if mixed else np.asarray(column)
    if given.ndim != 1:
        raise ValueError(f"{name} has shape {given.shape}; give one number per person.")
    if np.ma.is_masked(column):
        given = np.where(column.mask, np.nan, given)
    numeric = given.dtype.kind in "iuf"
    suspects = np.flatnonzero(~about.range.contains(given.astype(float))) if numeric else None
    for i in range(len(given)) if suspects is None else suspects[:1].tolist():
        checks.number(f"{person_name(labels, i)}: {name}", given[i], about.range, about.unit)
    return given.astype(float)


def _entries(
    given: Any, labels: Sequence[Any], checked: Callable[[Any], Any], if_missing: str
) -> list[Any]:
    """Meals or insulin, `checked`: one entry if all share it, or else one for each person."""
    if not _is_per_person(given):
        return [checked(given)]
    own = []
    for i, label in enumerate(labels):
        if _is_labelled(given) and label not in given:
            raise ValueError(f"{person_name(labels, i)} {if_missing}.")
        try:
            own.append(checked(given[label if _is_labelled(given) else i]))
        except ValueError as error:
            raise ValueError(f"{person_name(labels, i)}: {error}") from None
    return own
