"""Simulate one chunk of a cohort, here or on a worker elsewhere."""

import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from mealcore.checks import Array
from mealcore.models import Model
from mealcore.simulation.simulate import simulate
from mealcore.studies.cohort import summary
from mealcore.studies.cohort.people import People

if TYPE_CHECKING:
    from mealcore.studies.cohort.source import Source

COMPILED_RTOL = 2e-7


@cache
def has_numba() -> bool:
    """Whether Numba works in this process. If not, the first call says so."""
    try:
        import numba
    except ImportError as error:
        warnings.warn(
            f"Numba is not available ({error}), so the cohort runs one person at a time, which is "
            "much slower; install mealcore's 'fast' extra, or run: pip install numba",
            stacklevel=4,
        )
        return False
    try:
        import mealcore.studies.cohort.compiled  # noqa: F401
    except Exception as error:
        _warn_of_numba(error)
        return False
    return not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


@cache
def compiles(source: "Source") -> bool:
    """Whether `source` and its integrator compile in this process. If not, the first call warns."""
    from mealcore.studies.cohort.compiled import kernel

    try:
        kernel(source)
    except Exception as error:
        _warn_of_numba(error)
        return False
    return True


def _warn_of_numba(error: Exception) -> None:
    """`rows` builds on Numba's internals, which a new version may break in any way."""
    warnings.warn(
        f"The cohort's integrator does not compile with this Numba ({error!r:.200}), so it runs "
        "one person at a time, which is much slower; install the version of Numba in mealcore's "
        "requirements.txt.",
        stacklevel=5,
    )


@dataclass(frozen=True)
class Job:
    """What all chunks have in common. Without a `source`, everyone goes through `simulate`."""

    model: Model
    source: "Source | None"
    t: Array
    rtol: float | None
    curves: bool


def solve(job: Job, people: People, curves: Array | None = None) -> tuple[Array, Array]:
    """For each person, a row with the curves side by side, which may be empty, and a `summary`.

    `curves` may be zeros to fill in place.
    """
    outputs = summary.outputs(job.model)
    if curves is None:
        curves = np.zeros((len(people), len(outputs) * len(job.t) if job.curves else 0))
    found = np.full((len(people), summary.columns(job.model)), np.nan)
    if job.source and has_numba() and compiles(job.source):
        from mealcore.studies.cohort import explicit, stiff

        integrate = stiff.integrate if job.source.stiff else explicit.integrate
        integrate(job.model, job.source, people, job.t, job.rtol or COMPILED_RTOL, curves, found)

    for i in np.flatnonzero(~np.isfinite(found).all(axis=1)).tolist():
        with people.named(i):
            person, meals = people.person(job.model, i), people.meals_of(i)
            result = simulate(person, meals, job.t, insulin=people.insulin_of(i), rtol=job.rtol)
        found[i] = summary.of_result(result)
        if job.curves:
            curves[i] = np.concatenate([getattr(result, name) for name in outputs])
    return curves, found
