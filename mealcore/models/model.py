"""The contract that every meal model keeps."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mealcore import checks
from mealcore.checks import Array
from mealcore.models.elementary import ON_ARRAYS, ON_FLOATS, Functions, on_symbols
from mealcore.models.parameters import Parameterized, parameter

if TYPE_CHECKING:
    from scipy.signal import StateSpace

Flows = Mapping[str, Any]
ASSUMED = "Ritschel et al. (2023)"


class Intake(NamedTuple):
    """What a model may know about the meals at one instant."""

    rate: Any
    """The eating rate d, in mg/min."""
    size: Any
    """D in mg: the stomach's content when the sitting began, plus the whole sitting."""
    clock: Any
    """Minutes since the sitting began."""


@dataclass(frozen=True)
class Equations:
    """A model as SymPy expressions. Every symbol is named as in the code.

    Attributes:
        states: The states' symbols, in order.
        parameters: The parameters' symbols, by name.
        meal: The symbols of the `Intake`: ``d``, ``D`` and ``clock``.
        flows: Each named flow.
        derivatives: The time derivative of each state.
        values: Each parameter symbol's value, ready for ``subs``.
    """

    states: tuple[Any, ...]
    parameters: dict[str, Any]
    meal: Intake
    flows: dict[str, Any]
    derivatives: tuple[Any, ...]
    values: dict[Any, float]


