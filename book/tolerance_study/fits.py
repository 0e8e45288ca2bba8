"""Fit each person, and keep of each fit only what the tables need."""

import dataclasses
from typing import NamedTuple

import numpy as np

import mealcore as mc
from mealcore.checks import Array
from tolerance_study.data import Test
from tolerance_study.protocol import DOSE, Gut, experiment

STARTS = 6  # for a fit that leaves a sample out, of which there are many


class Outcome(NamedTuple):
    s_i: float
    residuals: Array
    starts_disagree: bool


def fitted(test: Test, gut: Gut, dose: float = DOSE) -> Outcome:
    found = mc.fit_experiments(gut.person, experiment(test, gut, dose), gut.priors)
    disagree = any(note.startswith("The starts disagree") for note in found.notes)
    return Outcome(found.values["s_i"], found.residuals, disagree)


def left_out(test: Test, gut: Gut) -> Array:
    """Each sample less its prediction by a fit that began afresh without it."""
    whole = experiment(test, gut)
    errors = np.full(len(whole.t), np.nan)
    for i in np.flatnonzero(whole.present):
        rest = dataclasses.replace(
            whole, glucose=np.where(whole.t == whole.t[i], np.nan, whole.glucose)
        )
        model = mc.fit_experiments(gut.person, rest, gut.priors, starts=STARTS).model
        errors[i] = whole.glucose[i] - whole.simulate(model, [whole.t[i]]).glucose[0]
    return errors


def until(test: Test, last: float) -> Test:
    """The test as if it had ended earlier."""
    kept = test.t <= last
    return test._replace(t=test.t[kept], glucose=test.glucose[kept], insulin=test.insulin[kept])
