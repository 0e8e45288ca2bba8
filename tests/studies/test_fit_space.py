"""The unit box of a fit holds valid models only, and all of them."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mealcore as mc
from mealcore.models import Constraint
from mealcore.studies.fit.space import Space


def space_of(model, names):
    return Space(model, {name: model.parameters[name].range for name in names})


@dataclass(frozen=True, kw_only=True)
class Chained(mc.Simo):
    constraints = (
        Constraint("k_js <= k_rj", {"k_js": 1, "k_rj": -1}),
        Constraint("k_rj < k_gj", {"k_rj": 1, "k_gj": -1}, strict=True),
        Constraint("k_js + 2 k_lr <= 0.1", {"k_js": 1, "k_lr": 2}, at_most=0.1),
    )


MODELS = [mc.DallaMan(), mc.Alskar(), Chained()] + [
    mc.make_model(name, grid=mc.FiniteVolume(cells=2)) for name in mc.MODEL_NAMES[4:]
]


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.sampled_from(MODELS), st.data())
def test_every_point_is_valid_and_the_model_is_among_them(model, data):
    names = data.draw(st.lists(st.sampled_from(list(model.values)), min_size=1, unique=True))
    space = space_of(model, names)
    share = st.sampled_from([0.0, 1.0]) | st.floats(0, 1)
    values = space.named(space.values(np.array([data.draw(share) for _ in names])))
    assert model.replace(**values).values == model.values | values
    np.testing.assert_allclose(space.values(space.point(space.initial)), space.initial, atol=1e-9)


def test_a_chain_of_constraints_reaches_back_to_the_first_parameter():
    highest = space_of(Chained(), ["k_js", "k_rj"]).values(np.ones(2))
    assert highest == pytest.approx([Chained().k_gj] * 2, rel=1e-3)


def test_random_starts_fill_the_typical_values():
    space, generator = space_of(mc.CstrPfr(), ["v_a", "z_f"]), np.random.default_rng(0)
    draws = np.array([space.draw(generator) for _ in range(1000)])
    for name, column in zip(space.names, draws.T, strict=True):
        typical = mc.CstrPfr().parameters[name].typical
        assert (column.min(), column.max()) == pytest.approx(typical, rel=0.02)
