from mealcore.meals import Meal

__version__ = "0.1.0"
__all__ = ["Meal"]
