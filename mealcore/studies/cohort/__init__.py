"""Simulate many people at once.

`run` checks the `people` and hands them out in chunks. A `chunk` goes through the integrator in
`lanes`, which is `compiled` along with the `source` written from the model's equations; both
compute with `rows` and their `elementary` functions. Anyone left over goes through `simulate`.
"""

from mealcore.studies.cohort.result import CohortResult
from mealcore.studies.cohort.run import simulate_cohort

__all__ = ["CohortResult", "simulate_cohort"]
