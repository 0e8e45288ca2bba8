"""Draw results and fits. Each function takes Matplotlib axes, or makes them, and returns them.

Titles, names and the labels of a comparison are shown as plain text. Only what is passed on to
Matplotlib, such as ``label=``, follows its rules for mathematics.
"""

from mealcore.plot.fits import fit, profile
from mealcore.plot.runs import comparison, intestine, result

__all__ = ["comparison", "fit", "intestine", "profile", "result"]
