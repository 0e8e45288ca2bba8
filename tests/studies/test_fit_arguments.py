"""A fit honours bounds, ties and labels."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mealcore as mc

MEAL, T = mc.Meal(0, 60), np.arange(10.0, 301, 10)
RA = mc.simulate(mc.Hovorka(tau_d=70), MEAL, T).ra


@pytest.mark.parametrize(
    ("bounds", "value"),
    [
        ((20, 55), 55),
        ((80, 90), 80),
        ((500, np.inf), 500),
        ((0, 30), 30),
        ((50, 99), 70),
        (None, 70),
    ],
)
def test_bounds_are_honoured(bounds, value):
    found = mc.fit(mc.Hovorka(), MEAL, T, RA, free={"tau_d": bounds})
    assert found.values["tau_d"] == pytest.approx(value, rel=1e-4)
    assert any(f"bound of {value}" in note for note in found.notes) == (value != 70)
    low, high = found.intervals()["tau_d"]
    assert bounds is None or bounds[0] <= low <= high <= bounds[1]


@pytest.mark.parametrize("bounds", [(55, 20), (-9, -1), (1, 2, 3), "15", (np.nan, 9), (5, 5)])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match=r"free\['tau_d'\] is"):
        mc.fit(mc.Hovorka(), MEAL, T, RA, free={"tau_d": bounds})


@settings(max_examples=5)
@given(st.permutations(range(len(T))))
def test_series_are_paired_by_label(order):
    table = pd.DataFrame({"t": T, "ra": RA + 20 * np.sin(T), "sd": 5 + T / 10})
    other = table.iloc[order]
    expected = mc.fit(mc.Hovorka(), MEAL, T, table.ra, "tau_d", sd=table.sd, starts=1).values
    for t, ra in ((T, table.ra), (table.t, other.ra)):
        assert mc.fit(mc.Hovorka(), MEAL, t, ra, "tau_d", sd=other.sd, starts=1).values == expected


def test_series_with_other_labels_are_refused():
    with pytest.raises(ValueError, match="ra and sd are Series whose labels differ"):
        mc.fit(mc.Hovorka(), MEAL, T, pd.Series(RA, T), "tau_d", sd=pd.Series(1 + RA))


def test_a_tie_holds_in_a_fit():
    tied = mc.DallaMan().tie(k_gri="k_max")
    ra = mc.simulate(mc.DallaMan(k_max=0.03, k_gri=0.03), MEAL, T).ra
    found = mc.fit(tied, MEAL, T, ra, "k_max", starts=1).model
    assert found.k_gri == found.k_max == pytest.approx(0.03, rel=1e-5)
    with pytest.raises(ValueError, match="set k_max free"):
        mc.fit(tied, MEAL, T, ra, "k_gri")
