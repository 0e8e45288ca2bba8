import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mealcore import Meal
from mealcore.meals import segments


@pytest.mark.parametrize("field", ["time", "carbs", "duration"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, "5", None, True, [1], 1j])
def test_a_meal_needs_finite_numbers(field, value):
    with pytest.raises(ValueError, match=f"{field} is .*give a finite number"):
        Meal(**{"time": 0, "carbs": 1} | {field: value})


@pytest.mark.parametrize("field", ["carbs", "duration"])
def test_sizes_and_durations_cannot_be_negative(field):
    with pytest.raises(ValueError, match=f"{field} is -1"):
        Meal(**{"time": 0, "carbs": 1} | {field: -1})


@pytest.mark.parametrize("meals", [[(0, 50)], "log.csv", 50, None])
def test_other_things_than_meals_are_refused(meals):
    with pytest.raises(ValueError, match="no Meal"):
        segments(meals)


@given(st.lists(st.builds(Meal, st.floats(-1e6, 1e6), st.floats(0, 500), st.floats(0, 600))))
def test_segments_and_sittings_hold_all_the_carbohydrate(meals):
    cut = segments(meals)
    total = pytest.approx(1000 * sum(meal.carbs for meal in meals), rel=1e-12)
    assert sum(s.impulse + (s.rate and s.rate * (s.end - s.start)) for s in cut) == total
    assert sum(s.sitting for s in cut) == total


@pytest.mark.parametrize(
    ("meals", "sittings"),
    [
        ([Meal(0, 1, 5), Meal(5, 2, 5)], [3000]),
        ([Meal(0, 1, 5), Meal(5.001, 2)], [1000, 2000]),
        ([Meal(0, 1, 50), Meal(10, 2, 1), Meal(40, 4)], [7000]),
        ([Meal(0.7, 1, 0.1), Meal(0.8, 2, 1)], [3000]),  # 0.7 + 0.1 < 0.8 in floating point
        ([Meal(0, 1, 5), Meal(5, 0, 5), Meal(10, 2)], [1000, 2000]),  # 0 g joins nothing
    ],
)
def test_which_meals_form_a_sitting(meals, sittings):
    assert [s.sitting for s in segments(meals) if s.sitting] == sittings
