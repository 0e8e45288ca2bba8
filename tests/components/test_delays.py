import numpy as np
import pytest
from scipy.signal import StateSpace

from mealcore.components import delays


def lag_stage(x):
    return 1 / (1 + x)


def pade_stage(x):
    return (2 - x) / (2 + x)


@pytest.mark.parametrize(
    ("make", "stage"),
    [(delays.lag, lag_stage), (delays.pade, pade_stage), (delays.transport, lag_stage)],
)
def test_transfer_functions_up_to_fifty_stages(make, stage):
    tau = 7.5
    for stages in range(1, 51):
        system = make(tau, stages)
        assert isinstance(system, StateSpace)
        for s in (0, 0.01j, 0.3j, 0.2 + 1j, 5j):
            value = system.C @ np.linalg.solve(s * np.eye(stages) - system.A, system.B) + system.D
            assert value.item() == pytest.approx(stage(tau * s / stages) ** stages, abs=1e-11)


def test_the_algebraic_delay_is_a_logistic_step():
    y = delays.algebraic([-1e6, 8, 8 + np.log(3) / 2, 1e6], tau=5, sigma=2, step_time=3)
    np.testing.assert_allclose(y, [0, 0.5, 0.75, 1])


@pytest.mark.parametrize("make", [delays.lag, delays.pade, delays.transport])
@pytest.mark.parametrize("arguments", [(0, 1), (-1, 1), (np.nan, 1), (1, 0), (1, 1.5), (1, 10**8)])
def test_bad_delays_are_refused(make, arguments):
    with pytest.raises(ValueError, match=r"(tau|stages|cells) is"):
        make(*arguments)
