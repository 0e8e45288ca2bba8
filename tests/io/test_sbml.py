"""The SBML export, checked by libSBML and run by libRoadRunner against `simulate`."""

import sys
from dataclasses import dataclass

import libsbml
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mealcore as mc
from mealcore import Meal

DAY = [Meal(0, 50), Meal(100, 30, 20), Meal(110, 10), Meal(115, 20, 30), Meal(402.5, 60)]
SCHEDULES = {
    "impulse at 0": [Meal(0, 75)],
    "step from 0": [Meal(0, 75, 30)],
    "both at 0": [Meal(0, 20), Meal(0, 30), Meal(0, 25, 10)],
    "late": [Meal(600, 75)],
    "overlapping": DAY,
    "touching but for rounding": [Meal(0.1, 30, 0.2), Meal(0.3, 30, 20)],
    "short, between outputs": [Meal(501.3, 75, 0.01)],
    "shorter": [Meal(501.3, 75, 2e-5)],
    "too short to time": [Meal(1e-7, 30, 1e-8), Meal(301.3, 75, 1e-7)],
    "sittings a moment apart": [Meal(50, 30), Meal(50 + 1e-6, 40, 1e-4), Meal(300, 9, 5)],
}


@dataclass(frozen=True, kw_only=True)
class Awkward(mc.Model):
    """Every function, names that SBML forbids or already has, and an intake that is not plain."""

    k: float = mc.parameter(0.03, "k", "1/min", "Rate <of> emptying & more")
    time: float = mc.parameter(30, "T", "fortnight", "A unit that SBML does not know")
    pi: float = mc.parameter(4e3, "p", "mg", "A scale")
    second_order: float = mc.parameter(1e-7, "k_2", "1/(mg min)", "A second-order rate")
    states = ("d", "γ gut")
    stomach = ("d",)

    def flows(self, x, meal, fn):
        share = meal.size / (meal.size + self.pi) * fn.exp(-meal.clock / 500) / (1 + x[0] / 1e5)
        speed = fn.sqrt(1 + fn.log(1 + abs(x[1]) / self.pi)) + fn.tanh(meal.clock / self.time)
        return {
            "gut": share * meal.rate,
            "k": self.k * speed * x[0] * fn.logistic(1) + self.second_order * x[0] ** 2,
            "ra": fn.minimum(fn.maximum(self.k * x[1], 0), 600) * fn.hill(x[1], 10, 1.5),
            "lost": (1 - share) * meal.rate,
        }

    def balances(self, x, flow):
        return [flow["gut"] - flow["k"], flow["k"] - flow["ra"]]


def load(model, meals):
    runner = pytest.importorskip("roadrunner").RoadRunner(mc.to_sbml(model, meals))
    runner.integrator.relative_tolerance = 1e-9
    runner.integrator.absolute_tolerance = 1e-7
    return runner


def assert_matches(runner, model, meals):
    t, ra = runner.simulate(0, 900, 181, ["time", "ra"]).T
    expected = mc.simulate(model, meals, t, rtol=1e-10).ra
    assert np.abs(ra - expected).max() < 1e-5 * expected.max()
    return ra


def complaints(text, severity=libsbml.LIBSBML_SEV_INFO):
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    errors = map(document.getError, range(document.getNumErrors()))
    return [error.getMessage() for error in errors if error.getSeverity() >= severity]


def small(name):
    grid = {"grid": mc.SpectralGalerkin(degree=8)} if name.startswith("cstr-pfr") else {}
    return mc.make_model(name, **grid)


@pytest.mark.parametrize("name", mc.MODEL_NAMES)
def test_libsbml_has_no_complaint_not_even_about_units(name):
    assert complaints(mc.to_sbml(small(name), DAY)) == []


@pytest.mark.parametrize("name", mc.MODEL_NAMES)
def test_the_defaults_match_simulate(name):
    assert_matches(load(mc.make_model(name), DAY), mc.make_model(name), DAY)


@pytest.mark.parametrize("name", mc.MODEL_NAMES[4:])
@pytest.mark.parametrize(
    "grid",
    [
        mc.FiniteVolume(cells=100),
        mc.FiniteVolume(cells=1),
        mc.FiniteVolume(edges=[0, 0.05, 0.3, 1]),
        mc.SpectralGalerkin(degree=16, nodes="chebyshev-gauss"),
    ],
)
def test_other_grids_match_simulate(name, grid):
    model = mc.make_model(name, grid=grid)
    assert_matches(load(model, DAY), model, DAY)


@pytest.mark.parametrize("name", ["hovorka", "dalla-man", "alskar"])
@pytest.mark.parametrize("schedule", SCHEDULES)
def test_schedules_match_simulate(name, schedule):
    model, meals = mc.make_model(name), SCHEDULES[schedule]
    assert_matches(load(model, meals), model, meals)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(
    st.sampled_from([mc.DallaMan(), mc.Alskar()]),
    st.lists(
        st.builds(Meal, st.floats(0, 300), st.floats(1, 120), st.floats(0, 60)),
        min_size=1,
        max_size=4,
    ),
)
def test_any_schedule_matches_simulate(model, meals):
    assert_matches(load(model, meals), model, meals)


