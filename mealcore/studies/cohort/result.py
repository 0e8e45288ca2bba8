"""The outcome of a cohort's simulation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mealcore.checks import Array
from mealcore.models import Model

if TYPE_CHECKING:
    import pandas as pd


class NoCurvesError(AttributeError, ValueError):
    """Curves were asked of a result that has only summaries."""


@dataclass(frozen=True, eq=False)
class CohortResult:
    """Each person's curve and its summary, in the order given.

    Attributes:
        model: The model, which holds the parameters that all people share.
        t: The times in minutes.
        labels: Each person's label: the DataFrame's index, or 0, 1, 2, …
        parameters: The parameters that were given per person, by name.
        peak: Each person's largest rate of appearance at the times `t`, in mg/min.
        peak_time: The first of the times `t` at which it is reached.
        appeared: The mass that has reached the blood by the last time, in mg.

    >>> from mealcore import Hovorka, Meal, simulate_cohort
    >>> cohort = simulate_cohort(Hovorka(), {"tau_d": [30, 60]}, [Meal(0, 50)], range(1441))
    >>> cohort.to_frame().round(1)
       tau_d   peak  peak_per_kg  peak_time  appeared
    0   30.0  490.5          6.0       30.0   40000.0
    1   60.0  245.3          3.0       60.0   40000.0
    """

    model: Model
    t: Array = field(repr=False)
    labels: Sequence[Any] = field(repr=False)
    parameters: dict[str, Array] = field(repr=False)
    peak: Array = field(repr=False)
    peak_time: Array = field(repr=False)
    appeared: Array = field(repr=False)
    _curves: Array | None = field(repr=False)
    # Ties or the model's own code may set the body weights.
    _weights: Array | float | None = field(default=None, repr=False)

    @property
    def ra(self) -> Array:
        """The rate of appearance in mg/min, people by times."""
        if self._curves is None:
            raise NoCurvesError(
                "This cohort was run with curves=False; use peak, peak_time and appeared, or run "
                "it with curves=True."
            )
        return self._curves

    @property
    def ra_per_kg(self) -> Array:
        """The rate of appearance over each person's body weight, in mg/kg/min."""
        return (self.ra.T / self._body_weight).T

    @property
    def _body_weight(self) -> Array | float:
        if self._weights is not None:
            return self._weights
        return self.parameters.get("body_weight", self.model.body_weight)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row per person.

        The columns are the `parameters`, ``peak``, ``peak_per_kg``, ``peak_time`` and
        ``appeared``. ``attrs["units"]`` has their units.
        """
        import pandas as pd

        summary = {
            "peak": (self.peak, "mg/min"),
            "peak_per_kg": (self.peak / self._body_weight, "mg/kg/min"),
            "peak_time": (self.peak_time, "min"),
            "appeared": (self.appeared, "mg"),
        }
        columns = {
            f"{name}_parameter" if name in summary else name: (
                values,
                self.model.parameters[name].unit,
            )
            for name, values in self.parameters.items()
        } | summary
        frame = pd.DataFrame({name: values for name, (values, _) in columns.items()}, self.labels)
        frame.attrs["units"] = {name: unit for name, (_, unit) in columns.items()}
        return frame
