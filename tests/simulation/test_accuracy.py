"""The simulations against independent solutions."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import mealcore as mc
from support import exact

DATA = Path(__file__).parents[1] / "data"
SCHEDULES = json.loads((DATA / "reference-schedules.json").read_text())
REFERENCE = pd.read_csv(DATA / "reference-ra.csv")
FINE = np.concatenate([np.arange(0, 20, 0.1), np.arange(20, 721)])


def error(ra, expected):
    return np.abs(ra - expected).max() / np.max(expected)


def promised(model):
    return 1e-4 if isinstance(model, mc.CstrPfr) else 1e-6


@pytest.mark.parametrize("schedule", SCHEDULES)
def test_reference_curves(variant, schedule):
    expected = REFERENCE[REFERENCE.scenario == schedule]
    result = mc.simulate(variant, [mc.Meal(**meal) for meal in SCHEDULES[schedule]], expected.t)
    assert error(result.ra, expected[variant.name]) < promised(variant)


def test_hovorkas_closed_form():
    t = np.sort(np.random.default_rng(0).uniform(0, 600, 200))
    ra = mc.simulate(mc.Hovorka(a_g=0.7, tau_d=55, f=0.9), [mc.Meal(0, 60)], t).ra
    assert error(ra, 0.7 * 0.9 * 60_000 * t / 55**2 * np.exp(-t / 55)) < 1e-13


@pytest.mark.parametrize(
    "changes",
    [{}, {"d_p": 1e-5}, {"d_p": 2e-3}, {"v_p": 0.03, "k_sd": 0.3}, {"z_0": 1, "z_f": 7}, {"f": 2}],
)
def test_open_pylorus_against_the_laplace_solution(changes):
    model = mc.make_model("cstr-pfr", **changes)
    ra = mc.simulate(model, [mc.Meal(0, 90)], FINE).ra
    assert error(ra, exact.open_pylorus_ra(model, 90, FINE)) < 1e-5


def test_share_that_leaves_the_intestine_unabsorbed():
    model = mc.CstrPfr()
    lost = mc.simulate(model, [mc.Meal(0, 1)], [5000]).lost[0] / 1000
    assert lost == pytest.approx(exact.outlet_transfer(model, 0), abs=1e-9)
    assert 1 - lost == pytest.approx(0.9074038142, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("dalla-man", {"c": 0.01, "b": 0.988, "k_abs": 1.5}),
        ("alskar", {"gamma": 100, "sigma": 100, "t_50": 40}),
        ("alskar", {"gamma": 0.5, "k_mg": 100}),
    ],
)
def test_steep_and_stiff_parameters_against_another_integrator(name, changes):
    model = mc.make_model(name, **changes)
    start = model.jump(np.zeros(len(model.states)), 90_000)
    other = solve_ivp(
        lambda t, x: model.rhs(x, size=90_000, clock=t),
        (0, 720), start, "DOP853", FINE, rtol=1e-11, atol=1e-8, max_step=1,
    )  # fmt: skip
    assert error(mc.simulate(model, [mc.Meal(0, 90)], FINE).ra, model.output(other.y)) < 1e-6


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("cstr-pfr-alskar", {}),
        ("cstr-pfr-alskar", {"k_sd_min": 0}),
        ("cstr-pfr-alskar", {"l_d": 0.04, "k_sd_max": 0.4, "gamma": 30}),
        ("cstr-pfr-moxon", {"sigma": 1, "r_a_max": 200, "k_sd_max": 0.15}),
        ("cstr-pfr-moxon", {"d_p": 3e-5, "v_p": 0.02}),
    ],
)
def test_the_automatic_degree_resolves_hard_feedback(name, changes):
    model, meals = mc.make_model(name, **changes), [mc.Meal(0, 250), mc.Meal(200, 60, 10)]
    finer = model.replace(grid=mc.SpectralGalerkin(224, "legendre-gauss"))
    expected = mc.simulate(finer, meals, FINE, rtol=1e-8).ra
    assert error(mc.simulate(model, meals, FINE).ra, expected) < 1e-4


def test_too_little_diffusion_for_the_automatic_degree_is_said():
    with pytest.warns(UserWarning, match="Set the grid yourself"):
        mc.CstrPfr(d_p=0)


@pytest.mark.parametrize("name", ["cstr-pfr-moxon", "cstr-pfr-alskar"])
def test_both_discretizations_approach_one_solution(name):
    def ra(grid):
        return mc.simulate(mc.make_model(name, grid=grid), [mc.Meal(0, 90)], range(400)).ra

    spectral, coarse, fine = map(
        ra, (mc.SpectralGalerkin(), mc.FiniteVolume(200), mc.FiniteVolume(400))
    )
    assert error(2 * fine - coarse, spectral) < error(fine, spectral) / 3 < 0.005


def test_a_tiny_short_meal_after_a_week_of_fasting(variant):
    week, after = 7 * 1440, np.arange(600)
    meals = [mc.Meal(0, 90), mc.Meal(week, 1, 1 / 60)]
    late = mc.simulate(variant, meals, [0, *(week + after)])
    alone = mc.simulate(variant, [mc.Meal(0, 1, 1 / 60)], after)
    assert alone.ra.max() > 1
    assert error(late.ra[1:], alone.ra) < promised(variant)
    assert late.eaten[-1] == pytest.approx(91_000, rel=1e-12)


def test_a_kilogram_raises_no_warning(variant):
    result = mc.simulate(variant, [mc.Meal(0, 1000)], np.linspace(0, 20_000, 2001))
    assert result.appeared[-1] + result.lost[-1] == pytest.approx(1e6, rel=1e-6)


@pytest.mark.parametrize("name", ["dalla-man", "alskar", "cstr-pfr-moxon"])
@pytest.mark.parametrize("loose", [{"rtol": 1e-3}, {"atol": 10}])
def test_tolerances_take_effect(name, loose):
    def ra(**tolerances):
        return mc.simulate(mc.make_model(name), [mc.Meal(0, 90)], range(400), **tolerances).ra

    tight = ra(rtol=1e-12)
    assert 10 * error(ra(), tight) < error(ra(**loose), tight) < 0.05
