"""Choose the fastest way that gives a model's right result."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from mealcore.models import Model
from mealcore.studies.cohort.chunk import has_numba

if TYPE_CHECKING:
    from mealcore.studies.cohort.source import Source

COARSE = 24  # the most states of a stiff gut that an explicit integrator takes on


def choose(
    model: Model, varied: set[str], derived: set[str], quiet: bool = False
) -> "Source | None":
    """The source of a compiled path, or None if everyone must go through `simulate`.

    `varied` are the parameters that people or meals set, and `derived` the fields that follow.
    """
    if not _suits_a_kernel(model) or not has_numba():
        return None
    from mealcore.studies.cohort.source import law_source, source

    remedy = "let its flows use only arithmetic and the functions in fn"
    try:
        # Each person's model is made, so what it derives is no obstacle.
        if model.stiff and model.is_plain_gut:
            return law_source(model)
        if not derived:
            return source(model, varied)
        reason = f"its __post_init__ sets {', '.join(sorted(derived))}"
        remedy = "use tie(), or compute that in flows"
    except (TypeError, ValueError, AttributeError, NotImplementedError) as error:
        reason = str(error)
    if quiet:
        return None
    warnings.warn(
        f"{model.name} cannot be compiled ({reason}), so the cohort runs one person at a time, "
        f"which is much slower; {remedy}.",
        stacklevel=3,
    )
    return None


def _suits_a_kernel(model: Model) -> bool:
    if model.computes_its_steps or model.restarts:
        return False
    if not (model.stiff and model.is_plain_gut):
        if model.stiff or model.positions is not None:
            # An automatic grid may differ between people, and a fine one is too stiff.
            has_grid = model.positions is not None and model.with_fixed_grid() is model
            if not (has_grid and model.stiff and len(model.masses) <= COARSE):
                return False
        return not model.initial_state()[np.isin(model.states, model.masses)].any()
    if type(model).initial_state is not Model.initial_state:
        return False
    return math.isinf(model.max_step) and (model.linear or model.feedback_structure() is not None)
