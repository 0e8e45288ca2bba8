"""The outcome of a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from mealcore import checks
from mealcore.checks import Array
from mealcore.models import Intake, Model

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
        states: Each state by name, in mg unless the model gives another unit.
        flows: Each flow in mg/min, by name; ``gastric_emptying`` is one of them.
        eaten: The mass eaten so far, with what the gut held at the start, in mg.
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
        return sum((self.states[name] for name in self.model.masses), np.zeros_like(self.t))

    @property
    def z(self) -> Array | None:
        """The nodes' positions along the intestine in metres; None unless the model is CSTR-PFR."""
        return self.model.positions

    @property
    def concentration(self) -> Array | None:
        """Glucose along the intestine in mg/m³, times by `z`; None unless the model is CSTR-PFR.

        A spectral grid can dip slightly below zero ahead of a sharp front.
        """
        return self.model.concentration_of(np.array(list(self.states.values())))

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
                columns[column], units[column] = values, self.model.units.get(name, unit)
        frame = pd.DataFrame(columns)
        frame.attrs["units"] = units
        return frame


def make_result(
    model: Model, t: Array, rows: Array, eaten: Array, meal: Intake, stretches: Mapping[int, Model]
) -> Result:
    """Name the columns of `rows`, which hold the states, the mass appeared and the mass lost.

    `stretches` has the model that applies from each index of `t` on.
    """
    x, appeared, lost = rows.T[:-2], rows.T[-2], rows.T[-1]
    parts = [
        stretches[i].flows_over(x[:, i:j], Intake(*(part[i:j] for part in meal)))
        for i, j in pairwise([*stretches, len(t)])
        if i < j
    ]
    flows = _Named((name, np.concatenate([part[name] for part in parts])) for name in parts[0])
    # An empty gut's states scatter around zero, within the integrator's tolerance.
    flows["ra"] = np.maximum(flows["ra"], 0)
    return Result(model, t, _Named(zip(model.states, x, strict=True)), flows, eaten, appeared, lost)
