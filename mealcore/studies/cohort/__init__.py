"""Simulate many people at once.

`run` checks the `people` and their `validity`, picks a `route`, and hands chunks to `executors`.
A `chunk` is laid out by `explicit` for the integrator in `lanes`, or by `stiff` for that in
`exponential`, or by `affine` for that in `linear`. These are `compiled` along with the `source`
written from the model's equations, and compute with `rows`. Anyone left goes through `simulate`.
Each path leaves a `summary` of every person.
"""

from mealcore.studies.cohort.result import CohortResult
from mealcore.studies.cohort.run import simulate_cohort

__all__ = ["CohortResult", "simulate_cohort"]
