"""Write a linear model's matrix as a weighted sum of a few, and run a chunk through `linear`.

Making a person's model and its matrix takes longer than simulating a day. The weights are
formulas in the parameters, and are worked out for all people at once.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from mealcore.checks import Array
from mealcore.models import Model
from mealcore.studies.cohort import linear
from mealcore.studies.cohort.compiled import aligned_zeros, linear_kernel
from mealcore.studies.cohort.levels import LEVELS
from mealcore.studies.cohort.people import People
from mealcore.studies.cohort.rows import LANES
from mealcore.studies.cohort.timetable import timetable

MAX_STATES = 300  # the work grows as the cube of their number


class Sum(NamedTuple):
    """The `basis` for `linear.integrate`, and a formula for the weights from all parameters."""

    basis: Array
    formula: Callable[..., list[Any]]

    def weights(self, model: Model, parameters: Mapping[str, Any], people: int) -> Array:
        """People by matrices."""
        with np.errstate(all="ignore"):  # the integrator leaves such a person out
            columns = self.formula(*map(np.atleast_1d, (model.values | dict(parameters)).values()))
        return np.column_stack([np.zeros(people) + column for column in columns])


def integrate(
    model: Model, people: People, t: Array, rtol: float, curves: Array, summary: Array
) -> None:
    """Fill `summary`, and `curves` if it has columns. One who is left keeps the summary given."""
    if not model.linear or model.has_own_checks:
        return
    schedule, _, bounds = timetable(model, people, t)
    for shared, some in _by_grid(model, people):
        try:
            found = _as_sum(shared, frozenset(people.parameters))
        except (TypeError, ValueError, AttributeError):  # it does not run on symbols
            found = None
        if found is None:
            continue
        own = {name: column[some] for name, column in people.parameters.items()}
        width, own_curves, own_summary = found.basis.shape[1], curves[some], summary[some]
        linear_kernel()(
            found.basis, found.weights(shared, own, len(some)), len(shared.states) + 3, schedule,
            bounds[some], np.array(t), rtol, aligned_zeros(LEVELS + 1, width, width),
            aligned_zeros(LEVELS, width, linear.PROBE_ROWS * LANES), own_curves, own_summary,
        )  # fmt: skip
        curves[some], summary[some] = own_curves, own_summary


def _by_grid(model: Model, people: People) -> Iterator[tuple[Model, list[int]]]:
    """The model on each grid that is in use, and its people but those whose meals change it."""
    changing = [any(meal.parameters for meal in meals) for meals in people.meals]
    plain = [i for i in range(len(people)) if not changing[i % len(changing)]]
    if plain and model.with_fixed_grid() == model:
        yield model, plain
        return
    groups = defaultdict(list)
    for i in plain:
        with suppress(ValueError):  # `simulate` will raise it again, with the person's name
            groups[people.person(model, i).states].append(i)
    for some in groups.values():
        yield people.person(model, some[0]).with_fixed_grid().replace(**model.values), some


@lru_cache(maxsize=16)
def _as_sum(model: Model, varied: frozenset[str]) -> Sum | None:
    """None unless the sum follows the model when any of the parameters in `varied` moves."""
    if len(model.states) > MAX_STATES:
        return None
    found, size = model.equations(factored=True), len(model.states) + 3
    if varied.intersection(found.fixed):
        return None
    rows = {symbol: row for row, symbol in enumerate([found.meal.rate, *found.states])}
    width = size + -size % LANES
    parts: dict[Any, Array] = defaultdict(lambda: np.zeros((width, width)))
    for column, slope in enumerate([*found.derivatives, found.flows["ra"], found.flows["lost"]], 1):
        for factor, symbol in _terms(slope, set(found.parameters.values())):
            number, weight = factor.as_coeff_Mul()
            for share, state in getattr(symbol, "terms", [(1, symbol)]):
                parts[weight][rows[state], column] += float(number) * share
    basis = aligned_zeros(len(parts), width, width)
    basis[:] = list(parts.values())
    made = Sum(basis, sympy.lambdify([*found.parameters.values()], [*parts], dummify=True))
    for name in varied:
        nudged = {name: model.values[name] * 0.99 or 0.01}
        expected = np.roll(model.replace(**nudged).linear_matrix().T, 1, axis=0)
        matrix = np.tensordot(made.weights(model, nudged, 1)[0], basis, 1)[: size - 2, 1:size]
        if not np.allclose(matrix, expected, rtol=1e-9, atol=1e-13 * np.abs(expected).max()):
            return None
    return made


def _terms(expression: Any, parameters: set[Any]) -> Iterator[tuple[Any, Any]]:
    """A linear expression as pairs of a factor and a symbol. SymPy's `expand` takes seconds."""
    for term in sympy.Add.make_args(expression) if expression != 0 else ():
        factors = sympy.Mul.make_args(term)
        (rest,) = (factor for factor in factors if factor.free_symbols - parameters)
        outer = sympy.Mul(*(factor for factor in factors if factor is not rest))
        if rest.is_Symbol:
            yield outer, rest
        elif rest.is_Add:
            yield from ((outer * inner, symbol) for inner, symbol in _terms(rest, parameters))
        else:
            raise ValueError(f"{rest} is not linear")
