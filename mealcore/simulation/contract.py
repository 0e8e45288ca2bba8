"""The quick checks of the contract, which every model passes before it is run."""

import numpy as np

from mealcore import checks
from mealcore.insulin import Bolus, InsulinSamples
from mealcore.models import Intake, Model
from mealcore.models.elementary import ON_ARRAYS
from mealcore.models.intake import with_insulin


def check_contract(model: Model) -> None:
    """Refuse a model whose names, shapes or inputs no solver could make sense of."""
    for kind, names, choices in (
        ("mass state", set(model.masses) - set(model.states), model.states),
        ("stomach state", model.stomach, model.masses),
        ("input", model.inputs, model.parameters),
    ):
        for name in names:
            checks.known(kind, name, choices)
    if model.insulin_input not in (None, Bolus, InsulinSamples):
        raise ValueError(
            f"The insulin_input of {model.name} is {model.insulin_input!r:.80}; give the class "
            "Bolus or InsulinSamples, or None."
        )
    x = np.ones(len(model.states))
    if np.shape(start := model.initial_state()) != x.shape or not np.isfinite(start).all():
        raise ValueError(
            f"The initial state of {model.name} is {start!r:.80}; give a number for each state."
        )
    flows = model.flows(x, Intake(1.0, 1.0, 1.0), ON_ARRAYS)
    if not {"ra", "lost"} <= flows.keys():
        raise ValueError(
            f"The flows of {model.name} are {', '.join(flows)}; they must include 'ra' and 'lost'."
        )
    if len(balances := model.balances(x, flows)) != len(x):
        raise ValueError(
            f"{model.name} has {len(balances)} balances and {len(x)} states; give one per state."
        )
    if not _is_affine(model, [Intake(rate, 1.0, 1.0) for rate in (0, 1e4, 2e4)]):
        raise ValueError(
            f"{model.name} is not affine in the eating rate, so an impulse has no meaning; let "
            "meal.rate enter as a factor only."
        )
    doses = [with_insulin(Intake(0.0, 1.0, 1.0), rate) for rate in (0, 50, 100)]
    if model.insulin_input is Bolus and not _is_affine(model, doses):
        raise ValueError(
            f"{model.name} is not affine in the insulin that it is given, so a bolus has no "
            "meaning; let that enter as a factor only."
        )


def _is_affine(model: Model, evenly_spaced: list[Intake]) -> bool:
    x = np.ones(len(model.states))
    none, some, twice = (np.array(model.with_ledger(x, meal, ON_ARRAYS)) for meal in evenly_spaced)
    return not (np.abs(none + twice - 2 * some) > 1e-9 * (np.abs(none) + np.abs(twice))).any()
