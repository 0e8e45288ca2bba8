"""Check who is in a cohort and what they eat."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.integrate import SimulationError
from mealcore.meals import Meal, Segment, as_meals, segments
from mealcore.models import Model
from mealcore.simulation.simulate import MAX_SPAN

MAX_PEOPLE = 10_000_000


@dataclass(frozen=True)
class People:
    """Each person's label and parameters, and one list of meals for all or one for each."""

    labels: Sequence[Any]
    parameters: dict[str, Array]
    meals: list[list[Meal]]

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, some: slice) -> "People":
        parameters = {name: column[some] for name, column in self.parameters.items()}
        meals = self.meals[some] if len(self.meals) > 1 else self.meals
        return People(self.labels[some], parameters, meals)

    def name(self, i: int) -> str:
        return _name(self.labels, i)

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


def as_people(model: Model, parameters: Any, meals: Any, kept_times: int) -> People:
    """Check a cohort's arguments; `kept_times` values of R_A are to be kept for each person."""
    if not isinstance(parameters, Mapping) and not hasattr(parameters, "columns"):
        raise ValueError(
            f"parameters is {parameters!r:.80}; give a DataFrame with a row per person, or a "
            "mapping such as {'k_abs': [0.02, 0.03]}."
        )
    names = [checks.known("parameter", name, model.parameters) for name in parameters.keys()]  # noqa: SIM118
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"parameters has the column {twice[0]!r} twice; keep one.")
    columns = {name: parameters[name] for name in names}
    if not _is_labelled(meals):
        meals = list(meals) if _is_many(meals) else [meals]
    shared = isinstance(meals, list) and not (meals and _is_many(meals[0]))
    if _is_labelled(meals) and isinstance(next(iter(meals.items()), (0, 0))[1], Meal):
        raise ValueError(
            "meals maps labels to single meals; give a plain list for meals that all share, or "
            "a list of meals for each person."
        )

    labels = _labels(parameters, columns, None if shared else meals)
    if len(labels) * kept_times > checks.MAX_OUTPUT_VALUES:
        raise ValueError(
            f"{len(labels):,} people at {kept_times:,} times pass the limit of "
            f"{checks.MAX_OUTPUT_VALUES:,} values; give fewer, or curves=False for summaries."
        )
    values = {name: _column(model, name, column, labels) for name, column in columns.items()}
    return People(labels, values, [as_meals(meals)] if shared else _own_meals(meals, labels))


def _name(labels: Sequence[Any], i: int) -> str:
    label = labels[i]
    return f"Person {label.item() if isinstance(label, np.generic) else label!r}"


def _is_many(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and (
        getattr(value, "ndim", 1) > 0
    )  # fmt: skip


def _is_labelled(value: Any) -> bool:
    """Whether it is a mapping or a pandas Series."""
    return hasattr(value, "keys") and not hasattr(value, "columns")


def _labels(parameters: Any, columns: dict[str, Any], own_meals: Any) -> Sequence[Any]:
    """The index of the DataFrame or Series, the keys of the meals, or else 0, 1, 2, …"""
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
    if own_meals is not None:
        lengths["meals"] = len(own_meals)
    if len(set(lengths.values())) > 1:
        given = ", ".join(f"{name} has {length:,}" for name, length in lengths.items())
        raise ValueError(f"The numbers of people differ: {given}; give one entry per person.")
    people = max(lengths.values(), default=0)
    if people == 0:
        raise ValueError("parameters holds no people; give an array with a value for each person.")
    if people > MAX_PEOPLE:
        raise ValueError(f"There are more people than the limit of {MAX_PEOPLE:,}; give fewer.")
    if not tables:
        return list(own_meals.keys()) if _is_labelled(own_meals) else range(people)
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
        checks.number(f"{_name(labels, i)}: {name}", given[i], about.range, about.unit)
    return given.astype(float)


def _own_meals(meals: Any, labels: Sequence[Any]) -> list[list[Meal]]:
    own = []
    for i, label in enumerate(labels):
        if _is_labelled(meals) and label not in meals:
            raise ValueError(f"{_name(labels, i)} is not in meals; give [] for one who fasts.")
        try:
            own.append(as_meals(meals[label if _is_labelled(meals) else i]))
        except ValueError as error:
            raise ValueError(f"{_name(labels, i)}: {error}") from None
    return own
