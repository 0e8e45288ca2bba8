import numpy as np
import pytest
from scipy.linalg import expm

from mealcore import SimulationError
from mealcore.integrate import Exponential, lsoda


def test_exponential_at_irregular_times_equals_expm():
    rng = np.random.default_rng(1)
    matrix, start = rng.normal(size=(6, 6)) - 3 * np.eye(6), rng.normal(size=6)
    times = np.array([0, 1e-9, *np.sort(rng.uniform(0, 5, 20))])
    expected = [expm(matrix * t) @ start for t in times]
    np.testing.assert_allclose(Exponential(matrix)(start, times), expected, atol=1e-13)


@pytest.mark.parametrize("rhs", [lambda t, y: y**2, lambda t, y: y * np.nan, lambda t, y: [1 / 0]])
def test_a_failed_integration_raises(rhs):
    with pytest.raises(SimulationError):
        lsoda(rhs, np.ones(1), np.array([2.0]), rtol=1e-6, atol=1e-6)
