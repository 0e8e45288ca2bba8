"""Meal logs in, SBML out. Importing this package loads neither pandas nor libSBML."""

from mealcore.io.logs.options import MealLogError
from mealcore.io.meal_log import MealLog, read_meals

__all__ = ["MealLog", "MealLogError", "read_meals"]
