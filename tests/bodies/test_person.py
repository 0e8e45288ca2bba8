"""A gut and a body as one model: names, the ledger, notes, and a reader's own parts."""

import copy
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

import mealcore as mc
from mealcore.models import Range
from sixth_model import Metered

T = np.arange(0.0, 601, 5)
DAY = [mc.Meal(30, 50, 15), mc.Meal(300, 60)]
HEALTHY = mc.Person(mc.DallaMan.healthy(), mc.DallaManBody())
TYPE_1 = mc.Person(mc.Hovorka(), mc.HovorkaBody())


@dataclass(frozen=True, kw_only=True)
class Pool(mc.Body):
    """Its state, its flow and a parameter have names that Hovorka's gut has too."""

    k: float = mc.parameter(0.03, "k", "1/min", "Return to fasting")
    f: float = mc.parameter(90, "G_b", "mg/dL", "Fasting glucose", range=Range(35, 400))
    states = ("d_1",)

    def fasting(self, weight, fn):
        return [self.f]

    def flows(self, x, supply, fn):
        return {"glucose": x[0], "absorption": supply.ra / 2, "ra": self.k * (x[0] - self.f)}

    def balances(self, x, flow):
        return [flow["absorption"] - flow["ra"]]


def test_the_gut_does_what_it_does_alone_and_its_ledger_closes(variant):
    alone = mc.simulate(variant, DAY, T)
    result = mc.simulate(mc.Person(variant, mc.DallaManBody.type_2()), DAY, T)
    assert result.ra == pytest.approx(alone.ra, abs=1e-4 * alone.ra.max())
    assert result.ra_per_kg.max() == pytest.approx(alone.ra_per_kg.max(), rel=1e-4)
    assert result.in_gut + result.appeared + result.lost == pytest.approx(result.eaten, abs=1e-3)
    assert np.shape(result.concentration) == np.shape(alone.concentration)


def test_a_readers_body_with_the_guts_names_follows_its_closed_form():
    person = mc.Person(mc.Hovorka(), Pool(k=0.05))
    result = mc.simulate(person, mc.Meal(0, 50), T)
    a, height = 0.05 - 1 / 40, 0.8 * 50_000 / 40**2 / 82 / 2
    rise = height / a**2 * ((a * T - 1) * np.exp(-T / 40) + np.exp(-0.05 * T))
    assert result.glucose == pytest.approx(90 + rise, abs=1e-6)
    assert person.states == ("d_1", "d_2", "body.d_1")
    assert result.flows["body.ra"] == pytest.approx(0.05 * rise, abs=1e-6)
    with pytest.raises(ValueError, match="no blood insulin"):
        result.insulin  # noqa: B018


def test_a_gut_may_call_its_own_state_glucose():
    class Named(mc.Hovorka):
        states = ("d_1", "glucose")

    result, usual = (
        mc.simulate(HEALTHY.replace(gut=gut), DAY, T) for gut in (Named(), mc.Hovorka())
    )
    assert result.glucose == pytest.approx(usual.glucose)
    assert result.to_frame().attrs["units"]["gut.glucose"] == "mg"


def test_parameters_go_by_bare_names_where_unique_and_always_by_their_part():
    person = mc.Person(mc.Alskar(), mc.DallaManBody())
    changed = person.replace(**{"gut.gamma": 9, "body.gamma": 0.4, "body.v_mx": 0.03, "k_w": 0.1})
    assert changed == mc.Person(mc.Alskar(gamma=9, k_w=0.1), mc.DallaManBody(gamma=0.4, v_mx=0.03))
    assert changed.values["gut.k_w"] == changed.values["k_w"] == 0.1
    assert person.replace(body_weight=60).gut.body_weight == 60
    for changes, message in [
        ({"gamma": 1}, "'gut.gamma' or 'body.gamma'"),
        ({"gut.v_mx": 1}, "Unknown parameter 'gut.v_mx'"),
        ({"v_mz": 1}, "Did you mean 'v_mx'"),
        ({"k_w": 1, "gut.k_w": 2}, "name one parameter"),
    ]:
        with pytest.raises(ValueError, match=message):
            person.replace(**changes)


def test_a_parameter_named_like_a_node_of_the_tube_keeps_its_name():
    person = mc.Person(mc.CstrPfr(), mc.DallaManBody()).replace(m_1=0.3)
    assert person.body.m_1 == person.values["m_1"] == 0.3
    assert "m_1" in person.states


def test_ties_hold_within_the_gut_and_across_the_parts():
    person = mc.Person(mc.DallaMan().tie(k_gri="k_max"), mc.DallaManBody())
    assert person.replace(k_max=0.06).gut.k_gri == 0.06
    assert person.replace(gut=mc.Hovorka()).ties == ()
    assert person.replace(ties=(), k_max=0.06).gut.k_gri == 0.0465
    across = person.tie(alpha="gut.k_max").replace(k_max=0.07)
    assert (across.body.alpha, across.gut.k_gri) == (0.07, 0.07)
    with pytest.raises(ValueError, match="tied to k_max"):
        across.replace(alpha=0.01)


