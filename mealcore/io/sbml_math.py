"""A model's equations as MathML, with units on the numbers so that SBML tools can check them."""

from collections.abc import Mapping
from typing import Any

import sympy

from mealcore.models import Functions
from mealcore.models.factored import WeightedSum

TIME = (
    '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
)
# Undefined functions, so that SymPy cannot rewrite a safe form into one that overflows.
FUNCTIONS = Functions(
    exp=sympy.Function("exp"),
    log=sympy.Function("ln"),
    sqrt=sympy.sqrt,
    tanh=sympy.Function("tanh"),
    logistic=sympy.Function("logistic"),
    hill=sympy.Function("hill"),
    minimum=sympy.Function("min"),
    maximum=sympy.Function("max"),
)
BUILT_IN = {"exp": "exp", "ln": "ln", "tanh": "tanh", "min": "min", "max": "max", "Abs": "abs"}


def number(value: Any, unit: str = "dimensionless") -> str:
    return f'<cn sbml:units="{unit}">{float(value)!r}</cn>'


def name(identifier: str) -> str:
    return f"<ci>{identifier}</ci>"


def apply(operator: str, *arguments: str) -> str:
    return f"<apply><{operator}/>{''.join(arguments)}</apply>"


def piecewise(value: str, condition: str, otherwise: str) -> str:
    piece = f"<piece>{value}{condition}</piece>"
    return f"<piecewise>{piece}<otherwise>{otherwise}</otherwise></piecewise>"


def weighted_sum(terms: list[tuple[float, str]]) -> str:
    """A long sum as a balanced tree, which libRoadRunner loads several times faster.

    The halves are joined by a difference, because libSBML would flatten a sum of sums.
    """
    if len(terms) == 1:
        return apply("times", number(terms[0][0]), terms[0][1])
    half = len(terms) // 2
    negated = [(-weight, x) for weight, x in terms[half:]]
    return apply("minus", weighted_sum(terms[:half]), weighted_sum(negated))


def document(content: str) -> str:
    return (
        '<math xmlns="http://www.w3.org/1998/Math/MathML" '
        f'xmlns:sbml="http://www.sbml.org/sbml/level3/version2/core">{content}</math>'
    )


def logistic(x: str) -> str:
    """1 / (1 + exp(-x)), with the exponent held below overflow."""
    decay = apply("exp", apply("min", apply("minus", x), number(700)))
    return apply("divide", number(1), apply("plus", number(1), decay))


def hill(x: str, half: str, n: str) -> str:
    """The Hill function as a logistic of ln x, and 0 where a solver's x dips below 0."""
    ratio, zero = apply("divide", x, half), number(0)
    value = logistic(apply("times", n, apply("ln", ratio)))
    return piecewise(value, apply("gt", ratio, zero), zero)


def mathml(expression: Any, symbols: Mapping[Any, str]) -> str:
    """Translate `expression`, given each symbol's MathML."""

    def product(factors: list[Any]) -> str:
        return apply("times", *map(write, factors)) if len(factors) > 1 else write(*factors or [1])

    def write(node: Any) -> str:
        if isinstance(node, WeightedSum):
            return weighted_sum([(weight, symbols[x]) for weight, x in node.terms])
        node = sympy.sympify(node)
        if node.is_Symbol:
            return symbols[node]
        if node.is_Number or node.is_NumberSymbol:
            return number(node)
        if node.is_Add:
            return apply("plus", *map(write, node.args))
        if node.is_Mul and node.args[0] == -1:
            return apply("minus", write(-node))
        factors = sympy.Mul.make_args(node)
        if below := [f for f in factors if f.is_Pow and f.exp.is_Number and f.exp < 0]:
            above = [f for f in factors if f not in below]
            return apply("divide", product(above), product([f.base**-f.exp for f in below]))
        kind, arguments = type(node).__name__, [write(argument) for argument in node.args]
        if node.is_Mul or node.is_Pow:
            return apply("times" if node.is_Mul else "power", *arguments)
        if kind == "logistic":
            return logistic(*arguments)
        if kind == "hill":
            return hill(*arguments)
        if kind in BUILT_IN:
            return apply(BUILT_IN[kind], *arguments)
        raise ValueError(
            f"The model's equations use {kind}, which cannot be exported; write them with "
            "arithmetic and the functions of fn."
        )

    return write(expression)
