"""Warnings, repeats and the frame of what was read. In the logs, | breaks a line."""

import re
from datetime import datetime

import pytest

import mealcore as mc
from tests.io.meal_logs import read


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("time,carbs|0,290|300,290|600,290", "over 800 g in a day.*lines 2, 3, 4"),
        ("time,carbs|0,90|1500,8|3000,90", "under 30 g in a day: line 3"),
        ("time,carbs,absorptionTime|8:00,40,180", "'absorptionTime' was not applied"),
        ("time,carbs,% eaten|8:00,40,50", "'% eaten' was not applied"),
        ("time,carbs,marker|8:00,40,|12:30,,Meal: 70 grams", "as text.*not read: line 3"),
        ("Timestamp,Meal time,Carbs|2025-03-15 07:00,19:00,40", "day before"),
        ("StartDate,Q1,carbs|2025-03-15 21:00,12:30,40", "'Q1' has other times"),
        ("time,value|8:00,40", "only amount"),
        ("time,carbs|08:00,40|12:30,70|07:00,80", "12-hour clock.*line 4"),
        ("time,carbs,intake %|8:00,40,50", "'intake %' was not applied"),
        ("time,carbs,status|8:00,40,eaten|9:00,9,planned", "'status' was not applied"),
        ("Timestamp,Date,Carbs|2025-03-16 21:00,2025-03-14,40", "'Date' has another"),
        ("time,carbs,carbs removed|8:00,40,0|12:30,70,5", "'carbs removed' was not applied"),
        ("time,carbs,notes|8:00,40,|9:00,9,FPU", "'notes' may disown it: line 3"),
        ("hora;HC;% comido|8:00;40;50", "'% comido' was not applied"),
        ("time,carbs,include|8:00,40,yes|9:00,9,no", "'include' was not applied"),
        ("time,carbs,isFatProtein|8:00,40,no|9:00,9,yes", "'isFatProtein' was not applied"),
        ("time,carbs,category|8:00,40,|9:00,9,fat/protein", "'category' may disown it: line 3"),
        ("time,bread (g)|8:00,40", "only amount"),
    ],
)
def test_warnings_come_first(text, warning):
    assert re.match(f"Warning: .*{warning}", read(text).notes[1])


@pytest.mark.parametrize(
    "text",
    [
        "time,carbs|1380,12|1900,60|2200,80|2900,15",
        "time,carbs,status|8:00,40,ok|12:30,70,ok",
        "StartDate,Q1,carbs|2025-03-15 12:30,12:30,40",
        "time,carbs,id|8:00,40,a1|9:00,,1af4v5g2ltc3kh2",
    ],
)
def test_an_ordinary_log_gets_no_warning(text):
    assert "Warning" not in " ".join(read(text).notes)


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("time,carbs,source|8:00,40,phone|08:00:00,40.0,pump", 1),
        ("time,carbs,food|8:00,40,toast|8:00,40,", 1),
        ("time,carbs,food|8:00,40,toast|8:00,40,juice|8:00,40,Juice", 2),
        ("time,carbs|8:00,40|8:01,40", 2),
        ("time,carbs|2025-03-14T08:00:00.1Z,40|2025-03-14T08:00:00.7Z,40", 1),
        ("time,carbs,meal|8:00,40,Breakfast|8:00,40,Snack", 1),
        ("time,carbs,meal,food|8:00,40,Lunch,toast|8:00,40,Other,toast|8:00,40,Lunch,jam", 2),
        ("time,carbs,description|8:00,40,Meal Bolus|8:00,40,Carb Correction", 1),
        ("time,carbs,meal_ref|8:00,40,a|8:00,40,b", 1),
    ],
)
def test_repeats_have_one_time_and_amount_and_no_other_food(text, kept):
    assert len(read(text, drop_repeats=True)) == kept
    assert "repeat" in " ".join(read(text).notes)


def test_stacked_meals_get_a_warning_whatever_their_names():
    text = "date,meal,carbs|2025-03-14,Aamiainen,40|2025-03-14,Päivällinen,70"
    assert re.match("Warning: .*stacked", read(text, default_time="12:00").notes[1])


def test_other_people_do_not_repeat_each_other():
    text = "subject,time,carbs|1,8:00,40|2,8:00,40"
    assert len(read(text, where={"subject": "*"}, drop_repeats=True)) == 2


def test_to_frame():
    log = read("Diary|time,food,carbs|2025-03-14 12:30,rice,70|2025-03-14 08:00,toast,40")
    assert log.to_frame().to_dict("list") == {
        "time (min)": [480, 750],
        "carbs (g)": [40, 70],
        "duration (min)": [0, 0],
        "date and time": [datetime(2025, 3, 14, 8), datetime(2025, 3, 14, 12, 30)],
        "line": [4, 3],
        "food": ["toast", "rice"],
    }
    assert mc.read_meals(log.to_frame()).meals == log.meals
    assert list(mc.MealLog(log.meals, None, []).to_frame()["carbs (g)"]) == [40, 70]
