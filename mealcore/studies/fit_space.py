"""Coordinates in which the valid values of the free parameters form a box of similar sides."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from mealcore.checks import Array, Range
from mealcore.models import Model, Parameter

REACH = 100  # how far past its typical values an unbounded parameter is followed
MARGIN = 1e-4  # how closely an open bound is approached, as a share of the typical values' span
TOUCHING = 2e-4  # the gap, in coordinates, within which a parameter sits at a limit


class Space:
    """Maps the unit box onto all values that the parameters' ranges and constraints allow.

    Each side of the box spans the interval that the parameters before it leave open. So an
    optimizer that knows only bounds never meets an invalid model, and can slide along a constraint.

    Attributes:
        names: The free parameters.
        bounds: The values that each may take.
        sides: Each side's greatest length in `coordinates`.
    """

    def __init__(self, model: Model, bounds: Mapping[str, Range]) -> None:
        self.names, self.bounds, self._model = list(bounds), dict(bounds), model
        about = [_within(model.parameters[name], valid) for name, valid in bounds.items()]
        self.initial = np.array(
            [
                value if p.range.contains(value := model.values[name]) else np.mean(p.typical)
                for name, p in zip(bounds, about, strict=True)
            ]
        )
        self._typical = np.array([p.typical for p in about], dtype=float).T
        self.spans = np.ptp(self._typical, axis=0)
        self.spans[self.spans == 0] = 1
        origins, scales, limits = [], [], []
        for p, value, span in zip(about, self.initial, self.spans, strict=True):
            low, high = p.range.low, p.range.high
            ends = [end for end in (low, high) if math.isfinite(end)]
            origins.append(ends[0] if ends else 0.0)
            scales.append(span / 100 if len(ends) == 1 else high - low if ends else span)
            far = REACH * max(span, *np.abs([value, *p.typical]))
            low += MARGIN * min(span, value - low) * p.range.open_low
            high -= MARGIN * min(span, high - value) * p.range.open_high
            limits.append(np.nan_to_num([low, high], neginf=-far, posinf=far))
        self._origins, self._scales = np.array(origins), np.array(scales)
        self._limits = np.array(limits).T
        self.sides = self.coordinates(self._limits[1]) - self.coordinates(self._limits[0])
        self._rows = self._inequalities()

    def coordinates(self, values: Array) -> Array:
        """Logarithms for parameters without an upper bound, but linear near 0, to reach it."""
        return np.arcsinh((values - self._origins) / self._scales)

    def slopes(self, values: Array) -> Array:
        """How much each value changes per unit of its coordinate."""
        return np.hypot(values - self._origins, self._scales)

    def values(self, point: Array) -> Array:
        """The parameters' values at a point of the unit box."""
        values = self.initial.copy()
        for i, share in enumerate(point):
            ends = self._interval(i, values)
            low, high = np.arcsinh((ends - self._origins[i]) / self._scales[i])
            value = self._origins[i] + self._scales[i] * math.sinh(low + share * (high - low))
            values[i] = min(max(value, ends[0]), ends[1])
        return values

    def point(self, values: Array) -> Array:
        """The inverse of `values`; an invalid value goes to the nearest end of its interval."""
        values, point = values.copy(), np.zeros(len(values))
        for i in range(len(values)):
            ends = self._interval(i, values)
            values[i] = min(max(values[i], ends[0]), ends[1])
            low, high, at = np.arcsinh(
                (np.append(ends, values[i]) - self._origins[i]) / self._scales[i]
            )
            point[i] = (at - low) / (high - low) if high > low else 0.5
        return point

    def draw(self, generator: np.random.Generator) -> Array:
        """Random typical values, which may break a constraint."""
        drawn = generator.uniform(*np.sort(self.coordinates(self._typical), axis=0))
        return self._origins + self._scales * np.sinh(drawn)

    def named(self, values: Array) -> dict[str, float]:
        """The values by name."""
        return dict(zip(self.names, values.tolist(), strict=True))

    def limits_met(self, values: Array) -> list[str]:
        """A note on each bound, constraint or end of the search at which the values sit."""
        notes, slopes = [], self.slopes(values)
        for name, value, slope, (low, high) in zip(
            self.names, values, slopes, self._limits.T, strict=True
        ):
            valid = self.bounds[name]
            for side, limit, bound in (("lower", low, valid.low), ("upper", high, valid.high)):
                if abs(value - limit) > TOUCHING * slope:
                    continue
                notes.append(
                    f"{name} sits at its {side} bound of {bound:g}, where its standard error is "
                    "only a rough guide."
                    if math.isfinite(bound)
                    else f"{name} ran to the {side} bound of the search, {limit:g}; fix it, or "
                    "give the model a value of that size to search further."
                )
        everything = self._model.values | self.named(values)
        for constraint in self._model.all_constraints:
            total = sum(weight * everything[name] for name, weight in constraint.weights.items())
            reach = np.abs(self._weights(constraint.weights)) @ slopes
            if reach and constraint.at_most - total <= 2 * TOUCHING * reach:
                notes.append(
                    f"The fit sits at the bound {constraint.text}, where the standard errors are "
                    "only a rough guide."
                )
        return notes

    def _weights(self, weights: Mapping[str, float]) -> Array:
        return np.array([weights.get(name, 0.0) for name in self.names], dtype=float)

    def _inequalities(self) -> list[Array]:
        """For each parameter, rows (w, b) that mean w·x ≤ b and hold no later parameter."""
        unit = np.eye(len(self.names))
        rows = [*np.column_stack([-unit, -self._limits[0]])]
        rows += [*np.column_stack([unit, self._limits[1]])]
        values = self._model.values
        for constraint in self._model.all_constraints:
            weights = self._weights(constraint.weights)
            fixed = sum(
                w * values[name] for name, w in constraint.weights.items() if name not in self.names
            )
            # Even a constraint that allows equality needs room for rounding.
            room = np.abs(weights) @ self.spans * (MARGIN if constraint.strict else 1e-11)
            rows.append(np.append(weights, constraint.at_most - fixed - room))
        # Fourier–Motzkin elimination, from the last parameter to the first.
        by_parameter = []
        for i in reversed(range(len(self.names))):
            own = [row / abs(row[i]) for row in rows if row[i]]
            rows = [row for row in rows if not row[i]]
            rows += [
                above + below for above in own if above[i] > 0 for below in own if below[i] < 0
            ]
            by_parameter.append(np.array(own))
        return by_parameter[::-1]

    def _interval(self, i: int, values: Array) -> Array:
        """The least and the greatest value of parameter `i`, given those before it."""
        rows = self._rows[i]
        ends = (rows[:, -1] - rows[:, :i] @ values[:i]) * rows[:, i]
        return np.clip(
            [ends[rows[:, i] < 0].max(), ends[rows[:, i] > 0].min()], *self._limits[:, i]
        )


def _within(about: Parameter, valid: Range) -> Parameter:
    """The parameter with a narrower range, and with typical values inside it."""
    low, high = max(about.typical[0], valid.low), min(about.typical[1], valid.high)
    if low > high:  # the bounds lie to one side of the typical values
        span = min(about.typical[1] - about.typical[0], valid.high - valid.low)
        low, high = (low, low + span) if low == valid.low else (high - span, high)
    return dataclasses.replace(about, range=valid, typical=(low, high))
