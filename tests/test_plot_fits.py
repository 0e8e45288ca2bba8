"""Plots of fits and of profiles."""

import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import mealcore as mc

PERSON = mc.Person(mc.Hovorka(), mc.HovorkaBody())
FIRST = mc.Experiment(mc.Meal(0, 20), [30, 60, 120], glucose=[118, 150, 180], sd=5)
SECOND = mc.Experiment(
    mc.Meal(60, 40),
    [240, 90, 120, 180],
    glucose=[230, 140, None, 240],
    sd=[4, 5, 6, 7],
    insulin=[mc.Bolus(60, 1)],
    parameters={"g_b": 120},
)


@pytest.fixture(scope="module")
def found():
    return mc.fit_experiments(PERSON, [FIRST, SECOND], "tau_d")


def test_data_less_curve_are_the_residuals_in_the_units_asked_for(found):
    options = {"experiment": 1, "time_unit": "h", "glucose_unit": "mmol/L"}
    top, bottom = mc.plot.fit(found, Figure().subplots(2), **options)
    (t, data), (same_t, residuals) = (ax.containers[0][0].get_data() for ax in (top, bottom))
    assert list(t) == list(same_t) == [4, 1.5, 3]
    assert list(data * 18.016) == pytest.approx([230, 140, 240])
    curve = top.lines[0].get_data()
    assert (curve[0][0], curve[1][0]) == pytest.approx((1, 120 / 18.016))
    assert list(residuals) == pytest.approx(data - np.interp(t.astype(float), *curve), abs=1e-4)
    bars = np.ptp(top.containers[0][2][0].get_segments(), axis=1)[:, 1]
    assert bars * 18.016 / 2 == pytest.approx([4, 5, 7])
    assert top.get_ylabel() == "Blood glucose (mmol/L)"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "has 2 experiments; choose one"),
        ({"experiment": 2}, "experiment is 2"),
        ({"experiment": 0, "glucose_unit": "g/L"}, "glucose unit"),
        ({"experiment": 0, "time_unit": "s"}, "time_unit"),
    ],
)
def test_bad_options_are_refused_before_anything_is_drawn(found, options, message):
    axes = Figure().subplots(2)
    with pytest.raises(ValueError, match=message):
        mc.plot.fit(found, axes, **options)
    assert not any(ax.has_data() for ax in axes)


def test_other_things_than_a_fit_and_two_axes_are_refused(found):
    with pytest.raises(ValueError, match="give two Matplotlib axes"):
        mc.plot.fit(found, Figure().subplots(), experiment=0)
    with pytest.raises(ValueError, match="give what fit returned"):
        mc.plot.fit(found.model)
    with pytest.raises(ValueError, match=r"give what Fit\.profile returned"):
        mc.plot.profile(found)


def test_a_profile_is_drawn_with_its_interval_also_if_that_is_open(found):
    profile = found.profile("tau_d")
    for interval, last in (
        (profile.interval, profile.interval[1]),
        ((profile.interval[0], np.inf), profile.values[-1]),
    ):
        ax = mc.plot.profile(dataclasses.replace(profile, interval=interval), Figure().subplots())
        assert list(ax.lines[0].get_ydata()) == list(profile.excess)
        assert ax.lines[1].get_ydata()[0] == pytest.approx(3.84, abs=0.01)
        band = ax.patches[0].get_window_extent().transformed(ax.transData.inverted())
        assert list(band.intervalx) == pytest.approx([interval[0], last])
