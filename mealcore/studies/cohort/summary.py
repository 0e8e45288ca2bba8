"""What is kept of each person, whether or not the curves are."""

import numpy as np

from mealcore import blood
from mealcore.checks import Array
from mealcore.models import Model
from mealcore.simulation import Result

# The columns of the summaries. Those from PEAK_GLUCOSE on are there only if the model has blood.
PEAK, PEAK_TIME, MASS, PEAK_GLUCOSE, LOWEST_GLUCOSE, IN_RANGE, LEFT_RANGE, COLUMNS = range(8)
TARGET_LOW, TARGET_HIGH = 70.0, 180.0  # mg/dL


def outputs(model: Model) -> list[str]:
    """The curves, in the order in which they stand side by side in a person's row."""
    return ["ra", *(name for name in blood.UNITS if name in model.blood_outputs)]


def columns(model: Model) -> int:
    return COLUMNS if model.blood_outputs else PEAK_GLUCOSE


def of_result(result: Result) -> list[float]:
    of_gut = [result.ra.max(), result.t[result.ra.argmax()], result.appeared[-1]]
    if not result.model.blood_outputs:
        return of_gut
    glucose = result.glucose
    return [*of_gut, glucose.max(), glucose.min(), _in_range(result.t, glucose), bool(result.notes)]


def _in_range(t: Array, glucose: Array) -> float:
    """The share of the time in the target range, on straight lines between the values."""
    inside = (glucose >= TARGET_LOW) & (glucose <= TARGET_HIGH)
    if t[-1] == t[0]:
        return float(inside[0])
    rise, rise_inside = np.diff(glucose), np.diff(glucose.clip(TARGET_LOW, TARGET_HIGH))
    shares = np.divide(rise_inside, rise, out=inside[1:].astype(float), where=rise != 0)
    return float(np.average(shares, weights=np.diff(t)))
