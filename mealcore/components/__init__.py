"""The building blocks of Section 3: reactions, reactors and delays."""

from mealcore.components import delays
from mealcore.components.reactions import Reactions
from mealcore.components.reactors import Cstr, Pfr, ReactorResult

__all__ = ["Cstr", "Pfr", "Reactions", "ReactorResult", "delays"]
