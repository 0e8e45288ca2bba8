"""Run a model's equations on stand-ins for numbers, to learn what the equations do with them."""

from collections.abc import Callable
from dataclasses import fields
from numbers import Real
from typing import Any, NoReturn

from mealcore.models.elementary import ON_FLOATS, Functions

# What equations raise when they branch on a stand-in, or hand it to NumPy or to `math`.
UNTRACEABLE = (TypeError, AttributeError, ValueError)


class Traced:
    """An unknown value, which knows only whether it is a linear form in the linear ones."""

    def __init__(self, linear: bool = False) -> None:
        self.linear = linear

    def _combined(self, other: Any, linear: bool) -> Any:
        return Traced(linear) if isinstance(other, Traced | Real) else NotImplemented

    def __add__(self, other: Any) -> Any:
        return self._combined(other, self.linear and is_linear(other))

    def __mul__(self, other: Any) -> Any:
        return self._combined(other, self.linear and isinstance(other, Real))

    def __pow__(self, other: Any) -> Any:
        return self._combined(other, False)

    def __neg__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return Traced()

    def __bool__(self, *other: Any) -> NoReturn:
        raise TypeError("the equations branch on a value")

    __radd__ = __sub__ = __rsub__ = __add__
    __rmul__ = __truediv__ = __mul__
    __rpow__ = __rtruediv__ = __pow__
    __pos__ = __neg__
    __eq__ = __ne__ = __bool__


def is_linear(value: Any) -> bool:
    """Whether a traced value or a number is a linear form; of numbers, only zero is."""
    return value.linear if isinstance(value, Traced) else isinstance(value, Real) and value == 0


def _lifted(function: Callable[..., float]) -> Callable[..., Any]:
    return lambda *args: Traced() if any(isinstance(a, Traced) for a in args) else function(*args)


ON_TRACED = Functions(*(_lifted(getattr(ON_FLOATS, field.name)) for field in fields(Functions)))
