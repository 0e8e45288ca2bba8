"""Three models of blood glucose and insulin, for a `Person` to put behind any gut."""

from mealcore.bodies.dalla_man import DallaManBody
from mealcore.bodies.hovorka import HovorkaBody
from mealcore.bodies.minimal import MinimalBody

__all__ = ["DallaManBody", "HovorkaBody", "MinimalBody"]
