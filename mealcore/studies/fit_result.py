"""The outcome of a fit, and how well the data determine it."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from mealcore import checks
from mealcore.checks import Array
from mealcore.models import Model
from mealcore.studies.fit_space import Space

# A direction is flat if a unit step along it moves the curve by less than this share of its size.
# That is above the error of the finite differences, and far below that of any measurement.
FLAT = 1e-5
INVOLVED = 0.03  # a parameter's least share in the flat directions for it to count as lost


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. Read the `notes` before trusting the numbers.

    Attributes:
        model: The model with the fitted values.
        values: The free parameters' values, by name.
        standard_errors: Their standard errors, from the model linearized at the fit. That of a
            parameter which cannot be identified is infinite.
        correlations: The estimates' correlations, as in ``correlations["k_abs"]["k_max"]``; NaN
            where a standard error is infinite.
        rmse: The root mean square of the residuals, unweighted, in the unit of the data.
        aic: Akaike's criterion for k free parameters and n points: n ln(RSS / n) + 2k, or
            χ² + 2k with standard deviations. Only differences on the same data have a meaning.
        notes: Sentences on what calls for caution; empty if nothing does.
        residuals: The data less the fitted curve, in the order given; NaN where they are missing.

    >>> import mealcore as mc
    >>> t, ra = [20, 40, 80, 160, 240], [315, 390, 345, 130, 40]
    >>> found = mc.fit(mc.Hovorka(), mc.Meal(0, 60), t, ra, free=["tau_d"])
    >>> [round(end, 1) for end in found.intervals()["tau_d"]]
    [41.4, 48.1]
    """

    model: Model = field(repr=False)
    values: dict[str, float]
    standard_errors: dict[str, float]
    correlations: dict[str, dict[str, float]] = field(repr=False)
    rmse: float
    aic: float
    notes: list[str]
    residuals: Array = field(repr=False)
    _degrees_of_freedom: float = field(repr=False)
    _bounds: dict[str, checks.Range] | None = field(default=None, repr=False)

    def intervals(self, level: float = 0.95) -> dict[str, tuple[float, float]]:
        """Each free parameter's confidence interval, cut off at the ends of its range or bounds.

        It is the value plus and minus a multiple of the standard error: Student's quantile, or
        the normal one if standard deviations were given.
        """
        level = checks.number("level", level, checks.OPEN_FRACTION)
        share, degrees = (1 + level) / 2, self._degrees_of_freedom
        quantile = special.ndtri(share) if math.isinf(degrees) else special.stdtrit(degrees, share)
        intervals = {}
        for name, value in self.values.items():
            valid = self._bounds[name] if self._bounds else self.model.parameters[name].range
            half = quantile * self.standard_errors[name]
            intervals[name] = (
                float(max(value - half, valid.low)),
                float(min(value + half, valid.high)),
            )
        return intervals


class Linearization:
    """What the Jacobian at the fit says about the parameters.

    Args:
        space: The free parameters.
        values: Their fitted values.
        jacobian: The derivatives of the weighted curve with respect to the space's coordinates.
        size: The norm of the weighted data.

    Attributes:
        rank: The number of combinations of parameters that the data determine.
        idle: Whether each parameter has no effect.
        errors: The standard errors, if the weighted residuals have unit variance.
        correlations: The matrix of correlations.
    """

    def __init__(self, space: Space, values: Array, jacobian: Array, size: float) -> None:
        self._space, self._values = space, values
        _, gains, directions = np.linalg.svd(jacobian / size, full_matrices=False)
        flat = directions[gains < FLAT]
        self.rank = len(gains) - len(flat)
        self.idle = np.linalg.norm(jacobian / size, axis=0) < FLAT
        self._ties = flat.T @ flat
        self._lost = self._ties.diagonal() > INVOLVED**2

        # The floor keeps rounding in a flat direction from reaching the parameters outside it.
        root = directions.T / np.maximum(gains, FLAT) / size
        lengths = np.linalg.norm(root, axis=1)
        self.errors = np.where(self._lost, math.inf, lengths * space.slopes(values))
        self.correlations = np.clip(root @ root.T / np.outer(lengths, lengths), -1, 1)
        np.fill_diagonal(self.correlations, 1)
        self.correlations[self._lost] = self.correlations[:, self._lost] = math.nan

    def notes(self, errors: Array, model: Model) -> list[str]:
        """A note on each parameter that the data leave open, given the standard errors."""
        names, values = np.array(self._space.names), self._values
        notes = [
            f"{name} cannot be identified: it has no effect on the curve at these times. Take it "
            "out of free."
            for name in names[self.idle]
        ]
        remaining = self._lost & ~self.idle
        while remaining.any():
            group = np.arange(len(names)) == np.argmax(remaining)
            for _ in names:
                group |= remaining & (np.abs(self._ties[group]) > INVOLVED**2).any(axis=0)
            remaining &= ~group
            notes.append(
                f"{_listed(names[group])} cannot be identified: nearby values give the same curve. "
                f"Take {'it' if group.sum() == 1 else 'at least one of them'} out of free."
            )
        for i in np.flatnonzero(~self._lost):
            valid = model.parameters[names[i]].range
            # A value near 0 can be well determined although its error exceeds it.
            size = min(max(abs(values[i]), self._space.spans[i] / 10), (valid.high - valid.low) / 2)
            if errors[i] > size / 2:
                others = np.nan_to_num(self.correlations[i]) * (names != names[i])
                j = np.argmax(np.abs(others))
                partner = f", and its correlation with {names[j]} is {others[j]:.2f}"
                notes.append(
                    f"{names[i]} is poorly identified: it is {values[i]:.3g} with a standard error "
                    f"of {errors[i]:.2g}{partner if abs(others[j]) > 0.9 else ''}."
                )
        return notes


def _listed(names: Array) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
