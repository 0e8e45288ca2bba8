"""The CasADi function, integrated by CVODES, against `simulate`."""

import sys

import casadi as ca
import numpy as np
import pytest

import mealcore as mc
from sixth_model import Metered

T = np.arange(10.0, 361, 10)


def response(model):
    """The rate of appearance after 70 g as a function of p, and the model's own p."""
    gut = mc.to_casadi(model)
    x, _, p = gut.sx_in()
    t, values = ca.SX.sym("t"), ca.MX.sym("p", p.numel())
    problem = {"x": x, "p": p, "t": t, "ode": gut(x, ca.vertcat(0, 70_000, t), p)[0]}
    solver = ca.integrator("solver", "cvodes", problem, 0, T, {"reltol": 1e-10, "abstol": 1e-7})
    states = solver(x0=model.jump(np.zeros(x.numel()), 70_000), p=values)["xf"]
    ra = gut(states, [0, 70_000, 0], values)[1][0, :]
    names = [p[i].name() for i in range(p.numel())]
    return ca.Function("ra", [values], [ra]), {name: model.values[name] for name in names}


def assert_follows(model):
    ra, values = response(model)
    expected = mc.simulate(model, mc.Meal(0, 70), T, rtol=1e-10).ra
    assert ra(list(values.values())).full()[0] == pytest.approx(expected, abs=1e-6 * expected.max())


def test_every_variant_follows_simulate(variant):
    is_tube = variant.positions is not None
    assert_follows(variant.replace(grid=mc.SpectralGalerkin(16)) if is_tube else variant)


def test_a_readers_model_does_too():
    assert_follows(Metered())


@pytest.mark.parametrize(
    ("model", "name"), [(mc.DallaMan().tie(k_gri="k_max"), "k_max"), (mc.Alskar(), "gamma")]
)
def test_derivatives_equal_differences_of_simulate(model, name):
    ra, values = response(model)
    assert "k_gri" not in values
    p = ca.MX.sym("p", len(values))
    slopes = ca.Function("slopes", [p], [ca.jacobian(ra(p), p)])(list(values.values()))
    up, down = (
        mc.simulate(model.replace(**{name: values[name] * share}), mc.Meal(0, 70), T).ra
        for share in (1.001, 0.999)
    )
    expected = (up - down) / (0.002 * values[name])
    found = slopes.full()[:, list(values).index(name)]
    assert found == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_without_casadi_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(ImportError, match="'casadi' extra"):
        mc.to_casadi(mc.Hovorka())
