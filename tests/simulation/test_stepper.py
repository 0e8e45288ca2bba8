import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import mealcore as mc

steps = st.lists(
    st.tuples(st.sampled_from([0, 0.5, 3, 20]), st.sampled_from([0, 5e-324, 2.5, 40])), max_size=8
)


@pytest.mark.parametrize("name", [name for name in mc.MODEL_NAMES if name != "dalla-man"])
@settings(max_examples=10)
@given(steps)
def test_it_equals_simulate(name, steps):
    model, meals, times, ra = mc.make_model(name), [], [], []
    stepper = mc.Stepper(model)
    for minutes, carbs in [*steps, (30, 0)]:
        meals.append(mc.Meal(stepper.t, carbs, minutes))
        ra.append(stepper.step(minutes, carbs))
        times.append(stepper.t)
    expected = mc.simulate(model, meals, times)
    share = 1e-5 if isinstance(model, mc.CstrPfr) else 1e-7
    np.testing.assert_allclose(ra, expected.ra, rtol=0, atol=share * expected.ra.max())
    for total in ("eaten", "in_gut", "appeared", "lost"):
        assert getattr(stepper, total) == pytest.approx(
            getattr(expected, total)[-1], abs=share * stepper.eaten
        )


def test_dalla_mans_d_grows_with_the_sitting():
    model, x, size, before = mc.DallaMan(), np.zeros(3), 0, 0
    stepper = mc.Stepper(model)
    for grams in [0, 20, 20, 10, 0, 0, 15, 15, 0]:
        if grams:
            size = (size if before else x[0] + x[1]) + 1000 * grams
        x = solve_ivp(
            lambda t, x, rate, size: model.rhs(x, rate, size=size),
            (0, 10), x, args=(100 * grams, size), rtol=1e-10, atol=1e-8,
        ).y[:, -1]  # fmt: skip
        assert stepper.step(10, grams) == pytest.approx(model.output(x), rel=1e-7)
        before = grams


@pytest.mark.parametrize("bad", [{"minutes": -1}, {"carbs": -1}, {"carbs": np.nan}])
def test_a_refused_step_and_a_branch_leave_the_stepper_as_it_was(bad):
    stepper = mc.Stepper(mc.Alskar())
    stepper.step(10, 30)
    before = stepper.t, stepper.states
    with pytest.raises(ValueError, match=next(iter(bad))):
        stepper.step(**bad)
    prediction = copy.copy(stepper).step(20)
    assert (stepper.t, stepper.states) == before
    assert stepper.step(20) == prediction
