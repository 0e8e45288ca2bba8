"""Advance a model one step at a time."""

import numpy as np

from mealcore import checks
from mealcore.meals import CARBS, MG_PER_GRAM, NOTHING
from mealcore.models import Intake, Model
from mealcore.models.elementary import ON_ARRAYS
from mealcore.simulation.simulate import MAX_SPAN
from mealcore.simulation.solver import Solver


class Stepper:
    """A model for closed-loop simulators, which learn of each meal as it is eaten.

    Steps with carbohydrate that follow each other form one sitting. A stepper cannot see ahead,
    so Dalla Man's D counts what the sitting has brought up to the end of the current step. Every
    other built-in model gives what `simulate` gives. A step that raises changes nothing, and
    ``copy.copy`` makes a branch for predictions.

    Args:
        model: Any model. It starts at time 0 with an empty gut.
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
        self, model: Model, *, rtol: float | None = None, atol: float | None = None
    ) -> None:
        self._solver = Solver(model, rtol, atol)
        self._y = np.zeros(self._solver.size)
        self._meal = Intake(0.0, 1.0, 0.0)
        self._eating = False
        self.t = self.ra = self.eaten = 0.0

    def step(self, minutes: float = 1.0, carbs: float = 0.0) -> float:
        """Eat `carbs` grams evenly over `minutes`, or at once if that is 0.

        Returns:
            The rate of appearance at the end of the step, in mg/min.
        """
        minutes = checks.number("minutes", minutes, checks.Range(0, MAX_SPAN))
        carbs = checks.number("carbs", carbs, CARBS, "g in this step, not g/min")
        mass = carbs * MG_PER_GRAM if carbs > NOTHING else 0.0
        y, (_, size, clock) = self._y, self._meal
        if mass and self._eating:
            size += mass
        elif mass:
            size, clock = self._solver.meal_size(y, mass), 0.0

        meal = Intake(mass / minutes if minutes else 0.0, size, clock)
        if not minutes:
            y = y + self.model._impulse(y[:-2], meal._replace(rate=mass))
        elif mass or self.eaten:
            y = self._solver.advance(y, meal, np.array([minutes]))[0]
        self._solver.check_ledger(y, self.eaten + mass)

        self._y, self._meal = y, meal._replace(clock=clock + minutes)
        self._eating = mass > 0 or (self._eating and not minutes)
        self.t += minutes
        self.eaten += mass
        self.ra = max(float(self.model.flows(y[:-2], self._meal, ON_ARRAYS)["ra"]), 0.0)
        return self.ra

    @property
    def model(self) -> Model:
        """The model being run."""
        return self._solver.model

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
        return float(self._y[:-2].sum())

    @property
    def appeared(self) -> float:
        """The mass that has reached the blood, in mg."""
        return float(self._y[-2])

    @property
    def lost(self) -> float:
        """The mass that has left in another way, in mg."""
        return float(self._y[-1])