@dataclass(frozen=True, kw_only=True)
class Model(Parameterized, ABC):
    """The base of all models: a frozen dataclass of parameters with `flows` and `balances`.

    Every state is a mass of glucose in mg, and starts at 0. The equations must be affine in the
    eating rate, conserve mass, and use only arithmetic and the `Functions` they are given.

    Attributes:
        name: A short name for files and the command line.
        title: A name for legends.
        states: The states' names.
        stomach: Those states that make up the stomach's content.
        linear: Whether all flows are linear in the states and the eating rate. If so, the model
            advances by matrix exponential and has a `state_space`.
        constraints: Any `Constraint` between parameters.

    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True, kw_only=True)
    ... class OneTank(Model):
    ...     k: float = parameter(0.02, "k", "1/min", "Rate of absorption")
    ...     states = stomach = ("m",)
    ...
    ...     def flows(self, x, meal, fn):
    ...         return {"intake": meal.rate, "ra": self.k * x[0], "lost": 0}
    ...
    ...     def balances(self, x, flow):
    ...         return [flow["intake"] - flow["ra"]]
    >>> OneTank().output([1000.0])
    20.0
    """

    body_weight: float = parameter(82, "BW", "kg", "Body weight", typical=(30, 150), source=ASSUMED)

    name: ClassVar[str] = "model"
    title: ClassVar[str] = "Model"
    states: ClassVar[tuple[str, ...]]
    stomach: ClassVar[tuple[str, ...]] = ()
    linear: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if cls.name == Model.name:
            cls.name = cls.__name__.lower()
        if cls.title == Model.title:
            cls.title = cls.__name__

    def __post_init__(self) -> None:
        super().__post_init__()
        if "states" not in dir(type(self)):
            raise ValueError(f"{type(self).__name__} has no states; set states = ('m_1', …).")
        names = [*self.states, *self.parameters]
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise ValueError(
                f"{self.name} uses {twice!r} twice among its states and parameters; rename one."
            )

    @abstractmethod
    def flows(self, x: Any, meal: Intake, fn: Functions) -> Flows:
        """The named flows in mg/min for the states `x`.

        They include ``ra``, the rate of appearance in the blood, and ``lost``, all that leaves
        the gut in another way. The built-in models also have ``intake`` and ``gastric_emptying``.
        """

    @abstractmethod
    def balances(self, x: Any, flow: Flows) -> Sequence[Any] | Array:
        """Each state's time derivative: the flows in less the flows out."""

    def rhs(
        self,
        x: ArrayLike,
        rate: float = 0.0,
        *,
        size: float | None = None,
        clock: float | None = None,
    ) -> Array:
        """The states' time derivatives in mg/min, to couple to an ODE model of your own.

        Args:
            x: The states in mg.
            rate: The eating rate in mg/min.
            size: D in mg (see `Intake`), which Dalla Man's model needs.
            clock: Minutes since the sitting began, which Alskär's model needs.

        >>> from mealcore import Hovorka
        >>> Hovorka().rhs([4000, 0], rate=1000)
        array([700., 100.])
        """
        state = self._state(x)
        meal = Intake(
            checks.number("rate", rate, checks.NON_NEGATIVE, "mg/min"),
            # D is 0 only before the first meal, when the gut is empty and any D gives no flow.
            math.nan if size is None else checks.number("size", size, checks.NON_NEGATIVE) or 1.0,
            math.nan if clock is None else checks.number("clock", clock, unit="min"),
        )
        change = np.array(self.balances(state, self.flows(state, meal, ON_ARRAYS)), dtype=float)
        if None in (size, clock) and np.isnan(change).any() and np.isfinite(state).all():
            raise ValueError(
                f"{self.name} depends on the sitting; give size (its D in mg) and clock (the "
                "minutes since it began)."
            )
        return change

    def output(self, x: ArrayLike) -> Any:
        """The rate of appearance in mg/min, for one state or for states by times.

        >>> from mealcore import Hovorka
        >>> Hovorka().output([0, 4000])
        100.0
        """
        ra = np.maximum(self.flows(self._state(x), Intake(0.0, 1.0, 0.0), ON_ARRAYS)["ra"], 0)
        return ra if ra.ndim else float(ra)

    def jump(
        self, x: ArrayLike, mass: float, *, size: float | None = None, clock: float = 0.0
    ) -> Array:
        """The states just after an impulse of `mass` mg; `size` and `clock` are as for `rhs`.

        No built-in model's jump depends on them. By default the impulse is a sitting of its own.

        >>> from mealcore import Hovorka
        >>> Hovorka().jump([0, 0], 1000)
        array([800.,   0.])
        """
        state, mass = self._state(x), checks.number("mass", mass, checks.NON_NEGATIVE, "mg")
        size = checks.number("size", mass if size is None else size, checks.NON_NEGATIVE, "mg")
        meal = Intake(mass, size or 1.0, checks.number("clock", clock, unit="min"))
        return state + self._impulse(state, meal)[:-2]

    def state_space(self, dt: float | None = None) -> "StateSpace":
        """A linear model from the eating rate to the rate of appearance, both in mg/min.

        Args:
            dt: If given, the exact discrete-time model for a rate held over steps of `dt` minutes.

        >>> from mealcore import Hovorka
        >>> Hovorka().state_space().C
        array([[0.   , 0.025]])
        """
        from scipy.signal import StateSpace  # slow to import

        if not self.linear:
            raise ValueError(
                f"{self.name} is not linear, so it has no state-space form; use rhs and output, "
                "or one of hovorka, simo and cstr-pfr."
            )
        n, matrix = len(self.states), self._linear_matrix()
        system = StateSpace(matrix[:n, :n], matrix[:n, n:], matrix[n : n + 1, :n], matrix[n, n])
        if dt is None:
            return system
        return system.to_discrete(checks.number("dt", dt, checks.POSITIVE, "min"), method="zoh")

    def equations(self, fn: Functions | None = None) -> Equations:
        """The model evaluated on SymPy symbols, with `fn` in place of SymPy's functions if given.

        >>> from mealcore import Hovorka
        >>> Hovorka().equations().derivatives
        (a_g*d - d_1/tau_d, d_1/tau_d - d_2/tau_d)
        """
        import sympy

        states = tuple(sympy.Symbol(name, real=True) for name in self.states)
        symbols = {name: sympy.Symbol(name, real=True) for name in self.parameters}
        meal = Intake(*sympy.symbols("d D clock", real=True))
        # A user's model may have taken one of these names.
        taken = {*states, *symbols.values()}
        meal = Intake(*(sympy.Symbol(f"meal_{s}", real=True) if s in taken else s for s in meal))
        twin, x = self._substituted(symbols), np.array(states, dtype=object)
        flows = twin.flows(x, meal, fn or on_symbols())
        return Equations(
            states=states,
            parameters=symbols,
            meal=meal,
            flows={name: sympy.sympify(flow) for name, flow in flows.items()},
            derivatives=tuple(map(sympy.sympify, twin.balances(x, flows))),
            values={symbols[name]: value for name, value in self.values.items()},
        )

    def _state(self, x: ArrayLike) -> Array:
        state = np.asarray(x, dtype=float)
        if state.shape[:1] != (len(self.states),):
            raise ValueError(
                f"x has shape {state.shape}; give the {len(self.states)} states of {self.name} "
                "in the order of model.states."
            )
        return state

    def _with_ledger(self, x: Any, meal: Intake, fn: Functions = ON_FLOATS) -> list[Any]:
        """The derivatives of the states, of the mass appeared and of the mass lost."""
        flow = self.flows(x, meal, fn)
        return [*self.balances(x, flow), flow["ra"], flow["lost"]]

    def _impulse(self, x: Array, meal: Intake) -> Array:
        """What an impulse of ``meal.rate`` mg adds to the states and the ledger: f_d(x) D."""
        fed, fasting = (self._with_ledger(x, meal._replace(rate=r)) for r in (meal.rate, 0.0))
        return np.subtract(fed, fasting)

    def _linear_matrix(self) -> Array:
        """The matrix from the states and the eating rate to `_with_ledger`."""
        n = len(self.states)
        # The last column is a point at which a false claim of linearity would show.
        probe = np.linspace(3e4, 1e3, n + 1)
        points = np.column_stack([np.eye(n + 1), probe])
        meal = Intake(points[n], np.append(np.ones(n + 1), 5e4), np.append(np.zeros(n + 1), 60))
        rows = np.array(np.broadcast_arrays(*self._with_ledger(points[:n], meal, ON_ARRAYS)))
        matrix = rows[:, :-1]
        if (np.abs(matrix @ probe - rows[:, -1]) > 1e-9 * np.abs(matrix) @ probe).any():
            raise ValueError(f"{self.name} sets linear = True, but its flows are not; remove it.")
        return matrix
