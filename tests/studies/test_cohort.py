"""A cohort against closed forms and against `simulate`, which shares no integrator with it."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import mealcore as mc
from mealcore import Meal
from mealcore.models import Range
from mealcore.studies.cohort import chunk

COMPARTMENTS = [mc.Hovorka(), mc.DallaMan(), mc.Simo(), mc.Alskar()]
T = np.arange(0, 1441, 5.0)
# Edges between the outputs and on them, a meal before the first, a sitting of three, a crumb.
AWKWARD = [
    Meal(-13.3, 120, 7.7),
    Meal(61.7, 5),
    Meal(200, 200),
    Meal(333.3, 40, 31.4),
    Meal(340, 10),
    Meal(364.7, 10, 3),
    Meal(600, 1e-6),
    Meal(901.3, 15, 1e-3),
    Meal(1440, 30),
    Meal(2000, 50),
]


@pytest.fixture
def fallbacks(monkeypatch):
    """The models that went through `simulate`, with which a comparison would prove nothing."""
    seen = []
    monkeypatch.setattr(
        chunk, "simulate", lambda *a, **k: seen.append(a[0]) or mc.simulate(*a, **k)
    )
    return seen


def typical(model, people):
    rng = np.random.default_rng(1)
    return {name: rng.uniform(*about.typical, people) for name, about in model.parameters.items()}


def assert_matches_simulate(model, parameters, meals, t, own_meals=False):
    cohort = mc.simulate_cohort(model, parameters, meals, t)
    for i, ra in enumerate(cohort.ra):
        person = model.replace(**{name: column[i] for name, column in parameters.items()})
        single = mc.simulate(person, meals[i] if own_meals else meals, t)
        assert_allclose(ra, single.ra, rtol=0, atol=1e-5 * single.ra.max())
        assert_allclose(cohort.ra_per_kg[i] * person.body_weight, ra, rtol=1e-14)
        assert cohort.appeared[i] == pytest.approx(single.appeared[-1], rel=1e-5)
    assert_array_equal(cohort.peak, cohort.ra.max(axis=1))
    assert_array_equal(cohort.peak_time, cohort.t[cohort.ra.argmax(axis=1)])


def test_hovorka_follows_its_closed_form():
    tau = np.linspace(10, 120, 70)[:, None]
    cohort = mc.simulate_cohort(mc.Hovorka(), {"tau_d": tau[:, 0]}, Meal(0, 50), T)
    exact = 40_000 * T / tau**2 * np.exp(-T / tau)
    assert (np.abs(cohort.ra - exact).max(axis=1) < 1e-6 * exact.max(axis=1)).all()
    left = (1 + T[-1] / tau) * np.exp(-T[-1] / tau)
    assert_allclose(cohort.appeared, 40_000 * (1 - left[:, 0]), rtol=1e-7)


@pytest.mark.parametrize("model", COMPARTMENTS, ids=lambda model: model.name)
def test_compartment_models_on_an_awkward_schedule(model, fallbacks):
    assert_matches_simulate(model, typical(model, 40), AWKWARD, T)
    assert not fallbacks


@pytest.mark.parametrize(
    ("model", "ranges"),
    [
        (mc.DallaMan(c=0.01), {"k_abs": (0.01, 2), "b": (0.8, 0.995), "k_min": (1e-4, 0.02)}),
        (mc.DallaMan(k_min=0), {"k_max": (1e-9, 0.1), "c": (0.003, 0.3), "f": (1e-6, 1)}),
        (mc.Alskar(), {"gamma": (10, 60), "sigma": (5, 1000), "t_50": (1, 60)}),
    ],
)
def test_steep_switches_and_low_peaks(model, ranges, fallbacks):
    rng = np.random.default_rng(2)
    parameters = {name: np.exp(rng.uniform(*np.log(ends), 30)) for name, ends in ranges.items()}
    assert_matches_simulate(model, parameters, AWKWARD, T)
    assert not fallbacks


@pytest.mark.parametrize("model", COMPARTMENTS, ids=lambda model: model.name)
def test_a_crumb_long_after_a_feast_is_resolved(model, fallbacks):
    meals = [Meal(-5000, 300), Meal(10, 1e-3)]
    assert_matches_simulate(model, {"body_weight": [70.0]}, meals, T)
    assert not fallbacks


def test_the_error_is_small_beside_the_reported_peak_even_in_a_far_tail(fallbacks):
    assert_matches_simulate(mc.Hovorka(), {"tau_d": [20, 30]}, Meal(0, 90), [500, 510, 600])
    assert not fallbacks


def test_stiff_people_and_only_they_go_through_simulate(fallbacks):
    assert_matches_simulate(mc.DallaMan(), {"k_abs": [0.02, 1e4, 0.03, 1e8]}, AWKWARD, T)
    assert [model.k_abs for model in fallbacks] == [1e4, 1e8]


def test_a_tighter_rtol_gives_a_smaller_error():
    exact = mc.simulate(mc.DallaMan(), AWKWARD, T, rtol=1e-12).ra
    for rtol in (1e-4, 1e-6, 1e-8):
        ra = mc.simulate_cohort(mc.DallaMan(), {"f": [0.9]}, AWKWARD, T, rtol=rtol).ra[0]
        assert rtol / 100 < np.abs(ra - exact).max() / exact.max() < 10 * rtol


@pytest.mark.parametrize("rtol", [None, 1e-3])
def test_rtol_reaches_those_who_go_through_simulate(rtol):
    cohort = mc.simulate_cohort(mc.DallaMan(), {"k_abs": [1e4]}, AWKWARD, T, rtol=rtol)
    assert_array_equal(cohort.ra[0], mc.simulate(mc.DallaMan(k_abs=1e4), AWKWARD, T, rtol=rtol).ra)


meal_lists = st.lists(
    st.builds(
        Meal,
        time=st.integers(-40, 80).map(lambda i: 2.5 * i),
        carbs=st.sampled_from([0, 0.01, 15, 120]),
        duration=st.sampled_from([0, 0, 2.5, 11.3]),
    ),
    max_size=4,
)


@given(st.sampled_from(COMPARTMENTS), st.lists(meal_lists, min_size=1, max_size=3))
def test_each_person_may_have_their_own_meals(model, meals):
    assert_matches_simulate(model, {}, meals, T[:61], own_meals=True)


@pytest.mark.parametrize("meals", [[], [Meal(0, 0)], [Meal(99, 50)], [Meal(10, 50)]])
def test_nothing_appears_without_time_to_digest(variant, meals):
    cohort = mc.simulate_cohort(variant, {"body_weight": [60, 70]}, meals, [5, 5, 10])
    assert_array_equal(cohort.ra, np.zeros((2, 3)))
    assert_array_equal([cohort.peak, cohort.appeared, cohort.peak_time], [[0, 0], [0, 0], [5, 5]])


@dataclass(frozen=True, kw_only=True)
class Everything(mc.Model):
    """Every function, a kink in R_A, an intake that reaches the blood at once, awkward names."""

    k: float = mc.parameter(0.03, "k", "1/min", "Emptying")
    cap: float = mc.parameter(500, "c", "mg/min", "Greatest absorption")
    d: float = mc.parameter(0.05, "d", "-", "Share absorbed in the mouth", range=Range(0, 1))
    peak: float = mc.parameter(1.2, "p", "-", "An exponent", typical=(1, 1.5))
    states, stomach = ("lambda", "x"), ("lambda",)

    def flows(self, x, meal, fn):
        full = fn.maximum(x[0] / meal.size, 0)
        pace = 1 + fn.tanh(full) ** 2 + fn.log(1 + full) * fn.exp(-meal.clock / 50)
        pace = pace / fn.sqrt(1 + full**2) + (1 + full) ** -self.peak * fn.log(2)
        gate = fn.logistic(meal.clock - 8) * (1 - fn.hill(x[1], 4e4, 3) / 2)
        absorbed = fn.minimum(0.02 * abs(x[1]), self.cap)
        return {
            "in": (1 - self.d) * meal.rate,
            "emptying": self.k * pace * gate * x[0],
            "absorbed": absorbed,
            "ra": absorbed + self.d * meal.rate,
            "lost": 0,
        }

    def balances(self, x, flow):
        return [flow["in"] - flow["emptying"], flow["emptying"] - flow["absorbed"]]


def test_a_model_of_ones_own_is_compiled(fallbacks):
    assert_matches_simulate(Everything(), typical(Everything(), 8), AWKWARD, T)
    assert not fallbacks
    frame = mc.simulate_cohort(Everything(), {"peak": [1.1]}, AWKWARD, T).to_frame()
    assert frame["peak_parameter"][0] == 1.1 != frame["peak"][0]


def test_a_model_that_cannot_be_traced_runs_and_says_why_it_is_slow():
    class Untraceable(mc.Hovorka):
        linear = False

        def flows(self, x, meal, fn):
            return super().flows([x[0] * np.tanh(meal.clock), x[1]], meal, fn)

    with pytest.warns(UserWarning, match="cannot be compiled"):
        assert_matches_simulate(Untraceable(), {"tau_d": [30.0]}, Meal(0, 50), T)


def test_a_model_that_leaks_mass_is_refused_as_by_simulate():
    class Leaky(mc.DallaMan):
        def flows(self, x, meal, fn):
            return super().flows(x, meal, fn) | {"lost": 0}

    with pytest.raises(mc.SimulationError, match=r"Person 1: .* does not conserve mass"):
        mc.simulate_cohort(Leaky(), {"f": [1, 0.9]}, Meal(0, 50), T)
