"""What a cohort accepts, what it refuses, and what it returns."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mealcore as mc
from mealcore import Meal

MEALS, T = [Meal(0, 50)], range(0, 300, 5)
FRAME = pd.DataFrame({"k_abs": [0.02, 0.05], "body_weight": [60, 90]}, index=["ann", "bo"])


def run(parameters=FRAME, meals=MEALS, t=T, model=None, **options):
    return mc.simulate_cohort(model or mc.DallaMan(), parameters, meals, t, **options)


def test_a_frame_keeps_its_labels():
    cohort = run()
    frame = cohort.to_frame()
    assert list(frame.index) == ["ann", "bo"]
    assert list(frame) == [*FRAME, "peak", "peak_per_kg", "peak_time", "appeared"]
    assert_array_equal(frame["peak_per_kg"], cohort.ra_per_kg.max(axis=1))
    assert frame.attrs["units"]["k_abs"] == "1/min"
    assert_array_equal(pickle.loads(pickle.dumps(cohort)).ra, cohort.ra)


@pytest.mark.parametrize(
    "parameters",
    [
        {"k_abs": [0.02, 0.05]},
        {"k_abs": np.array([0.02, 9, 0.05])[::2], "f": 0.9, "b": np.float64(0.69)},
        dict(FRAME),
        FRAME.convert_dtypes(),
        FRAME.astype(object),
    ],
)
def test_forms_of_parameters(parameters):
    assert_array_equal(run(parameters).ra, run().ra)


def test_own_meals_go_by_order_or_by_label():
    by_label = {"bo": [], "ann": MEALS}
    for meals in ([MEALS, []], (iter(m) for m in (MEALS, [])), by_label, pd.Series(by_label)):
        assert_array_equal(run(meals=meals).ra, run().ra * [[1], [0]])
    assert list(run({}, by_label).to_frame().index) == ["bo", "ann"]


def test_summaries_are_the_same_without_the_curves():
    brief = run(curves=False)
    pd.testing.assert_frame_equal(brief.to_frame(), run().to_frame(), check_exact=True)
    with pytest.raises(ValueError, match="curves=False"):
        _ = brief.ra_per_kg


def test_the_result_does_not_share_the_callers_arrays():
    k_abs = np.array([0.02])
    cohort = run({"k_abs": k_abs})
    k_abs[0] = 1
    assert cohort.parameters["k_abs"][0] == 0.02


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"parameters": {"k_abs": [0.02, -1]}}, r"Person 1: k_abs is -1.0; give .* \(0, inf\)"),
        ({"parameters": FRAME.assign(b=[0.5, np.nan])}, "Person 'bo': b is nan"),
        ({"parameters": FRAME.assign(b=[0.5, None]).convert_dtypes()}, "Person 'bo': b is"),
        ({"parameters": FRAME.assign(b=[0.5, 1]).set_axis([7, 3])}, "Person 3: b is 1"),
        ({"parameters": {"f": [0.5, "1"]}}, "Person 1: f is '1'"),
        ({"parameters": {"f": [0.5, True]}}, "Person 1: f is True"),
        ({"parameters": {"f": [0.5, 10**400]}}, "Person 1: f is 1000"),
        ({"parameters": {"f": np.ma.array([0.5, 1], mask=[0, 1])}}, "Person 1: f is nan"),
        ({"parameters": FRAME.assign(k_min=[0, 1])}, "Person 'bo': k_min is 1 and k_max is 0.04"),
        ({"parameters": {"kabs": [1]}}, "Did you mean 'k_abs'"),
        ({"parameters": FRAME[["k_abs", "k_abs"]]}, "'k_abs' twice"),
        ({"parameters": {"b": [0.5], "c": [0.1, 0.2]}}, "b has 1, c has 2"),
        ({"parameters": {"b": np.ones((2, 2))}}, r"b has shape \(2, 2\)"),
        ({"parameters": {"b": {0.5, 0.6}}}, "give a list or array"),
        ({"parameters": {"b": FRAME.k_abs, "c": FRAME.k_abs[::-1]}}, "differ in index"),
        ({"parameters": {"b": []}}, "no people"),
        ({"parameters": {}}, "no people"),
        ({"parameters": [0.1]}, "give a DataFrame"),
        ({"parameters": {"k_abs": range(1, 10**12)}}, "limit of 10,000,000"),
        ({"parameters": {"k_abs": range(1, 10**7)}}, "curves=False"),
        ({"meals": [MEALS]}, "meals has 1"),
        ({"meals": [MEALS, [50]]}, "Person 'bo': meals holds 50"),
        ({"meals": [(0, 50), (300, 60)]}, "meals holds 0, which is no Meal"),
        ({"meals": {"ann": [], "cy": []}}, "Person 'bo' is not in meals"),
        ({"meals": None}, "meals holds None"),
        ({"meals": [[], [Meal(-2e9, 1)]]}, "Person 'bo': t ends"),
        ({"t": [5, 0]}, "t is not sorted"),
        ({"model": "dalla-man"}, "give a model"),
        ({"rtol": 0}, "rtol is 0"),
        ({"chunk_size": 0}, "chunk_size is 0"),
        ({"executor": 4}, "executor is 4"),
        ({"curves": "no"}, "curves is 'no'"),
        ({"progress": "yes"}, "progress is 'yes'"),
        (
            {"model": mc.make_model("cstr-pfr-alskar"), "parameters": {"k_sd_min": [0, 1]}},
            "Person 1: k_sd_min is 1",
        ),
        (
            {
                "model": mc.CstrPfr(grid=mc.FiniteVolume(edges=[0, 2.85])),
                "parameters": {"z_f": [3]},
            },
            "Person 0: edges run",
        ),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        run(**arguments)


def test_a_failed_integration_names_the_person():
    with pytest.raises(mc.SimulationError, match="Person 1: "):
        run({"tau_d": [40, 1e-300]}, model=mc.Hovorka())


def test_progress(capsys):
    shares = []
    run({"f": [0.9] * 5}, chunk_size=2, progress=shares.append)
    assert shares == [0.4, 0.8, 1]
    assert capsys.readouterr().err == ""
    run(progress=True)
    assert "2/2" in capsys.readouterr().err
