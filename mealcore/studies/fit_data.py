"""The measurements that a model is fitted to."""

import numpy as np
from numpy.typing import ArrayLike

from mealcore import checks
from mealcore.checks import Array
from mealcore.meals import Meal, segments

TOO_MUCH = 1.02  # times the meals; the trapezoidal rule can add a little
TOO_LITTLE = 0.03


class Data:
    """Checked measurements, without the missing ones.

    Attributes:
        present: For each measurement given, whether it is used.
        times: The distinct times, sorted.
        rows: For each measurement used, its place in `times`.
        ra: The measurements used.
        sd: Their standard deviations; ones if there are none.
        weighted: Whether standard deviations were given.
        eaten: The mass eaten up to the last time, in mg.
    """

    def __init__(self, meals: list[Meal], t: ArrayLike, ra: ArrayLike, sd: ArrayLike | None):
        t, ra, sd = checks.paired({"t": t, "ra": ra, "sd": sd})
        t = checks.vector("t", t, checks.MAX_OUTPUT_POINTS)
        ra = _one_per_time("ra", ra, len(t))
        if np.isinf(ra).any():
            i = int(np.argmax(np.isinf(ra)))
            raise ValueError(f"ra[{i}] is {ra[i]}; give a finite number, or NaN if it is missing.")
        self.present = ~np.isnan(ra)
        if not self.present.any():
            raise ValueError("ra holds only missing values; give some measurements.")
        self.times, self.rows = np.unique(t[self.present], return_inverse=True)
        self.ra = ra[self.present]
        self.weighted = sd is not None
        self.sd = np.ones(len(self.ra)) if sd is None else self._deviations(sd, t)

        end = self.times[-1]
        self.eaten = sum(
            segment.impulse + segment.rate * (min(segment.end, end) - segment.start)
            for segment in segments(meals)
            if segment.start < end
        )
        if not self.eaten:
            raise ValueError(
                f"meals holds no carbohydrate before the last measurement, at {end:g} min; give "
                "the meals that the data follow, on the same clock as t."
            )

    def _deviations(self, given: ArrayLike, t: Array) -> Array:
        if np.ndim(given) == 0:
            return np.full(len(self.ra), checks.number("sd", given, checks.POSITIVE))
        sd = _one_per_time("sd", given, len(t))
        if (invalid := self.present & ~checks.POSITIVE.contains(sd)).any():
            i = int(np.argmax(invalid))
            why = " A zero standard deviation would give that point infinite weight."
            raise ValueError(
                f"sd[{i}] is {sd[i]:g}, at t = {t[i]:g} min.{why if sd[i] == 0 else ''} Give a "
                f"positive, finite one, or set ra[{i}] to NaN to leave the point out."
            )
        return sd[self.present]

    def notes(self, body_weight: float | None) -> list[str]:
        """What the data say by themselves; `body_weight` is given if they are per kg."""
        notes = []
        if missing := int((~self.present).sum()):
            notes.append(f"Left out as missing: {missing} of {len(self.present)} values of ra.")
        means = np.bincount(self.rows, self.ra) / np.bincount(self.rows)
        area = float(np.trapezoid(means, self.times)) * (body_weight or 1)
        sizes = (
            f"the area under them is {area / 1000:.3g} g, or {100 * area / self.eaten:.0f} % of "
            f"the {self.eaten / 1000:.4g} g eaten"
        )
        unit = f"mg/kg/min at a body_weight of {body_weight:g} kg" if body_weight else "mg/min"
        if area > TOO_MUCH * self.eaten:
            notes.append(
                f"The data hold more glucose than the meals: {sizes}. No model that conserves "
                f"mass can match that; check the meals, and that ra is in {unit}."
            )
        elif 0 < area < TOO_LITTLE * self.eaten and not body_weight:
            notes.append(
                f"The data hold very little glucose: {sizes}. If ra is in mg/kg/min, give "
                "per_kg=True."
            )
        return notes


def _one_per_time(name: str, given: ArrayLike, count: int) -> Array:
    try:
        if np.asarray(given).dtype.kind not in "iufO":
            raise TypeError
        values: Array = np.ma.asarray(given, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} holds other things than numbers; give numbers, and NaN for a missing one."
        ) from None
    if values.shape != (count,):
        raise ValueError(
            f"{name} has shape {values.shape}; give one value for each of {count} times."
        )
    return values
