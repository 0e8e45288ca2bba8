import dataclasses
import math

import numpy as np
import pytest
import sympy as sp
from scipy import signal

import mealcore as mc
from support.printed import TABLE_A1


def test_defaults_are_the_papers(variant):
    left_open = {"l_d": 0.08} if variant.name == "cstr-pfr-alskar" else {}
    assert variant.values == TABLE_A1[variant.name] | left_open


def test_every_parameter_is_described_and_its_typical_ends_are_valid(variant):
    for name, about in variant.parameters.items():
        assert all([about.symbol, about.unit, about.meaning, about.source])
        assert about.typical[0] <= about.default <= about.typical[1]
        for end in about.typical:
            assert variant.replace(**{name: end}).values[name] == end


@pytest.mark.parametrize("value", [math.nan, math.inf, -1, "1", None])
def test_invalid_values_are_named(variant, value):
    for name in variant.parameters.keys() - ({"z_0"} if value == -1 else set()):
        with pytest.raises(ValueError, match=f"{name} is"):
            variant.replace(**{name: value})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mc.DallaMan(b=1), r"b is 1; give a finite number in \(0, 1\)"),
        (lambda: mc.DallaMan(c=0), "c is 0"),
        (lambda: mc.DallaMan(k_min=0.1), "k_min is 0.1 and k_max is 0.0465"),
        (lambda: mc.Hovorka(f=1.1), "f is 1.1"),
        (lambda: mc.Hovorka(tau_d=0), "tau_d is 0"),
        (lambda: mc.Alskar(l_d=0.7), r"l_d \+ l_j <= 1"),
        (lambda: mc.AlskarFeedback(k_sd_min=1), "k_sd_min <= k_sd_max"),
        (lambda: mc.CstrPfr(z_0=2.85), "z_0 < z_f"),
        (lambda: mc.CstrPfr(grid=100), "give FiniteVolume"),
        (lambda: mc.CstrPfr(pylorus="moxon"), "give OpenPylorus"),
        (lambda: mc.make_model("dallaman"), "Did you mean 'dalla-man'"),
        (lambda: mc.make_model("dalla-man", kabs=1), "Did you mean 'k_abs'"),
        (lambda: mc.DallaMan(kabs=1), "Did you mean 'k_abs'"),
        (lambda: mc.make_model("cstr-pfr", r_a_max=1), "Unknown parameter 'r_a_max'"),
        (lambda: mc.DallaMan().state_space(), "not linear"),
        (lambda: mc.Hovorka().state_space(dt=0), "dt is 0"),
        (lambda: mc.DallaMan().rhs([1, 1, 1]), "give size"),
        (lambda: mc.Alskar().rhs([1, 1, 1, 1], size=4), "and clock"),
        (lambda: mc.Simo().rhs([1, 1]), "the 4 states"),
    ],
)
def test_bad_requests_name_the_cause(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_models_are_frozen_values(variant):
    with pytest.raises(dataclasses.FrozenInstanceError):
        variant.body_weight = 70
    assert {variant, mc.make_model(variant.name), dataclasses.replace(variant)} == {variant}


def test_flat_names_reach_the_pylorus():
    nested = mc.CstrPfr(pylorus=mc.MoxonFeedback(r_a_max=500), v_p=0.02)
    assert mc.make_model("cstr-pfr-moxon", r_a_max=500, v_p=0.02) == nested
    assert mc.CstrPfr(v_p=0.02).replace(pylorus=mc.MoxonFeedback(), r_a_max=500) == nested


@pytest.fixture
def small(variant):
    is_spatial = isinstance(variant, mc.CstrPfr)
    return variant.replace(grid=mc.SpectralGalerkin(degree=3)) if is_spatial else variant


def test_symbols_and_numbers_agree_also_for_other_parameter_values(small):
    eq, x = small.equations(), np.linspace(9000, 15_000, len(small.states))
    fixed = {"l_d"} if isinstance(small, mc.CstrPfr) else set()
    other = small.replace(**{k: 0.9 * v for k, v in small.values.items() if k not in fixed})
    point = other.equations().values | dict(zip(eq.states, x, strict=True))
    point |= dict(zip(eq.meal, (200, 50_000, 4.6), strict=True))
    np.testing.assert_allclose(
        [float(derivative.subs(point)) for derivative in eq.derivatives],
        other.rhs(x, 200, size=50_000, clock=4.6),
        rtol=1e-10,
    )
    assert float(eq.flows["ra"].subs(point)) == pytest.approx(other.output(x))


@pytest.mark.parametrize("name", mc.MODEL_NAMES[:4])
def test_compartment_models_conserve_mass_identically(name):
    eq = mc.make_model(name).equations()
    assert sp.expand(sum(eq.derivatives) + eq.flows["ra"] + eq.flows["lost"] - eq.meal.rate) == 0


def test_the_linear_flag_is_what_the_equations_say(small):
    eq = small.equations()
    jacobian = sp.Matrix([*eq.derivatives, eq.flows["ra"]]).jacobian([*eq.states, eq.meal.rate])
    assert small.linear == jacobian.free_symbols.isdisjoint([*eq.states, *eq.meal])


@pytest.mark.parametrize("name", ["hovorka", "simo", "cstr-pfr"])
def test_state_space_forms_reproduce_simulate(name):
    model, t = mc.make_model(name), np.arange(0, 400, 5.0)
    expected = mc.simulate(model, [mc.Meal(10, 60, 20)], t).ra
    rate = np.where((t >= 10) & (t < 30), 3000.0, 0)
    continuous = signal.lsim(model.state_space(), rate, t, interp=False)[1]
    discrete = signal.dlsim(model.state_space(dt=5), rate)[1][:, 0]
    np.testing.assert_allclose([continuous, discrete], [expected, expected], atol=1e-8)
