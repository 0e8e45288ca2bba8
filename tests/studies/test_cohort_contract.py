"""A cohort honours all that a model or a meal can declare."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mealcore as mc
from mealcore import Meal
from mealcore.studies.cohort import chunk

T = np.arange(0, 721.0)


@pytest.fixture
def no_simulate(monkeypatch):
    monkeypatch.setattr(chunk, "simulate", lambda *a, **k: pytest.fail("It took the slow path."))


def matching(model, parameters, meals, own_meals=False):
    """The cohort, once it is shown to match `simulate`."""
    cohort = mc.simulate_cohort(model, parameters, meals, T)
    for i, ra in enumerate(cohort.ra):
        person = model.replace(**{name: column[i] for name, column in parameters.items()})
        single = mc.simulate(person, meals[i] if own_meals else meals, T)
        assert single.ra.max() > 0
        assert_allclose(ra, single.ra, rtol=0, atol=1e-5 * single.ra.max())
        assert_allclose(cohort.ra_per_kg[i] * person.body_weight, ra, rtol=1e-14)
    return cohort


class Derived(mc.DallaMan):
    def __post_init__(self):
        object.__setattr__(self, "k_gri", self.k_max)
        super().__post_init__()


def test_a_field_that_post_init_derives_follows_each_person():
    with pytest.warns(UserWarning, match="cannot be compiled .*sets k_gri"):
        cohort = matching(Derived(), {"k_max": [0.02, 0.1]}, Meal(0, 75))
    assert_allclose(cohort.peak, [294.1, 514.1], atol=0.05)


def test_a_derived_field_follows_a_meal():
    with pytest.warns(UserWarning, match="cannot be compiled .*sets k_gri"):
        matching(Derived(), {"f": [0.8]}, Meal(0, 75, parameters={"k_max": 0.1}))


def test_a_derived_field_costs_nothing_if_its_source_is_shared(no_simulate):
    matching(Derived(k_max=0.08), {"k_abs": [0.02, 0.1]}, Meal(0, 75))


def test_a_field_derived_only_far_from_the_default_is_noticed():
    class Heavy(mc.DallaMan):
        def __post_init__(self):
            if self.k_abs > 0.1:
                object.__setattr__(self, "body_weight", 120.0)
                object.__setattr__(self, "f", 0.5)
            super().__post_init__()

    with pytest.warns(UserWarning, match="sets body_weight, f"):
        matching(Heavy(), {"k_abs": [0.02, 0.2]}, Meal(0, 75))


def test_a_models_own_check_names_the_person_before_any_work(no_simulate):
    class Picky(mc.DallaMan):
        def __post_init__(self):
            super().__post_init__()
            if self.k_abs > 0.1:
                raise ValueError("too fast")

    matching(Picky(), {"k_abs": [0.02, 0.05]}, Meal(0, 75))
    with pytest.raises(ValueError, match="Person 1: too fast"):
        mc.simulate_cohort(Picky(), {"k_abs": [0.02, 0.2]}, Meal(0, 75), T)


@dataclass(frozen=True, kw_only=True)
class Lagged(mc.Hovorka):
    lag: float = mc.parameter(0, "l", "min", "Lag", range=mc.models.Range(0))

    def flows(self, x, meal, fn):
        gate = 1 if self.lag == 0 else fn.logistic((meal.clock - self.lag) / 5)
        return super().flows([x[0] * gate, x[1]], meal, fn)


def test_a_parameter_that_is_branched_on_may_vary_by_person_or_by_meal():
    for parameters, meal in (
        ({"lag": [0, 30]}, Meal(0, 75)),
        ({"f": [0.9]}, Meal(0, 75, parameters={"lag": 30})),
    ):
        with pytest.warns(UserWarning, match="cannot be compiled .*branches on lag"):
            matching(Lagged(), parameters, meal)


@dataclass(frozen=True, kw_only=True)
class Window(mc.Model):
    """A stomach that is open for only 20 minutes."""

    opens: float = mc.parameter(120, "t", "min", "When it opens")
    states, stomach = ("s", "g"), ("s",)

    def flows(self, x, meal, fn):
        since = meal.clock - self.opens
        gate = fn.logistic(10 * since) * fn.logistic(10 * (20 - since))
        return {"in": meal.rate, "on": 0.2 * gate * x[0], "ra": 0.02 * x[1], "lost": 0}

    def balances(self, x, flow):
        return [flow["in"] - flow["on"], flow["on"] - flow["ra"]]


def test_a_short_window_is_not_stepped_over(no_simulate):
    cohort = matching(Window(), {"opens": [120, 233, 300]}, Meal(0, 75))
    assert_allclose(cohort.appeared, 75_000 * (1 - np.exp(-4)), rtol=1e-3)


class Declared(Window):
    restarts = (120, 140)


class Computed(Window):
    @property
    def restarts(self):
        return (self.opens, self.opens + 20) if self.opens > 1 else ()


@pytest.mark.parametrize("model", [Declared(), Computed(opens=1)], ids=lambda model: model.name)
def test_restarts_are_honoured(model):
    cohort = matching(model, {"opens": [120]}, Meal(0, 75))
    assert_allclose(cohort.appeared, 75_000 * (1 - np.exp(-4)), rtol=1e-3)


@pytest.mark.parametrize("default", [0, 5000])
def test_a_gut_that_does_not_start_empty(default):
    @dataclass(frozen=True, kw_only=True)
    class Filled(mc.Hovorka):
        left: float = mc.parameter(default, "m", "mg", "Left over", range=mc.models.Range(0))

        def initial_state(self):
            return np.array([0, self.left])

    assert matching(Filled(), {"left": [4000]}, Meal(60, 10)).ra[0, 0] == pytest.approx(100)


def test_a_tie_holds_for_each_person_and_meal(no_simulate):
    tied = mc.DallaMan().tie(k_gri="k_max")
    cohort = matching(tied, {"k_max": [0.02, 0.1]}, Meal(0, 75))
    assert_allclose(cohort.peak, [294.1, 514.1], atol=0.05)
    matching(tied, {"k_max": [0.02, 0.1]}, Meal(0, 75, parameters={"k_max": 0.03}))


def test_a_meals_parameters_hold_until_the_next_sitting(no_simulate):
    slow = {"k_max": 0.015, "k_abs": 0.01}
    meals = [Meal(0, 40), *(Meal(t, 40, 10, slow) for t in (99, 104)), Meal(300, 30)]
    people = {"k_abs": np.linspace(0.02, 0.1, 40)}
    matching(mc.DallaMan(), people, meals)
    matching(mc.DallaMan(), people, [meals[i % 4 :] for i in range(40)], own_meals=True)


def eating(**parameters):
    return [Meal(0, 50, parameters=parameters)]


@pytest.mark.parametrize(
    ("ties", "parameters", "meals", "message"),
    [
        ({"k_gri": "k_max"}, {"k_gri": [0.0465]}, eating(), "'k_gri', which is tied to k_max"),
        ({"c": "f"}, {"f": [0.5, 1]}, eating(), "Person 1: c is 1"),
        ({"k_min": "k_abs"}, {"k_abs": [0.01, 1]}, eating(), "Person 1: k_min is 1 and k_max"),
        ({"k_gri": "k_max"}, {"k_max": [0.05, 0.06]}, eating(k_gri=0.05), "Person 1: .*is tied"),
        ({}, {"k_min": [0.005, 0.02]}, eating(k_max=0.01), "Person 1: .*k_min is 0.02 and k_max"),
        ({}, {"body_weight": [70, 80]}, eating(body_weight=70), "Person 1: .*size of the body"),
        ({}, {"f": [1, 1]}, eating(kmax=1), "Did you mean 'k_max'"),
        ({}, {"f": [1, 1]}, [eating(), eating(b=2)], "Person 1: .*b is 2"),
        ({}, {"f": [1, 1]}, [eating(), eating(b=0.5) + eating()], "Person 1: .*share one gut"),
    ],
)
def test_faults_are_refused_before_any_work(ties, parameters, meals, message, no_simulate):
    with pytest.raises(ValueError, match=message):
        mc.simulate_cohort(mc.DallaMan().tie(**ties), parameters, meals, T)


def test_a_corner_in_the_rate_of_appearance_is_resolved_wherever_it_falls_in_a_step(compiled_only):
    class Ramp(mc.Model):
        corner: float = mc.parameter(10, "t_c", "min", "When the rise ends")
        states = stomach = ("m",)

        def flows(self, x, meal, fn):
            ra = meal.size / 100 * fn.minimum(meal.clock / self.corner, 1)
            return {"net": meal.rate - ra, "ra": ra, "lost": 0}

        def balances(self, x, flow):
            return [flow["net"]]

    corners, t = np.linspace(10, 11, 201), np.linspace(9, 12, 601)
    found = mc.simulate_cohort(Ramp(), {"corner": corners}, mc.Meal(0, 100), t).ra
    assert np.abs(found / 1000 - np.minimum(t / corners[:, None], 1)).max() < 1e-5
