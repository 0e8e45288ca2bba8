import numpy as np
import pandas as pd
import pytest

import mealcore as mc
from mealcore.components import Cstr, Pfr, Reactions

T = np.linspace(0, 30, 61)
CHAIN = Reactions(["a", "b", "c"], [[-1, 1, 0], [0, -1, 2]], lambda c: [0.3 * c["a"], 0.1 * c["b"]])
TUBE = {"z_f": 2, "area": 0.5, "velocity": 0.2, "diffusion": 0.02}
grids = pytest.mark.parametrize("grid", [mc.SpectralGalerkin(24), mc.FiniteVolume(40)])


def test_a_closed_tank_follows_batemans_solution():
    c = Cstr(volume=3, flow=0, reactions=CHAIN).simulate(T, initial={"a": 1}).concentrations
    np.testing.assert_allclose(c["b"], 1.5 * (np.exp(-0.1 * T) - np.exp(-0.3 * T)), atol=1e-8)
    np.testing.assert_allclose(c["a"] + c["b"] + c["c"] / 2, 1)


def test_a_fed_tank_with_a_source_reaches_its_steady_state():
    tank = Cstr(volume=4, flow=2, reactions=CHAIN, source=lambda t, c: {"a": 1 - 0.2 * c["a"]})
    result = tank.simulate([0, 200], feed={"a": 3})
    assert result.amounts["a"][-1] == pytest.approx(4 * (0.5 * 3 + 1) / (0.5 + 0.3 + 0.2))


def test_a_pulse_is_seen_where_only_a_few_times_are_close():
    t = [0, 500, 500, 500.25, 500.5, 500.75, 501, 5000]
    tank = Cstr(volume=1, flow=0, species=["a"], source=lambda t, c: {"a": 500.2 < t < 500.7})
    expected = np.clip(np.array(t) - 500.2, 0, 0.5)
    np.testing.assert_allclose(tank.simulate(t).amounts["a"], expected, atol=1e-7)


@pytest.mark.parametrize("source", [0, {}, {"a": 1}])
def test_a_source_must_be_a_function(source):
    with pytest.raises(ValueError, match="source is"):
        Cstr(volume=1, flow=0, species=["a"], source=source)


def test_a_labelled_stoichiometry_goes_by_name():
    table = pd.DataFrame({"b": [2], "a": [-1]})
    assert list(Reactions(["a", "b"], table, lambda c: [c["a"]]).production([1, 0])) == [-1, 2]
    with pytest.raises(ValueError, match="has the columns"):
        Reactions(["a", "c"], table, lambda c: [c["a"]])


def test_a_short_late_pulse_of_feed_is_not_stepped_over():
    tank = Cstr(volume=1, flow=1, species=["a"])
    result = tank.simulate(range(100, 1001), feed={"a": lambda t: float(900 <= t < 901)})
    assert result.concentrations["a"][801] == pytest.approx(1 - np.exp(-1), abs=1e-6)


@pytest.mark.parametrize(
    ("grid", "tolerance"), [(mc.SpectralGalerkin(24), 1e-7), (mc.FiniteVolume(200), 0.02)]
)
def test_a_tubes_conversion_is_danckwerts(grid, tolerance):
    result = Pfr(**TUBE, grid=grid, reactions=CHAIN).simulate([0, 200], feed={"a": 0.1})
    peclet, q = 20, np.sqrt(1 + 4 * 0.3 * 0.02 / 0.2**2)
    ends = (1 + q) ** 2 * np.exp(q * peclet / 2) - (1 - q) ** 2 * np.exp(-q * peclet / 2)
    expected = 4 * q * np.exp(peclet / 2) / ends
    assert result.concentrations["a"][-1, -1] == pytest.approx(expected, rel=tolerance)


@grids
def test_a_closed_tube_conserves_a_profile_through_reactions(grid):
    tube = Pfr(**TUBE | {"velocity": 0}, grid=grid, reactions=CHAIN)
    held = tube.simulate(T, initial={"a": tube.z}).amounts
    np.testing.assert_allclose(held["a"] + held["b"] + held["c"] / 2, 0.5 * 2**2 / 2)


@grids
def test_a_tube_with_a_sink_is_the_meal_models_intestine(grid):
    model, t = mc.CstrPfr(grid=grid), np.arange(0, 400, 20.0)
    tube = Pfr(
        z_f=2.85, area=np.pi * 0.018**2, velocity=0.0102, diffusion=1e-4, grid=grid,
        species=["g"], source=lambda t, c: {"g": -2 * 12 * 6.4392e-6 / 0.018 * c["g"]},
    )  # fmt: skip
    c = tube.simulate(t, feed={"g": lambda t: 60 * np.exp(-0.06 * t)}, atol=1e-6).concentrations
    expected = mc.simulate(model, [mc.Meal(0, 1)], t).concentration
    np.testing.assert_allclose(c["g"], expected, atol=1e-7 * expected.max())


TANK = Cstr(volume=1, flow=1, reactions=CHAIN)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Reactions(["a", "b"], [[1]], list), "each of the 2 species"),
        (lambda: Reactions(["a", "a"], [[1, 1]], list), "distinct"),
        (lambda: Reactions(["a"], [[1]], lambda c: [1, 2]).production([1]), "list of 1"),
        (lambda: Cstr(volume=0, flow=1, species=["a"]), "volume is 0"),
        (lambda: Cstr(volume=1, flow=1), "species is"),
        (lambda: Pfr(**TUBE | {"z_f": 0}, species=["a"]), "z_f is 0"),
        (lambda: TANK.simulate(T, feed={"d": 1}), "Unknown species"),
        (lambda: TANK.simulate(T, feed={"a": -1}), "feed"),
        (lambda: TANK.simulate(T, initial={"a": np.nan}), "initial"),
        (lambda: TANK.simulate([2, 1]), "not sorted"),
    ],
)
def test_bad_reactors_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
