"""What a schedule means, as properties of every variant."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import mealcore as mc

T = np.arange(-100, 500, 7.0)
few = settings(max_examples=6)
meal = st.builds(
    mc.Meal,
    st.integers(-200, 600).map(lambda half_minutes: half_minutes / 2),
    st.floats(0.5, 150),
    st.sampled_from([0, 0.25, 10, 45]),
)
schedules = st.lists(meal, min_size=1, max_size=4)


def ra(model, meals, t=T):
    return mc.simulate(model, meals, t).ra


def assert_same(model, first, second):
    share = 1e-5 if isinstance(model, mc.CstrPfr) else 1e-7
    np.testing.assert_allclose(first, second, rtol=0, atol=share * np.max(second))


@few
@given(schedules)
def test_the_ledger_closes_and_ra_is_not_negative(variant, meals):
    result = mc.simulate(variant, meals, [*T, 3000, 9000])
    total = 1000 * sum(m.carbs for m in meals)
    assert result.eaten[-1] == pytest.approx(total, rel=1e-12)
    assert np.abs(result.eaten - result.in_gut - result.appeared - result.lost).max() < 1e-8 * total
    assert result.ra.min() >= 0


@few
@given(schedules, st.floats(-100, 300), st.floats(0, 300))
def test_order_and_empty_meals_change_nothing(variant, meals, time, duration):
    other = [mc.Meal(time, 0, duration), *reversed(meals)]
    np.testing.assert_array_equal(ra(variant, other), ra(variant, meals))


@few
@given(schedules, st.floats(0.1, 0.9))
def test_meals_at_one_time_add_up(variant, meals, share):
    parts = [mc.Meal(m.time, s * m.carbs, m.duration) for m in meals for s in (share, 1 - share)]
    assert_same(variant, ra(variant, parts), ra(variant, meals))


@few
@given(schedules, st.integers(2, 4))
@example([mc.Meal(0.7, 60, 20)], 3)
def test_cutting_a_meal_into_pieces_changes_nothing(variant, meals, n):
    pieces = [
        mc.Meal(m.time + i * m.duration / n, m.carbs / n, m.duration / n)
        for m in meals
        for i in range(n)
    ]
    assert_same(variant, ra(variant, pieces), ra(variant, meals))


@few
@given(schedules, st.integers(0, 40), st.integers(1, 20))
def test_the_output_times_do_not_change_the_values(variant, meals, first, stride):
    some, everywhere = slice(first, 70, stride), ra(variant, meals)
    np.testing.assert_allclose(
        ra(variant, meals, T[some]), everywhere[some], rtol=0, atol=1e-12 * everywhere.max()
    )


@few
@given(schedules, st.integers(-(10**7), 10**7))
def test_the_origin_of_time_does_not_matter(variant, meals, shift):
    moved = [mc.Meal(m.time + shift, m.carbs, m.duration) for m in meals]
    assert_same(variant, ra(variant, moved, T + shift), ra(variant, meals))


@given(st.floats(1, 150), st.floats(1, 300), st.floats(1, 100))
def test_dalla_mans_d_is_the_stomach_plus_the_whole_sitting(first, gap, second):
    model = mc.DallaMan()
    meals = [mc.Meal(0, first), mc.Meal(gap, second, 10), mc.Meal(gap + 10, 7)]
    result = mc.simulate(model, meals, gap + np.array([0, 5, 10, 100]))
    stomach = result.states["q_sto_1"] + result.states["q_sto_2"]
    full = stomach / (stomach[0] + 1000 * (second + 7))
    switch = np.tanh(2.5 * (full - 0.69) / 0.31) - np.tanh(2.5 * (full - 0.17) / 0.17)
    k_empt = 0.0076 + (0.0465 - 0.0076) / 2 * (switch + 2)
    np.testing.assert_allclose(result.flows["gastric_emptying"], k_empt * result.states["q_sto_2"])


@given(st.floats(10, 100), st.floats(0, 20))
def test_alskars_lag_restarts_with_a_sitting_and_not_within_one(gap, duration):
    def emptying(first):
        meals = [first, mc.Meal(gap, 5, duration)]
        return mc.simulate(mc.Alskar(), meals, [gap + 1]).flows["gastric_emptying"][0]

    assert emptying(mc.Meal(0, 90)) < 1e-9
    assert emptying(mc.Meal(0, 90, gap)) > 100


def test_the_gut_is_empty_until_an_impulse_which_counts_at_its_own_time(variant):
    result = mc.simulate(variant, [mc.Meal(10, 50)], [-5, 9.999, 10, 10])
    np.testing.assert_array_equal(result.eaten, [0, 0, 50_000, 50_000])
    np.testing.assert_allclose(result.in_gut + result.lost, result.eaten)
    assert not any(flow[:2].any() for flow in result.flows.values())


def test_an_impulse_is_the_limit_of_short_meals(variant):
    assert_same(variant, ra(variant, [mc.Meal(1, 90, 1e-7)]), ra(variant, [mc.Meal(1, 90)]))


@pytest.mark.parametrize("meals", [[], [mc.Meal(0, 0)], [mc.Meal(0, 5e-324)], [mc.Meal(1000, 50)]])
def test_no_meals_give_zeros(variant, meals):
    frame = mc.simulate(variant, meals, T).to_frame()
    assert len(frame) == len(T)
    assert (frame.drop(columns="t") == 0).all(axis=None)
