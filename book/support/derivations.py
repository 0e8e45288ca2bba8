"""Check a derivation against the library with SymPy, and stop the build if they disagree."""

from typing import Any

import sympy as sp
from IPython.display import Markdown, display

import mealcore as mc


class DerivationError(AssertionError):
    """A derivation and the code disagree."""


def confirm(what: str, derived: Any, library: Any, tolerance: float = 0.0) -> None:
    """Raise unless two expressions, lists or matrices are equal.

    They must be identical, or with a `tolerance` be numbers that agree to that share of the
    largest of them.
    """
    ours, theirs = _matrix(derived), _matrix(library)
    if ours.shape != theirs.shape:
        raise DerivationError(f"{what}: the shapes {ours.shape} and {theirs.shape} differ.")
    if tolerance:
        scale = max(abs(complex(entry)) for entry in [*ours, *theirs])
        agree = all(abs(complex(entry)) <= tolerance * scale for entry in ours - theirs)
    else:
        agree = all(sp.simplify(entry) == 0 for entry in ours - theirs)
    if not agree:
        raise DerivationError(f"{what}: derived {ours}, but the library has {theirs}.")
    display(Markdown(f"✓ *Confirmed: {what}.*"))


def equation(left: str, right: Any, model: mc.Model | None = None) -> None:
    """Typeset ``left = right``, with the paper's symbols for the parameters of `model`."""
    parameters = model.parameters if model else {}
    symbols = sp.sympify(right).free_symbols
    names = {s: parameters[s.name].symbol for s in symbols if s.name in parameters}
    display(Markdown(f"$$\n{left} = {sp.latex(right, symbol_names=names)}\n$$"))


def _matrix(value: Any) -> Any:
    return sp.Matrix(value if hasattr(value, "__len__") else [value])
