"""Write a model's equations as Python source that computes with `rows`."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy.printing.pycode import PythonCodePrinter

from mealcore.models import Functions, Intake, Model
from mealcore.studies.cohort import layout, summary

# SymPy knows nothing of these, so it leaves them for `elementary` as the model wrote them.
_CALLS = {
    name: sympy.Function(f"lane_{name}", real=True)
    for name in ("exp", "log", "tanh", "logistic", "hill", "minimum", "maximum")
}
_FUNCTIONS = replace(
    Functions(sqrt=sympy.sqrt, **_CALLS), hill=lambda x, half, n: _CALLS["hill"](x / half, n)
)
_SUPPORTED = (sympy.Atom, sympy.Add, sympy.Mul, sympy.Pow, sympy.Abs, *_CALLS.values())
_HEADER = "def equations(task, x, fixed, out):"


class Source(NamedTuple):
    """The text of ``equations(task, x, fixed, out)``, and the rows that `fixed` needs.

    If `stiff`, it is for `exponential`, and gives only the rate of the one nonlinear flow.
    Otherwise `shown` has the indices of the states that the outputs depend on.
    """

    text: str
    fixed_rows: int
    stiff: bool = False
    shown: tuple[int, ...] = ()


class _Printer(PythonCodePrinter):
    def _print_Float(self, number: Any) -> str:
        return repr(float(number))

    _print_Integer = _print_Rational = _print_Half = _print_NumberSymbol = _print_Float

    def _print_Pow(self, power: Any, rational: bool = False) -> str:
        base, exponent = (f"({self._print(part)})" for part in power.args)
        if power.exp.is_Integer and 0 < abs(power.exp) <= 8:
            positive = f"({' * '.join([base] * abs(power.exp))})"
        elif abs(power.exp) == sympy.S.Half:
            positive = f"elementary.sqrt{base}"
        else:
            return f"({base} ** {exponent})"
        return positive if power.exp > 0 else f"(1 / {positive})"

    def _print_AppliedUndef(self, call: Any) -> str:
        arguments = ", ".join(map(self._print, call.args))
        return f"elementary.{call.name.removeprefix('lane_')}({arguments})"


def source(model: Model, varied: set[str]) -> Source:
    """The source for `model`, which holds for any values of the parameters in `varied`."""
    equations = model.equations(_FUNCTIONS)
    if stuck := varied.intersection(equations.fixed):
        raise ValueError(f"its code branches on {min(stuck)}, or derives something from it")
    flows = (equations.flows[name] for name in ("lost", *summary.outputs(model)))
    return _write(
        equations.states,
        equations.meal,
        tuple(equations.parameters.values()),
        (*equations.derivatives, sympy.S.One, *flows),
        equations.initial,
        sympy.sympify(equations.model.fasting_input),
    )


def law_source(model: Model) -> Source:
    """The source of the rate in a stiff model's `feedback`, which is 0 if it is linear."""
    signal, symbols, rate = sympy.Dummy(real=True), {}, 0
    if system := model.feedback_structure():
        symbols = {name: sympy.Symbol(name, real=True) for name in system.law.values}
        law: Any = system.law.substituted(symbols)
        rate = law.rate(signal, _FUNCTIONS)
    cells = {signal: "x[0]"} | {s: f"fixed[{row}]" for row, s in enumerate(symbols.values())}
    _check_supported([rate := sympy.sympify(rate)])
    lines = _statements(0, _outputs([rate]), cells)
    return Source("\n    ".join([_HEADER, *lines]), len(symbols), stiff=True)