@pytest.mark.parametrize("name", mc.MODEL_NAMES)
def test_every_parameter_can_be_changed_in_the_simulator(name):
    model = small(name)
    runner = load(model, DAY)
    for parameter, value in model.values.items():
        if (name, parameter) == ("cstr-pfr-alskar", "l_d"):
            assert parameter not in runner.model.getGlobalParameterIds()
            continue
        assert runner[parameter] == pytest.approx(value, rel=1e-14)
        model = model.replace(**{parameter: 0.9 * value or 0.1})
        runner.reset()
        runner[parameter] = model.values[parameter]
        assert_matches(runner, model, DAY)


def test_a_parameter_of_the_first_impulse_can_be_changed_straight_after_loading():
    runner = load(mc.Hovorka(), DAY)
    runner["a_g"] = 0.4
    assert_matches(runner, mc.Hovorka(a_g=0.4), DAY)


def test_a_reset_during_a_meal_leaves_nothing_behind():
    model, meals = mc.Alskar(), [Meal(60, 50, 30)]
    runner = load(model, meals)
    runner.simulate(0, 70, 3)
    runner.reset()
    assert_matches(runner, model, meals)


def test_states_flows_and_the_rate_per_kg_keep_their_names():
    model = mc.DallaMan(body_weight=60)
    result = mc.simulate(model, DAY, np.linspace(0, 600, 61))
    expected = result.states | result.flows | {"ra_per_kg": result.ra_per_kg}
    columns = load(model, DAY).simulate(0, 600, 61, list(expected)).T
    for column, values in zip(columns, expected.values(), strict=True):
        np.testing.assert_allclose(column, values, atol=1e-5 * values.max())


@pytest.mark.parametrize("meals", [[], [Meal(-5, 0)]])
@pytest.mark.parametrize("name", mc.MODEL_NAMES)
def test_without_meals_nothing_appears(name, meals):
    assert not load(small(name), meals).simulate(0, 100, 5, ["ra"]).any()


@pytest.mark.parametrize(
    "model",
    [
        mc.Alskar(gamma=200, sigma=500, t_50=30),
        small("cstr-pfr-moxon").replace(sigma=20, r_a_max=200),
    ],
)
def test_steep_switches_do_not_overflow(model):
    assert_matches(load(model, DAY), model, DAY)


def test_a_model_of_ones_own():
    text = mc.to_sbml(Awkward(), DAY)
    assert complaints(text, libsbml.LIBSBML_SEV_ERROR) == []
    assert 'name="A unit that SBML does not know (fortnight)"' in text
    assert 'units="per_mg_per_min"' in text
    runner = load(Awkward(), DAY)
    runner["k"], runner["time_"] = 0.02, 45
    assert_matches(runner, Awkward(k=0.02, time=45), DAY)


def test_units_have_the_right_size():
    document = libsbml.readSBMLFromString(mc.to_sbml(small("cstr-pfr"), []))
    sbml = document.getModel()
    definition = sbml.getUnitDefinition(sbml.getParameter("d_p").getUnits())
    units = [
        (libsbml.UnitKind_toString(u.getKind()), u.getMultiplier() * 10 ** u.getScale(), u.exponent)
        for u in definition.getListOfUnits()
    ]
    assert units == [("metre", 1, 2), ("second", 60, -1)]


def test_exporting_leaves_the_model_as_it_was():
    model = small("cstr-pfr-alskar")
    assert mc.to_sbml(model, DAY) == mc.to_sbml(model, DAY[::-1])
    after, fresh = (mc.simulate(m, DAY, [60]).ra for m in (model, small("cstr-pfr-alskar")))
    assert after == fresh


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match=r"one at -30 min.*add 30 min"):
        mc.to_sbml(mc.Hovorka(), [Meal(-30, 50), Meal(10, 5)])
    with pytest.raises(ValueError, match="model is 'hovorka'"):
        mc.to_sbml("hovorka", [])
    with pytest.raises(ValueError, match="no Meal"):
        mc.to_sbml(mc.Hovorka(), [(0, 50)])


def test_models_that_sbml_would_misstate_are_refused():
    class Clash(mc.Hovorka):
        states, stomach = ("f", "d_2"), ("f",)

    class Quadratic(Awkward):
        def flows(self, x, meal, fn):
            return super().flows(x, meal._replace(rate=meal.rate**2), fn)

    with pytest.raises(ValueError, match="uses 'f' twice"):
        mc.to_sbml(Clash(), DAY)
    with pytest.raises(ValueError, match="not affine"):
        mc.to_sbml(Quadratic(), DAY)


def test_without_libsbml_the_error_names_the_remedy(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(ImportError, match="pip install python-libsbml"):
        mc.to_sbml(mc.Hovorka(), DAY)
