"""Advance a model one step at a time."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mealcore import checks
from mealcore.meals import CARBS, MG_PER_GRAM, NOTHING
from mealcore.models import Intake, Model, as_model
from mealcore.models.elementary import ON_ARRAYS
from mealcore.simulation.simulate import MAX_SPAN
from mealcore.simulation.solver import Solver


class _Sitting(NamedTuple):
    """The mg that the sitting under way found in the stomach, has brought, and will bring."""

    found: float = 0.0
    eaten: float = 0.0
    announced: float = 0.0


class Stepper:
    """A model for closed-loop simulators, which learn of each meal as it is eaten.

    Steps with carbohydrate that follow each other form one sitting. A stepper cannot see ahead,
    so unless the sitting is announced, Dalla Man's D counts what it has brought up to the end of
    the current step. Otherwise every built-in model gives what `simulate` gives. A step that
    raises changes nothing, and ``copy.copy`` makes a branch for predictions.

    Args:
        model: Any model. It starts at time 0.
        initial: As for `simulate`; by default the gut is empty.
        rtol: As for `simulate`.
        atol: As for `simulate`.

    Attributes:
        t: The time in minutes.
        ra: The rate of appearance in mg/min.
        eaten: The mass eaten so far, in mg.

    >>> from mealcore import Hovorka
    >>> gut = Stepper(Hovorka())
    >>> [round(gut.step(minutes=5, carbs=grams), 1) for grams in (20, 20, 0)]
    [23.0, 84.8, 152.9]
    """

    def __init__(
        self,
        model: Model,
        *,
        initial: Mapping[str, float] | None = None,
        rtol: float | None = None,
        atol: float | None = None,
    ) -> None:
        self._solver, self._tolerances = Solver(model, rtol, atol), (rtol, atol)
        self._y = self._solver.start(initial)
        self._meal = Intake(0.0, self._solver.meal_size(self._y, 0), 0.0)
        self._sitting = _Sitting()
        self.t, self.eaten = 0.0, float(self._solver.mass(self._y))
        self._report()

    def step(self, minutes: float = 1.0, carbs: float = 0.0, sitting: float | None = None) -> float:
        """Eat `carbs` grams evenly over `minutes`, or at once if that is 0.

        Args:
            minutes: The length of the step.
            carbs: The grams eaten in it.
            sitting: The grams of the whole sitting that this step belongs to, or of the next one
                if nothing is eaten. It is enough to say so once. If more is eaten, that counts.

        Returns:
            The rate of appearance at the end of the step, in mg/min.
        """
        minutes = checks.number("minutes", minutes, checks.Range(0, MAX_SPAN))
        carbs = checks.number("carbs", carbs, CARBS, "g in this step, not g/min")
        mass = carbs * MG_PER_GRAM if carbs > NOTHING else 0.0
        y, (_, size, clock), now = self._y, self._meal, self._sitting
        if now.eaten and minutes and not mass:
            now = _Sitting()
        elif mass and not now.eaten:
            now, clock = now._replace(found=self._solver.stomach_content(y)), 0.0
        now = now._replace(eaten=now.eaten + mass)
        if sitting is not None:
            announced = checks.number("sitting", sitting, CARBS, "g") * MG_PER_GRAM
            if announced < now.eaten * (1 - 1e-9):
                raise ValueError(
                    f"sitting is {sitting:g} g, but this sitting has brought "
                    f"{now.eaten / MG_PER_GRAM:g} g; give the grams of the whole sitting."
                )
            now = now._replace(announced=announced)
        if now.eaten:
            size = now.found + max(now.eaten, now.announced)

        meal = Intake(mass / minutes if minutes else 0.0, size, clock)
        if not minutes:
            y = y + self.model.impulse_gain(y[:-2], meal._replace(rate=mass))
        elif mass or self.eaten or not self.model.is_plain_gut:
            y = self._solver.advance(y, meal, np.array([minutes]))[0]
        self._solver.check_ledger(y, self.eaten + mass)

        self._y, self._meal, self._sitting = y, meal._replace(clock=clock + minutes), now
        self.t += minutes
        self.eaten += mass
        self._report()
        return self.ra

    def _report(self) -> None:
        self.ra = max(float(self.model.flows(self._y[:-2], self._meal, ON_ARRAYS)["ra"]), 0.0)

    @property
    def model(self) -> Model:
        """The model being run. Set it to change the parameters from here on; the states stay."""
        return self._solver.model

    @model.setter
    def model(self, model: Model) -> None:
        if _layout(as_model(model)) != _layout(self.model):
            raise ValueError(
                f"The states of this {self.model.name} cannot carry over to that {model.name}, "
                "which has others; set a replace() of the stepper's model. If that changes its "
                "grid, start the stepper with model.with_fixed_grid()."
            )
        self._solver = Solver(model, *self._tolerances)
        self._report()

    @property
    def ra_per_kg(self) -> float:
        """The rate of appearance per body weight, in mg/kg/min."""
        return self.ra / self.model.body_weight

    @property
    def states(self) -> dict[str, float]:
        """Each state in mg, by name."""
        return dict(zip(self.model.states, self._y[:-2].tolist(), strict=True))

    @property
    def in_gut(self) -> float:
        """The mass in the stomach and the intestine, in mg."""
        states = self.states
        return sum((states[name] for name in self.model.masses), 0.0)

    @property
    def appeared(self) -> float:
        """The mass that has reached the blood, in mg."""
        return float(self._y[-2])

    @property
    def lost(self) -> float:
        """The mass that has left in another way, in mg."""
        return float(self._y[-1])


def _layout(model: Model) -> Any:
    """What the states mean: their names, and where on the tube's length they lie."""
    z = np.zeros(1) if model.positions is None else model.positions - model.positions[0]
    return model.states, model.masses, np.round(z / (z[-1] or 1), 9).tolist()