def test_a_meals_parameters_are_the_guts():
    person = mc.Person(mc.Alskar(), mc.DallaManBody.type_2())
    slow = mc.simulate(person, mc.Meal(0, 50, parameters={"gamma": 3}), T)
    expected = mc.simulate(person.replace(**{"gut.gamma": 3}), mc.Meal(0, 50), T)
    assert slow.glucose == pytest.approx(expected.glucose)
    with pytest.raises(ValueError, match="belongs to the body"):
        mc.simulate(person, mc.Meal(0, 50, parameters={"v_mx": 0.01}), T)


def test_the_times_asked_for_change_neither_the_values_nor_the_notes():
    person = mc.Person(mc.Alskar(body_weight=78), mc.DallaManBody())
    fine, coarse = (mc.simulate(person, mc.Meal(0, 75), t) for t in (T, [-9, 0, 600, 600]))
    assert coarse.glucose == pytest.approx(fine.glucose[[0, 0, -1, -1]])
    assert coarse.glucose.min() > 54
    assert coarse.notes == fine.notes
    (note,) = fine.to_frame().attrs["notes"]
    assert "falls below 54 mg/dL" in note
    assert "reaches 15 mg/dL" in note
    stepper = mc.Stepper(person)
    stepper.step(0, 75)
    branch = copy.copy(stepper)
    stepper.step(600)
    assert (stepper.notes, branch.notes) == (fine.notes, ())


def test_only_a_curve_out_of_range_has_a_note():
    assert mc.simulate(HEALTHY, DAY, T).notes == ()
    assert "rises above 450" in mc.simulate(TYPE_1, mc.Meal(0, 200), T).notes[0]


def test_initial_states_may_be_the_bodys():
    result = mc.simulate(mc.Person(mc.Hovorka(), Pool()), [], T, initial={"body.d_1": 150})
    assert result.glucose == pytest.approx(90 + 60 * np.exp(-0.03 * T))
    assert result.eaten.max() == 0


def test_frames_give_glucose_in_either_unit():
    result = mc.simulate(TYPE_1, DAY, T)
    usual, molar = result.to_frame(), result.to_frame(glucose_unit="mmol/l")
    assert list(usual)[:4] == ["t", "glucose", "insulin", "ra"]
    assert molar.glucose.to_numpy() == pytest.approx(result.states["q_1"] / 0.16)
    assert [f.attrs["units"]["glucose"] for f in (usual, molar)] == ["mg/dL", "mmol/L"]
    with pytest.raises(ValueError, match="Unknown glucose unit"):
        result.to_frame(glucose_unit="g/L")
    with pytest.raises(ValueError, match="no blood glucose"):
        mc.simulate(mc.Hovorka(), DAY, T).to_frame(glucose_unit="mmol/L")


def test_a_persons_gut_can_be_fitted_by_any_name():
    ra = mc.simulate(mc.Hovorka(tau_d=55), DAY, T).ra
    found = mc.fit(TYPE_1, DAY, T, ra, free={"gut.tau_d": (10, 200)}, starts=1)
    assert found.model.gut.tau_d == pytest.approx(55, rel=1e-5)


def test_a_person_and_its_result_can_be_pickled():
    result = mc.simulate(HEALTHY, DAY, T)
    again = pickle.loads(pickle.dumps(result))
    assert again.model == HEALTHY
    assert hash(again.model) == hash(HEALTHY)
    assert np.array_equal(mc.simulate(again.model, DAY, T).glucose, again.glucose)


@pytest.mark.parametrize(
    "person",
    [
        HEALTHY,
        TYPE_1,
        mc.Person(Metered(), mc.MinimalBody()),
        mc.Person(mc.Alskar(), Pool()),
        mc.Person(mc.make_model("cstr-pfr-moxon", grid=mc.FiniteVolume(8)), mc.HovorkaBody()),
    ],
    ids=lambda person: person.name,
)
def test_persons_keep_the_contract(person):
    mc.check_model(person)


class Drifting(Pool):
    def fasting(self, weight, fn):
        return [100]


class Silent(Pool):
    def flows(self, x, supply, fn):
        return {"absorption": 0, "ra": 0}


class Branching(Pool):
    def balances(self, x, flow):
        return [flow["absorption"] - (2 if x[0] > 100 else 1) * flow["ra"]]


class Saturating(Pool):
    insulin_input = mc.Bolus

    def flows(self, x, supply, fn):
        return super().flows(x, supply, fn) | {"absorption": fn.tanh(supply.insulin)}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mc.Person(mc.DallaManBody(), mc.DallaMan()), "gut is DallaManBody"),
        (lambda: mc.Person(HEALTHY, Pool()), "give a meal model"),
        (lambda: mc.Person(mc.Simo(), mc.HovorkaBody), "give a body such as"),
        (lambda: mc.Person(mc.Simo(), Pool(), body_weight=70), "Unknown Person parameter"),
        (lambda: mc.simulate(Pool(), DAY, T), r"Person\(gut, body\)"),
        (lambda: mc.Person(mc.Simo(), Drifting()), "not steady when fasting: d_1 is 100"),
        (lambda: mc.Person(mc.Simo(), Silent()), "must include 'glucose'"),
        (lambda: mc.check_model(mc.Person(mc.Simo(), Branching())), "does not work on symbols"),
        (lambda: mc.Stepper(mc.Person(mc.Simo(), Saturating())), "not affine in the insulin"),
    ],
)
def test_faults_are_explained(make, message):
    with pytest.raises(ValueError, match=message):
        make()