@lru_cache(maxsize=64)
def _write(
    states: tuple[Any, ...],
    meal: Intake,
    parameters: tuple[Any, ...],
    slopes: tuple[Any, ...],
    initial: tuple[Any, ...],
    fasting_input: Any,
) -> Source:
    _check_supported([*slopes, *initial, fasting_input])
    n = len(states)
    impulse, bolus, level, slope, alone = (sympy.Dummy(real=True) for _ in range(5))
    moving = {symbol: f"x[{row}]" for row, symbol in enumerate([*states, meal.clock])}
    fixed = [impulse, meal.rate, meal.size, bolus, level, slope, alone, *parameters]

    integrated = slopes[: n + layout.INTEGRATED]
    jumps = _gains(integrated, meal.rate, impulse)
    if meal.insulin is not None:
        fed = {state: state + jump for state, jump in zip(states, jumps, strict=False)}
        dosed = _gains(integrated, meal.insulin, bolus)
        insulin = {meal.insulin: level + alone * fasting_input + slope * meal.clock}
        jumps = [(a + b.xreplace(fed)).xreplace(insulin) for a, b in zip(jumps, dosed, strict=True)]
        slopes = tuple(each.xreplace(insulin) for each in slopes)
    derived: dict[Any, Any] = {}
    hoisted = [_hoist(each, set(moving), derived) for each in slopes]
    outputs = hoisted[n + layout.APPEARED :]
    cells = moving | {s: f"fixed[{row}]" for row, s in enumerate([*fixed, *derived.values()])}

    prepared = {cells[symbol]: value for value, symbol in derived.items()}
    tasks = {
        layout.PREPARE: _outputs(jumps) | _outputs(initial, n + layout.EXTRA_ROWS) | prepared,
        layout.SLOPES: _outputs(hoisted),
        layout.OUTPUT: _outputs(outputs, apart=layout.POINTS),
    }
    lines = [_HEADER]
    for task, assignments in tasks.items():
        lines.append(f"    if task == {task}:")
        lines += [" " * 8 + line for line in _statements(task, assignments, cells)]
    shown = tuple(row for row, state in enumerate(states) if any(o.has(state) for o in outputs))
    return Source("\n".join(lines), len(fixed) + len(derived), shown=shown)


def _gains(slopes: tuple[Any, ...], rate: Any, amount: Any) -> list[Any]:
    """What an `amount` adds at once to each state, if the `slopes` are affine in its `rate`."""
    return [
        slope.xreplace({rate: amount}) - slope.xreplace({rate: sympy.S.Zero}) for slope in slopes
    ]


def _check_supported(expressions: Any) -> None:
    for expression in expressions:
        for node in sympy.preorder_traversal(expression):
            if not isinstance(node, _SUPPORTED):
                raise NotImplementedError(f"it uses {type(node).__name__}")


def _outputs(values: Iterable[Any], first: int = 0, apart: int = 1) -> dict[str, Any]:
    return {f"out[{first + apart * i}]": value for i, value in enumerate(values)}


def _hoist(expression: Any, moving: set[Any], derived: dict[Any, Any]) -> Any:
    """Replace what stays constant between two edges of meals by symbols, noted in `derived`."""
    if expression.is_Atom:
        return expression
    if not expression.free_symbols & moving:
        return derived.setdefault(expression, sympy.Dummy(real=True))
    parts = expression.args
    if expression.is_Add or expression.is_Mul:
        # Signs stay outside, so that a flow in and the same flow out are computed once.
        if expression.is_Mul and expression.could_extract_minus_sign():
            return -_hoist(-expression, moving, derived)
        constant = expression.func(*(part for part in parts if not part.free_symbols & moving))
        parts = (constant, *(part for part in parts if part.free_symbols & moving))
    return expression.func(*(_hoist(part, moving, derived) for part in parts))


def _statements(task: int, assignments: dict[str, Any], cells: dict[Any, str]) -> list[str]:
    """Compute each shared term once, and write the results.

    An input is read where it is used. Read ahead, it would only be spilled to the stack.
    """
    names = {symbol: sympy.Symbol(cell, real=True) for symbol, cell in cells.items()}
    shared, results = sympy.cse([value.xreplace(names) for value in assignments.values()],
                                sympy.numbered_symbols(f"s{task}_", real=True))  # fmt: skip
    show = _Printer({"strict": True}).doprint
    return [
        *(f"{name} = {show(value)}" for name, value in shared),
        *(f"{cell} = {show(value)}" for cell, value in zip(assignments, results, strict=True)),
    ]
