"""Random meals among distracting columns are read rightly or refused."""

import random
from datetime import datetime, timedelta

import pandas as pd

import mealcore as mc
from tests.io.meal_logs import assert_meals, read

TIMES = [
    {"timestamp": "%Y-%m-%dT%H:%M:%S"},
    {"Date": "%d.%m.%Y", "Time": "%H:%M"},
    {"eaten_at": "%b %d, %Y %I:%M %p"},
    {"Datum": "%Y/%m/%d", "Uhrzeit": "%Hh%M"},
]
AMOUNTS = {"carbs": 1, "Total Carbohydrate (g)": 1, "KH": 1, "carbInput": 1, "carbs_mg": 1000}
DISTRACTIONS = [
    {"food": ["toast", "rice"], "amount": [1, 2.5, 200], "unit": ["oz", "servings", "g", "cup"]},
    {"insulin": [2, 4.5], "insulin unit": ["units"]},
    {"Bolus type": ["Extended"], "Duration": [30, 120]},
    {"Exercise": ["walk"], "End": ["23:59"]},
    {"Carb ratio": [10, 12], "Net carbs": [3, 9], "Carbs per serving": [15]},
    {"uploaded": ["2026-01-01 03:00"], "glucose (mg/dL)": [95, 140]},
    {"Bolus duration (min)": [60], "Sleep time": ["07:30"]},
    {"carbs estimated": ["yes", "no"], "isValid": [True]},
    {"When did you fill this in?": ["23:10", "06:00"]},
    {"Medikament": ["metformin"], "Einheit": ["mg"]},
    {"Sensor status": ["invalid", "ok"], "Bolus status": ["cancelled", "delivered"]},
]


def random_log(draw):
    """Meals as (minute, grams), and a log of them in one of the accepted forms."""
    minutes = draw.sample([m for m in range(9000) if m % 1440], draw.randint(1, 6))
    meals = {minute: draw.randint(1, 1500) / 10 for minute in minutes}
    times, (carbs, scale) = draw.choice(TIMES), draw.choice(list(AMOUNTS.items()))
    others = {k: v for group in draw.sample(DISTRACTIONS, 3) for k, v in group.items()}
    rows = [
        {n: (datetime(2025, 3, 14) + timedelta(minutes=minute)).strftime(times[n]) for n in times}
        | {carbs: grams * scale}
        | {name: draw.choice(values) for name, values in others.items()}
        for minute, grams in meals.items()
    ]
    frame = pd.DataFrame(rows)[draw.sample(list(rows[0]), len(rows[0]))]
    forms = [
        frame,
        frame.to_csv(),
        "An invented log\n" + frame.to_csv(sep="\t", index=False),
        frame.to_csv(sep=";", decimal=",", index=False),
        frame.to_json(orient=draw.choice(["records", "columns", "split"])),
        frame.to_json(orient="records", lines=True),
    ]
    midnight = min(meals) // 1440 * 1440
    return [(minute - midnight, meals[minute]) for minute in sorted(meals)], draw.choice(forms)


def test_random_meals_among_distractions_are_read_or_refused():
    refused = 0
    for seed in range(400):
        meals, source = random_log(random.Random(seed))
        try:
            log = read(source)
        except mc.MealLogError:
            refused += 1
            continue
        print("seed", seed)
        assert_meals(log, meals)
    assert refused < 0.4 * 400  # refusing everything would be too easy
