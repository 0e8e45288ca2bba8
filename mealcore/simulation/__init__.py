"""Running a model on a schedule of meals."""

from mealcore.simulation.result import Result
from mealcore.simulation.simulate import simulate
from mealcore.simulation.stepper import Stepper

__all__ = ["Result", "Stepper", "simulate"]
