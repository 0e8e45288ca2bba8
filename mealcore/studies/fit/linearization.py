"""What the Jacobian at a fit says about its parameters."""

import math

import numpy as np

from mealcore.checks import Array
from mealcore.studies.fit.problem import Problem

# A direction is flat if a unit step along it moves the curve by less than this share of its size.
# That is above the error of the finite differences, and far below that of any measurement.
FLAT = 1e-5
INVOLVED = 0.03  # a parameter's least share in the flat directions for it to count as lost
STEP = 5e-4  # of the differences, in the space's coordinates
UNINFORMED = 0.8  # the prior's share in what is known of a parameter, from which that is noted


class Linearization:
    """The `problem` linearized at the fitted `values`.

    Attributes:
        rank: The number of combinations of parameters that the data and the priors determine.
        from_priors: For each prior, its share in what is known of its parameter.
        idle: Whether each parameter has no effect.
        errors: The standard errors, if the weighted residuals have unit variance.
        correlations: The matrix of correlations.
    """

    def __init__(self, problem: Problem, values: Array) -> None:
        space, size, jacobian = problem.space, problem.size, _jacobian(problem, values)
        self._space, self._values, self._model = space, values, problem.model
        rows, gains, directions = np.linalg.svd(jacobian / size, full_matrices=False)
        flat = directions[gains < FLAT]
        self.rank = len(gains) - len(flat)
        shares = (rows[problem.points :, gains >= FLAT] ** 2).sum(axis=1)
        self.from_priors = dict(zip(problem.free.priors, shares.tolist(), strict=True))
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

    def notes(self, errors: Array) -> list[str]:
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
            valid = self._model.parameters[names[i]].range
            # A value near 0 can be well determined although its error exceeds it.
            size = min(max(abs(values[i]), self._space.spans[i] / 10), (valid.high - valid.low) / 2)
            if self.from_priors.get(names[i], 0) > UNINFORMED:
                notes.append(f"The data say little about {names[i]}; its value rests on its prior.")
            elif errors[i] > size / 2:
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


def _jacobian(problem: Problem, values: Array) -> Array:
    """The residuals' derivatives by the coordinates, from differences among valid values."""
    space = problem.space
    point, steps = space.point(values), STEP / space.sides
    # Three points along each side: around the fit, or to one side of it at a bound.
    first = np.where(point < steps, 0, np.where(point > 1 - steps, -2, -1))
    offsets = (first + np.arange(3)[:, None])[:, :, None] * np.diag(steps)
    at = space.values(point + offsets)
    residuals = problem.residuals(at.reshape(-1, len(point)), must=True).reshape(3, len(point), -1)
    weights = np.array([[-3, 4, -1], [-1, 0, 1], [1, -4, 3]])[-first].T[:, :, None]
    of_curve, of_coordinates = (
        (weights * f).sum(axis=0).T for f in (residuals, space.coordinates(at))
    )
    return of_curve @ np.linalg.pinv(of_coordinates)
