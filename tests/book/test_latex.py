"""The reader of displayed LaTeX, against SymPy's printer and against values worked out by hand."""

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from support.displays import Display
from support.equations.checking import Case, Check, EquationError
from support.equations.latex import Scope

x, y, z = sp.symbols("x y z", positive=True)
NAMES = {"x": x, "y": y, "z": z, "M": 3, "a_*": lambda i: i**2, "p": sp.Lambda(z, z**3)}

leaves = st.sampled_from([x, y, sp.Integer(2), sp.Integer(7), sp.Rational(1, 3)])
expressions = st.recursive(
    leaves,
    lambda parts: (
        st.builds(lambda a, b: a + b, parts, parts)
        | st.builds(lambda a, b: a - b, parts, parts)
        | st.builds(lambda a, b: a * b, parts, parts)
        | st.builds(lambda a, b: a / (1 + b**2), parts, parts)
        | st.builds(sp.tanh, parts)
    ),
    max_leaves=6,
)


@given(expressions)
def test_what_sympy_prints_is_read_back(expression):
    printed = sp.latex(expression, fold_func_brackets=False)
    point = {x: 0.7, y: 1.3}
    read = Scope(NAMES).read(printed)
    assert float(read.subs(point)) == pytest.approx(float(expression.subs(point)))


@pytest.mark.parametrize(
    ("latex", "value"),
    [
        ("x / y z", x * z / y),
        ("-x^2", -(x**2)),
        ("x - y - z", x - y - z),
        (r"\sum_{l=0}^M a_l + 1", 15),
        (r"\prod_{l \ne 0} a_{l+1}", 4 * 9 * 16),
        ("p'(2) + p''(1)", 18),
        (r"\partial_{zz} p", 6 * z),
        (r"\frac{\mathrm dp}{\mathrm dz}", 3 * z**2),
        (r"\int_0^2 p\, \mathrm dz", 4),
        (r"\big[ p \big]_{-1}^{2}", 9),
        (r"x p \big|_{z=2}", 8 * x),
        (r"\begin{cases} x, & M < 2, \\ y, & \text{otherwise}. \end{cases}", y),
        (r"\begin{bmatrix} x & 0 \\ 1 & y \end{bmatrix}", sp.Matrix([[x, 0], [1, y]])),
        ("(M + 1)!", 24),
    ],
)
def test_notation(latex, value):
    assert Scope(NAMES).read(latex) == value


@pytest.mark.parametrize(
    ("latex", "why"),
    [
        ("x = y", "one side is"),
        ("x = k", "k has no meaning"),
        ("q = 2 x", "which no checked equation uses"),
        ("x + y", "is no equation"),
        (r"a_i = i^2, \quad i = 2, \dots, 1", "range of an index is empty"),
        (r"x = \begin{bmatrix} x & x \end{bmatrix}", "shapes"),
    ],
)
def test_what_is_false_or_says_nothing_fails(latex, why):
    check = Check(("1",), "", lambda: [Case(NAMES)])
    check.run({"1": Display("page", "x + y = y + x.")})
    with pytest.raises(EquationError, match=why):
        check.run({"1": Display("page", latex)})


def test_an_equation_that_is_no_longer_displayed_fails():
    with pytest.raises(EquationError, match="not displayed"):
        Check(("1",), "", lambda: [Case(NAMES)]).run({})
