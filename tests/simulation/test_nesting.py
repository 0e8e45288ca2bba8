"""`simulate` inside another solver, and beside itself in threads."""

import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import ode, odeint, solve_ivp

import mealcore as mc

MEAL, OPTIONS = mc.Meal(0, 50), {"rtol": 1e-5, "atol": 1e-3}


def ra(t, _=None):
    return mc.simulate(mc.DallaMan(), MEAL, [t], rtol=1e-7).ra


@pytest.mark.parametrize(
    "integral",
    [
        lambda: odeint(ra, [0], [0, 20], tfirst=True, **OPTIONS)[-1, 0],
        lambda: solve_ivp(ra, (0, 20), [0], "LSODA", **OPTIONS).y[0, -1],
        lambda: ode(ra).set_integrator("lsoda", **OPTIONS).set_initial_value([0]).integrate(20)[0],
    ],
)
def test_simulate_can_run_inside_lsoda(integral):
    assert integral() == pytest.approx(mc.simulate(mc.DallaMan(), MEAL, [20]).appeared[0], rel=1e-4)


def test_threads_give_the_same_results_and_leave_the_warning_filters_alone():
    seen, before = [], list(warnings.filters)

    class Watching(mc.DallaMan):
        def balances(self, x, flow):
            seen.append(warnings.filters == before)
            return super().balances(x, flow)

    def run(grams):
        return mc.simulate(Watching(), mc.Meal(0, grams), [100]).ra

    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(run, range(1, 13))), [*map(run, range(1, 13))])
    assert all(seen)
