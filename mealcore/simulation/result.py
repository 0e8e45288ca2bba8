"""The outcome of a simulation."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.models import CstrPfr, Intake, Model
from mealcore.models.elementary import ON_ARRAYS

if TYPE_CHECKING:
    import pandas as pd


class UnknownNameError(KeyError, ValueError):
    """A failed look-up of a state or a flow."""

    __str__ = ValueError.__str__


class _Named(dict[str, Array]):
    def __missing__(self, name: str) -> Array:
        try:
            return self[checks.known("name", name, self)]
        except ValueError as error:
            raise UnknownNameError(str(error)) from None


@dataclass(frozen=True, eq=False)
class Result:
    """Arrays over the times `t`. The ledger holds: eaten = in_gut + appeared + lost.

    Attributes:
        model: The model that was run.
        t: The times in minutes.
        states: Each state in mg, by name.
        flows: Each flow in mg/min, by name; ``gastric_emptying`` is one of them.
        eaten: The mass eaten so far, in mg.
        appeared: The mass that has reached the blood, in mg.
        lost: The mass that has left in another way, in mg: unavailable, taken up before the
            blood, or passed on to the colon.

    >>> from mealcore import DallaMan, Meal, simulate
    >>> result = simulate(DallaMan(), [Meal(0, 50)], t=[0, 2000])
    >>> result.appeared.round(), result.lost.round()
    (array([    0., 45000.]), array([   0., 5000.]))
    """

    model: Model
    t: Array = field(repr=False)
    states: dict[str, Array] = field(repr=False)
    flows: dict[str, Array] = field(repr=False)
    eaten: Array = field(repr=False)
    appeared: Array = field(repr=False)
    lost: Array = field(repr=False)

    @property
    def ra(self) -> Array:
        """The rate of appearance in mg/min."""
        return self.flows["ra"]

    @property
    def ra_per_kg(self) -> Array:
        """The rate of appearance per body weight, in mg/kg/min."""
        return self.ra / self.model.body_weight

    @property
    def in_gut(self) -> Array:
        """The mass in the stomach and the intestine, in mg."""
        return sum(self.states.values(), np.zeros_like(self.t))

    @property
    def z(self) -> Array | None:
        """The nodes' positions along the intestine in metres; None unless the model is CSTR-PFR."""
        return self.model.intestine.z if isinstance(self.model, CstrPfr) else None

    @property
    def concentration(self) -> Array | None:
        """Glucose along the intestine in mg/m³, times by `z`; None unless the model is CSTR-PFR.

        A spectral grid can dip slightly below zero ahead of a sharp front.
        """
        if not isinstance(self.model, CstrPfr):
            return None
        return np.column_stack(list(self.states.values())[1:]) / self.model.intestine.volumes

    def to_frame(self) -> "pd.DataFrame":
        """A table with a row per time.

        The columns are ``t``, ``ra``, ``ra_per_kg``, the ledger, the states and the other flows,
        where the flow ``lost`` is called ``lost_rate``. ``attrs["units"]`` has their units.
        """
        import pandas as pd

        units = {"t": "min", "ra": "mg/min", "ra_per_kg": "mg/kg/min"}
        units |= dict.fromkeys(("eaten", "in_gut", "appeared", "lost"), "mg")
        columns = {name: getattr(self, name) for name in units}
        flows = {name: flow for name, flow in self.flows.items() if name != "ra"}
        for arrays, unit, suffix in ((self.states, "mg", "_state"), (flows, "mg/min", "_rate")):
            for name, values in arrays.items():
                column = name + suffix if name in columns else name
                columns[column], units[column] = values, unit
        frame = pd.DataFrame(columns)
        frame.attrs["units"] = units
        return frame


def make_result(model: Model, t: Array, rows: Array, eaten: Array, meal: Intake) -> Result:
    """Name the columns of `rows`, which hold the states, the mass appeared and the mass lost."""
    x, appeared, lost = rows.T[:-2], rows.T[-2], rows.T[-1]
    flows = _Named(
        (name, flow + np.zeros_like(t)) for name, flow in model.flows(x, meal, ON_ARRAYS).items()
    )
    # An empty gut's states scatter around zero, within the integrator's tolerance.
    flows["ra"] = np.maximum(flows["ra"], 0)
    return Result(model, t, _Named(zip(model.states, x, strict=True)), flows, eaten, appeared, lost)
