"""A model's equations on symbols, held against the same equations on numbers."""

import dataclasses
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mealcore.models.elementary import ON_FLOATS, Functions, on_symbols
from mealcore.models.evaluation import agree, probes
from mealcore.models.intake import Intake, with_insulin
from mealcore.models.parameters import Parameterized
from mealcore.models.tracing import ON_TRACED, UNTRACEABLE, Traced

if TYPE_CHECKING:
    from mealcore.models.model import Model


@dataclass(frozen=True)
class Equations:
    """A model as SymPy expressions. Every symbol is named as in the code.

    Attributes:
        states: The states' symbols, in order.
        parameters: The parameters' symbols, by name. That of a tied one does not occur.
        meal: The symbols of the `Intake`: ``d``, ``D`` and ``clock``, and ``u`` for any insulin.
        flows: Each named flow.
        derivatives: The time derivative of each state.
        values: Each parameter symbol's value, ready for ``subs``.
        fixed: The parameters that stand as numbers, because no symbol could do their work: the
            code branches on them, or derives something from them when the model is made.
        model: A copy of the model that holds the symbols in place of its values.
        initial: Each state's value at the start.
    """

    states: tuple[Any, ...]
    parameters: dict[str, Any]
    meal: Intake
    flows: dict[str, Any]
    derivatives: tuple[Any, ...]
    values: dict[Any, float]
    fixed: tuple[str, ...] = ()
    model: Any = dataclasses.field(default=None, repr=False, compare=False)
    initial: tuple[Any, ...] = ()


def equations(model: "Model", fn: Functions | None, factored: bool) -> Equations:
    fixed = tuple(name for name in model.parameters if name in model._in_grid)
    # The tests do this once for the built-in models, for which it would take seconds.
    if not model._is_built_in:
        found = {*fixed, *_branched_on(model), *_derived_from(model)}
        fixed = tuple(name for name in model.parameters if name in found)
        hold_against_numbers(model, _evaluate(model, on_symbols(), fixed, factored=False))
    elif fn is not None and not factored:  # as each of many fits asks for them, to compile
        kept = _remembered(model, fn, fixed)
        dicts = {name: dict(part) for name, part in vars(kept).items() if isinstance(part, dict)}
        return dataclasses.replace(kept, **dicts)  # type: ignore[arg-type]
    return _evaluate(model, fn or on_symbols(), fixed, factored)


@lru_cache(maxsize=16)
def _remembered(model: "Model", fn: Functions, fixed: tuple[str, ...]) -> Equations:
    return _evaluate(model, fn, fixed, factored=False)


def hold_against_numbers(model: "Model", found: Equations) -> None:
    """Refuse equations that give other values than the model does."""
    import sympy

    symbolic = [*found.flows.values(), *found.derivatives, *found.initial]
    for x, meal in probes(model):
        given = dict(zip([*found.states, *found.meal], [*x, *meal], strict=True)) | found.values
        point = {symbol: sympy.Float(value, 30) for symbol, value in given.items()}
        flows = model.flows(x, meal, ON_FLOATS)
        numbers = [*flows.values(), *model.balances(x, flows), *model.initial_state()]
        values = [complex(expression.xreplace(point)).real for expression in symbolic]
        if list(flows) != list(found.flows) or not agree(values, numbers):
            raise ValueError(
                f"{model.name} gives other flows on symbols than on numbers, for x = "
                f"{np.round(x[:6], 3).tolist()} and {meal}; use fn.minimum, fn.maximum or "
                "fn.logistic in place of an `if` on a state or on the meal."
            )


def _evaluate(model: "Model", fn: Functions, fixed: tuple[str, ...], factored: bool) -> Equations:
    import sympy

    states = tuple(sympy.Symbol(name, real=True) for name in model.states)
    symbols = {name: sympy.Symbol(name, real=True) for name in model.parameters}
    meal = Intake(*sympy.symbols("d D clock", real=True))
    meal = with_insulin(meal, sympy.Symbol("u", real=True) if model.insulin_input else None)
    # A user's model may have taken one of these names.
    taken = {*states, *symbols.values()}
    meal = type(meal)(*(sympy.Symbol(f"meal_{s}", real=True) if s in taken else s for s in meal))
    free = {name: symbol for name, symbol in symbols.items() if name not in fixed}
    twin, x = model.substituted(free), np.array(states, dtype=object)
    if factored:
        twin._factor()
    flows = twin.flows(x, meal, fn)
    return Equations(
        states=states,
        parameters=symbols,
        meal=meal,
        flows={name: sympy.sympify(flow) for name, flow in flows.items()},
        derivatives=tuple(map(sympy.sympify, twin.balances(x, flows))),
        values={symbols[name]: value for name, value in model.values.items()},
        fixed=fixed,
        model=twin,
        initial=tuple(map(sympy.sympify, twin.initial_with(fn))),
    )


def _branched_on(model: "Model") -> set[str]:
    def traces(names: Any) -> bool:
        try:
            twin = model.substituted({name: Traced() for name in names})
            twin.initial_with(ON_TRACED)
            for x, meal in probes(model):
                twin.with_ledger(x, meal, ON_TRACED)
        except UNTRACEABLE:
            return False
        return True

    if traces(model.parameters):
        return set()
    return {name for name in model.parameters if not traces([name])}


def _derived_from(model: "Model") -> set[str]:
    """The parameters that `__post_init__` reads in order to set something, and those it sets."""

    def held(of: Parameterized) -> dict[str, Any]:
        found = {name: v for name, v in of.__getstate__().items() if name not in of.parameters}
        for part, inner in of._parts.items():
            found |= {f"{part}.{name}": value for name, value in held(inner).items()}
            del found[part]
        return found

    def contents(of: "Model") -> dict[str, Any]:
        return held(of) | of.values

    found: set[str] = set()
    before, followers = contents(model), dict(model.ties)
    for name, value in model.values.items() if model.has_own_checks else ():
        for nudged in (value * 1.01, value * 0.99, value + 0.01):
            try:
                after = contents(model.replace(**{name: nudged}))
            except ValueError:
                continue
            expected: Any = before | {n: nudged for n in before if name in (n, followers.get(n))}
            if others := {n for n in after if not np.array_equal(after[n], expected.get(n))}:
                found |= {name, *others}
    return found
